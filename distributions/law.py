"""What every law offers in Python. The numbers come from the code that the simulator runs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distributions import checks, compute
from distributions.families import FAMILIES
from distributions.jit import Table
from distributions.record import LAW, Parameters
from distributions.stream import new_stream


class Law(ABC):
    """The law of a positive duration: a lifetime or a repair time."""

    mean: float

    @property
    @abstractmethod
    def cv(self) -> float:
        """The coefficient of variation: standard deviation over mean."""

    @abstractmethod
    def _parameters(self) -> Parameters: ...

    @property
    def _has_density(self) -> bool:
        return True

    @property
    def _memoryless(self) -> bool:
        return False

    def hazard(self, age: ArrayLike) -> Any:
        """The rate of ending at `age`, given survival. Infinite at an atom and past the end."""
        return self._at_ages(compute.HAZARD, age)

    def log_survival(self, age: ArrayLike) -> Any:
        """The logarithm of the probability that the duration exceeds `age`."""
        return self._at_ages(compute.LOG_SURVIVAL, age)

    def sample(self, size: int | None = None, *, age: float = 0.0, rng: Any = None) -> Any:
        """Draw the time that remains, given that the duration exceeds `age`."""
        owner = f"{type(self).__name__}.sample"
        age = checks.number(owner, "age", age, at_least=0)
        if self.log_survival(age) == -np.inf:
            raise ValueError(f"{owner}: no duration of {self!r} exceeds the age {age:g}")
        shape = () if size is None else checks.whole(owner, "size", size, at_least=0)
        seed = np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=2))
        function = compute.REMAINDER if age else compute.DRAW
        return compute.evaluate(
            function, packed(self), np.full(shape, age), stream=new_stream(seed)
        )

    def _at_ages(self, function: int, age: ArrayLike) -> Any:
        ages = np.asarray(age, dtype=float)
        wrong = ages[~((ages >= 0) & (ages < np.inf))]
        if wrong.size:
            raise ValueError(f"{self!r}: age must be finite and at least 0, got {wrong[0]:g}")
        return compute.evaluate(function, packed(self), ages)


def pack(laws: Sequence[Law]) -> Table:
    """One record for each law. Their tables follow in the same array, which can be copied whole."""
    parameters = [law._parameters() for law in laws]
    tables = [np.asarray(each.columns, dtype=float) for each in parameters]
    spare_rows = -(-sum(table.nbytes for table in tables) // LAW.itemsize)
    records = np.zeros(len(laws) + spare_rows, LAW)
    start = len(laws) * LAW.itemsize
    for index, (law, each, table) in enumerate(zip(laws, parameters, tables, strict=True)):
        offset = start - index * LAW.itemsize
        brief = 1e-3 * min(law.cv, 1) ** 2 if each.smooth else 1e-8
        numbers = each.scale, each.shape, each.constant, each.low, each.high, law.mean, brief
        records[index] = (FAMILIES.index(each.family), *numbers, table.shape[-1], offset)
        records.view(float)[start // 8 :][: table.size] = table.ravel()
        start += table.nbytes
    return records


@lru_cache(maxsize=256)
def packed(law: Law) -> Table:
    return pack([law])


def set_fields(instance: Any, **fields: Any) -> None:
    """Fill a frozen instance from its own constructor."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
