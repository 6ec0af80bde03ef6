"""A value with its confidence interval."""

import math

import attrs


@attrs.frozen(repr=False)
class Estimate:
    """`value` ± `half_width`. `low` and `high` are those ends, kept within what is possible.

    An infinite `half_width` means that the run says nothing about the value.
    """

    value: float
    half_width: float
    low: float
    high: float

    @property
    def relative_half_width(self) -> float:
        if self.half_width == 0:
            return 0.0
        known = self.value != 0 and math.isfinite(self.value)
        return self.half_width / abs(self.value) if known else math.inf

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        share = self.relative_half_width
        if self.half_width == math.inf:
            return "unknown"
        if share == 0:
            return f"{self.value:.6g}"
        if share == math.inf:
            return f"0 ± {self.half_width:.2g}"
        digits = min(max(3, 1 - math.floor(math.log10(share))), 9)
        percent = f"{100 * share:.2g}" if share < 0.995 else f"{100 * share:.0f}"
        return f"{self.value:#.{digits}g}".rstrip(".") + f" ± {percent} %"

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __repr__(self) -> str:
        return f"Estimate({self})"


def exactly(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)
