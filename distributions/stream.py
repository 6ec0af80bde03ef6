"""A random stream that compiled code can inline: NumPy's SFC64, held in a record.

A NumPy `Generator` needs reference counting inside Numba, and a call through a pointer per draw.
"""

import math
from typing import Any

import numpy as np

from distributions.jit import Row, Table, compiled, inlined

STREAM = np.dtype([("a", "u8"), ("b", "u8"), ("c", "u8"), ("counter", "u8")])


def new_stream(seed: np.random.SeedSequence) -> Table:
    """A table of one stream, in the state in which `numpy.random.SFC64(seed)` starts."""
    return np.random.SFC64(seed).state["state"]["state"].view(STREAM)


@inlined
def _next_bits(stream: Row) -> Any:
    bits = stream.a + stream.b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = stream.b ^ (stream.b >> np.uint64(11))
    stream.b = stream.c + (stream.c << np.uint64(3))
    stream.c = ((stream.c << np.uint64(24)) | (stream.c >> np.uint64(40))) + bits
    return bits


@inlined
def _fraction(bits: Any) -> float:
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(stream: Row) -> float:
    """Uniform on the open interval (0, 1)."""
    return _fraction(_next_bits(stream))


@inlined
def below(stream: Row, count: int) -> int:
    """Uniform on 0, ..., count - 1."""
    return int(uniform(stream) * count)


def _layer_widths() -> Table:
    """256 layers of equal area under exp(-x). The first is the base, with the tail folded in."""
    area = (_TAIL_START + 1) * math.exp(-_TAIL_START)
    widths = [_TAIL_START + 1, _TAIL_START]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_TAIL_START = 7.69711747013104972
_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-_WIDTHS)


@compiled
def _exponential_at_edge(stream: Row, layer: Any, x: float) -> float:
    if layer == 0:
        return _TAIL_START - math.log(uniform(stream))
    height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return x if height < math.exp(-x) else -math.log(uniform(stream))


@inlined
def exponential(stream: Row) -> float:
    """Marsaglia and Tsang's ziggurat (2000), which seldom needs a logarithm."""
    bits = _next_bits(stream)
    layer = np.int64(bits & np.uint64(255))
    x = _fraction(bits) * _WIDTHS[layer]
    return x if x < _WIDTHS[layer + 1] else _exponential_at_edge(stream, layer, x)


@compiled
def normal(stream: Row) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@compiled
def gamma(stream: Row, shape: float) -> float:
    """Marsaglia and Tsang's method (2000), with scale 1."""
    shrink = 1.0
    if shape < 1:
        shrink = uniform(stream) ** (1 / shape)
        shape += 1
    mode = shape - 1 / 3
    spread = 1 / math.sqrt(9 * mode)
    while True:
        z = normal(stream)
        root = 1 + spread * z
        if root > 0:
            cube, square, u = root * root * root, z * z, uniform(stream)
            surely = u < 1 - 0.0331 * square * square
            if surely or math.log(u) < square / 2 + mode * (1 - cube + math.log(cube)):
                return shrink * mode * cube
