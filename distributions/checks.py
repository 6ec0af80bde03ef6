"""Checks of arguments. An error names the owner, the argument, what is allowed and the value."""

import difflib
import functools
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def number(
    owner: str,
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> float:
    """`value` as a finite float within the bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{owner}: {name} must be a number, got {value!r}")
    try:
        real = float(value)
    except OverflowError:
        real = math.inf
    rules = (
        (math.isfinite(real), "finite"),
        (real > above, f"above {above:g}"),
        (real >= at_least, f"at least {at_least:g}"),
        (real < below, f"below {below:g}"),
        (real <= at_most, f"at most {at_most:g}"),
    )
    for holds, rule in rules:
        if not holds:
            raise ValueError(f"{owner}: {name} must be {rule}, got {real:g}")
    return real


def scale(owner: str, name: str, value: Any) -> float:
    """A positive time or rate that leaves room for squares and products."""
    number(owner, name, value, above=0)
    return number(owner, name, value, at_least=1e-150, at_most=1e150)


def whole(owner: str, name: str, value: Any, *, at_least: int = 1, at_most: int = 10**15) -> int:
    """`value` as an int within the bounds. A float such as 1e5 will do."""
    real = number(owner, name, value, at_least=at_least, at_most=at_most)
    if not real.is_integer():
        raise ValueError(f"{owner}: {name} must be a whole number, got {value!r}")
    return int(real)


def flag(owner: str, name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{owner}: {name} must be True or False, got {value!r}")
    return bool(value)


def several(owner: str, name: str, values: Any) -> tuple[Any, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"{owner}: {name} must be a list, got {values!r}")
    return tuple(values)


def total_one(owner: str, name: str, values: Any) -> tuple[float, ...]:
    """Probabilities that sum to 1."""
    given = several(owner, name, values)
    checked = tuple(number(owner, name, value, at_least=0, at_most=1) for value in given)
    if abs(math.fsum(checked) - 1) > 1e-9:
        raise ValueError(f"{owner}: {name} must sum to 1, got {math.fsum(checked):.10g}")
    return checked


def exactly_one(owner: str, **arguments: Any) -> None:
    if sum(value is not None for value in arguments.values()) != 1:
        raise ValueError(f"{owner}: give exactly one of {' and '.join(arguments)}")


def option(owner: str, name: str, value: Any, allowed: Iterable[str]) -> str:
    choices = tuple(allowed)
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        hint = suggestion(value, choices)
        raise ValueError(f"{owner}: {name} must be one of {listed}, got {value!r}{hint}")
    return value


def suggestion(word: Any, known: Iterable[str]) -> str:
    """The end of a message that offers the known word nearest to `word`, if any is near."""
    folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word).casefold(), folded, n=1)
    return f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""


def by_keyword(keywords: str) -> Callable[[Function], Function]:
    """For a keyword-only constructor, since Python's own refusal does not name the keywords."""

    def decorate(init: Function) -> Function:
        @functools.wraps(init)
        def checked(self: Any, /, *positional: Any, **named: Any) -> None:
            if positional:
                got = ", ".join(map(repr, positional))
                raise TypeError(f"{type(self).__name__}: use the keywords {keywords}; got {got}")
            init(self, **named)

        return cast(Function, checked)

    return decorate
