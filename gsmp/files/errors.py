"""The one error that a model file can raise, and the parts of its message."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from distributions import checks

_LONGEST_COMPARED = 40  # comparing two words takes quadratic time


class ModelFileError(ValueError):
    """A file is no model, or a model cannot be a file. Reads `file: key: problem; cure`."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before any complaint from within, the model classes' own included."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ModelFileError(f"{place}: {shortened(str(error), 600)}") from None


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]} ... {text[-most // 2 :]}"


def shown(value: Any) -> str:
    return shortened(repr(value), 100)


def choices(word: str, known: Iterable[str]) -> str:
    """The end of a message: the known word nearest to `word`, or else the first few."""
    names = list(known)
    stems = {name[:_LONGEST_COMPARED]: name for name in names}
    nearest = checks.suggestion(word[:_LONGEST_COMPARED], stems)
    if nearest or not names:
        return nearest
    more = ", ..." if len(names) > 15 else ""
    return f"; choose from {', '.join(map(shown, names[:15]))}{more}"


def check_known(kind: str, name: Any, known: Collection[Any]) -> None:
    if name not in known:
        names = (each for each in known if isinstance(each, str))
        raise ModelFileError(f"unknown {kind} {shown(name)}{choices(str(name), names)}")
