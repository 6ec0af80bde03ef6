"""Keeps a run in a file as it goes, so that it can be resumed with the same digits.

The file is JSON: `format`, a `fingerprint` of what was asked, the `seed`, a sweep's finished
`rows`, and the sums of the `runs` so far. Pilot runs are not kept, since the seed repeats them.
"""

import base64
import contextlib
import hashlib
import inspect
import json
import numbers
import os
import time
import zlib
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from distributions import Law
from distributions.law import pack
from gsmp.estimates.estimate import Estimate
from gsmp.estimates.sums import Sums
from gsmp.files.atomic import write_atomically
from gsmp.files.to_document import to_document
from gsmp.model.process import Process
from gsmp.model.system import System

FORMAT = 1
_KIND = "gsmp checkpoint"
_SECONDS_BETWEEN_SAVES = 0.5

History = list[tuple[int, Estimate]]


def _identity(value: Any) -> Any:
    """What tells a model or an option from another, as JSON can hold it."""
    if isinstance(value, System):
        with contextlib.suppress(ValueError):
            return to_document(value)
        laws = [law for p in value.components for law in (p.lifetime, *(r for _, r in p._repairs))]
        return [repr(value), laws]
    if isinstance(value, Law):
        return hashlib.sha256(pack([value]).tobytes()).hexdigest()
    if isinstance(value, Process):
        source = type(value).__qualname__
        with contextlib.suppress(OSError, TypeError):
            source = inspect.getsource(type(value))
        simple = numbers.Number, str, Law, System, tuple, list, dict, np.ndarray
        settings = {name: each for name, each in vars(value).items() if name[0] != "_"}
        kept = {name: each for name, each in settings.items() if isinstance(each, simple)}
        return [source, list(value.events), kept]
    if attrs.has(type(value)):
        return [type(value).__name__, attrs.asdict(value, recurse=False)]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


def _packed(array: Any) -> dict[str, Any]:
    data = zlib.compress(np.asarray(array, "<f8").tobytes(), 1)
    return {"shape": list(np.shape(array)), "data": base64.b64encode(data).decode()}


def _unpacked(packed: dict[str, Any]) -> Any:
    data = zlib.decompress(base64.b64decode(packed["data"]))
    return np.frombuffer(data, "<f8").reshape(packed["shape"]).copy()


class Checkpoint:
    def __init__(self, path: Any, asked: list[Any], seed: int, *, seed_is_free: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, got {path!r}")
        self.path = Path(path)
        text = json.dumps(asked, default=_identity, skipkeys=True)
        fingerprint = hashlib.sha256(text.encode()).hexdigest()
        self._saved_at = time.monotonic()
        fresh = {"kind": _KIND, "format": FORMAT, "fingerprint": fingerprint, "seed": seed}
        self._document: dict[str, Any] = fresh | {"rows": [], "points": 0, "runs": {}}
        if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
            self.write()  # a bad path should fail now, and not after the work
            return
        self._document = self._read()
        if self._document["fingerprint"] != fingerprint:
            raise self.refusal("it belongs to another model, method or precision")
        if self.seed != seed and not seed_is_free:
            raise self.refusal(f"it belongs to a run with the seed {self.seed}")

    @property
    def seed(self) -> int:
        return self._document["seed"]

    @property
    def finished_points(self) -> tuple[int, list[dict[str, Any]]]:
        """How many points of a sweep are done, and their rows."""
        return self._document["points"], self._document["rows"]

    def finish_point(self, rows: list[dict[str, Any]]) -> None:
        self._document["rows"] = [*self._document["rows"], *rows]
        self._document |= {"points": self._document["points"] + 1, "runs": {}}
        self.write()

    def slot(self, name: str) -> "Slot":
        return Slot(self, self._document["runs"], name)

    def refusal(self, cause: str) -> ValueError:
        return ValueError(
            f"The checkpoint {self.path} cannot be resumed: {cause}. It has been left as it is; "
            "give another path to start afresh"
        )

    def is_stale(self) -> bool:
        return time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES

    def write(self) -> None:
        write_atomically(self.path, json.dumps(self._document).encode())
        self._saved_at = time.monotonic()

    def _read(self) -> dict[str, Any]:
        try:
            document = json.loads(self.path.read_bytes())
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("kind") != _KIND:
            raise self.refusal("it is damaged, or is not a checkpoint")
        if document.get("format") != FORMAT:
            raise self.refusal(f"its format {document.get('format')} needs a newer gsmp")
        if any(type(document.get(key)) is not type(each) for key, each in self._document.items()):
            raise self.refusal("it is damaged")
        return document


@attrs.frozen
class Slot:
    """The place of one run in a checkpoint."""

    _checkpoint: Checkpoint
    _runs: dict[str, Any]
    _name: str

    def load(self, empty: Sums) -> tuple[Sums, History] | None:
        if (run := self._runs.get(self._name)) is None:
            return None
        try:
            extras = {name: _unpacked(each) for name, each in run["extras"].items()}
            arrays = _unpacked(run["batches"]), _unpacked(run["sketches"])
            sums = Sums(*arrays, int(run["streams"]), int(run["events"]), extras)
            history = [(events, Estimate(*figures)) for events, figures in run["history"]]
        except (KeyError, TypeError, ValueError, AttributeError, zlib.error):
            raise self._checkpoint.refusal("it is damaged") from None
        if sums.batches.shape != empty.batches.shape:
            raise self._checkpoint.refusal("it holds the sums of another kind of run")
        return sums, history

    def save(self, sums: Sums, history: History, *, now: bool = False) -> None:
        if now or self._checkpoint.is_stale():
            self._runs[self._name] = {
                "batches": _packed(sums.batches),
                "sketches": _packed(sums.sketches),
                "streams": sums.streams,
                "events": sums.events,
                "extras": {name: _packed(each) for name, each in sums.extras.items()},
                "history": [(events, attrs.astuple(each)) for events, each in history],
            }
            self._checkpoint.write()
