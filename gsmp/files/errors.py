"""The one error that a model file can raise, and the parts of its message."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_LONGEST_COMPARED = 40  # comparing two words takes quadratic time


class ModelFileError(ValueError):
    """A file is no model, or a model cannot be a file. Reads `file: key: problem; cure`."""


@contextmanager
def located(place: str, *, instead_of: str = "") -> Iterator[None]:
    """Put `place` before any complaint from within, the model classes' own included."""
    try:
        yield
    except (TypeError, ValueError) as error:
        problem = str(error).removeprefix(f"{instead_of}: ")
        raise ModelFileError(f"{place}: {shortened(problem, 600)}") from None


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]} ... {text[-most // 2 :]}"


def shown(value: Any) -> str:
    return shortened(repr(value), 100)


def choices(word: str, known: Iterable[str]) -> str:
    """The end of a message: the known word nearest to `word`, or else the first few."""
    names = list(known)
    stems = {name[:_LONGEST_COMPARED].casefold(): name for name in names}
    if nearest := difflib.get_close_matches(word[:_LONGEST_COMPARED].casefold(), stems, n=1):
        return f"; did you mean {shown(stems[nearest[0]])}?"
    more = ", ..." if len(names) > 15 else ""
    return f"; choose from {', '.join(map(shown, names[:15]))}{more}" if names else ""


def check_known(kind: str, name: Any, known: Collection[Any]) -> None:
    if name not in known:
        names = (each for each in known if isinstance(each, str))
        raise ModelFileError(f"unknown {kind} {shown(name)}{choices(str(name), names)}")
