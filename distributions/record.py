"""A law as compiled code sees it: a record of parameters, with a table of numbers behind it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from distributions.jit import Row, Table, compiled

LAW = np.dtype(
    [
        ("family", "i8"),
        ("scale", "f8"),
        ("shape", "f8"),
        ("constant", "f8"),  # a function of the shape, worked out once
        ("low", "f8"),  # the ends of the support
        ("high", "f8"),
        ("mean", "f8"),
        ("brief", "f8"),  # the hazard is smooth over this share of the distance to either end
        ("length", "i8"),  # of each column of the table
        ("offset", "i8"),  # of the table, in bytes from this record
    ]
)


class Family(NamedTuple):
    """The compiled functions of one family of laws."""

    log_survival: Callable[[Row, float], float]
    hazard: Callable[[Row, float], float]
    draw: Callable[[Row, Row], float]
    draw_spanning: Callable[[Row, Row], float]
    """A duration drawn in proportion to its length, as the one that spans a given instant is."""


class Parameters(NamedTuple):
    """What a law puts into its record."""

    family: Family
    scale: float = 1.0
    shape: float = 1.0
    constant: float = 0.0
    low: float = 0.0
    high: float = math.inf
    smooth: bool = True
    columns: Sequence[ArrayLike] = ()


@intrinsic
def column(_: Any, law: Row, number: Any) -> Any:
    """A pointer to one column of the law's table. The record must be where `pack` put it."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = context.get_value_type(types.int64)
        words = builder.bitcast(values[0], word.as_pointer())
        length, offset = (
            builder.load(builder.gep(words, [word(law.offset(name) // 8)]))
            for name in ("length", "offset")
        )
        start = builder.add(builder.ashr(offset, word(3)), builder.mul(length, values[1]))
        pointer = context.get_value_type(signature.return_type)
        return builder.bitcast(builder.gep(words, [start]), pointer)

    return types.CPointer(types.float64)(law, types.int64), lower


@compiled
def first_above(values: Table, length: int, value: float) -> int:
    """The first index of a rising column whose entry exceeds `value`, or else the last index."""
    low, high = 0, length - 1
    while low < high:
        middle = (low + high) >> 1
        if values[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low
