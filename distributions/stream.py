"""A random stream that compiled code can inline: NumPy's SFC64, held in a record.

A NumPy `Generator` needs reference counting inside Numba, and a call through a pointer per draw.
"""

import math

import numpy as np

from distributions.jit import Row, Table, compiled, inlined

STREAM = np.dtype([("a", "u8"), ("b", "u8"), ("c", "u8"), ("counter", "u8")])


def new_stream(seed: np.random.SeedSequence) -> Table:
    """A table of one stream, in the state in which `numpy.random.SFC64(seed)` starts."""
    return np.random.SFC64(seed).state["state"]["state"].view(STREAM)


@inlined
def uniform(stream: Row) -> float:
    """Uniform on the open interval (0, 1)."""
    bits = stream.a + stream.b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = stream.b ^ (stream.b >> np.uint64(11))
    stream.b = stream.c + (stream.c << np.uint64(3))
    stream.c = ((stream.c << np.uint64(24)) | (stream.c >> np.uint64(40))) + bits
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(stream: Row, count: int) -> int:
    """Uniform on 0, ..., count - 1."""
    return int(uniform(stream) * count)


@inlined
def exponential(stream: Row) -> float:
    return -math.log(uniform(stream))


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
