"""Standard normal numbers, by Marsaglia and Tsang's ziggurat (2000) on Doty-Humphrey's SFC64.

They are the numbers of NumPy's `Generator(SFC64).standard_normal`, to rounding, and a test holds
them to that. Drawing is most of an ensemble filter's time on a small model. NumPy calls out for
each word of bits and branches on each sign, which makes it several times slower than this loop.
"""

import math
from typing import Any

import numpy as np

from structda._fast.compiling import Array, Function, jit
from structda._fast.matrix import Matrix, flat
from structda._fast.routines import instead_of, long_loops

LAYERS = 256
TAIL = 3.6541528853610088  # where the lowest of 256 layers of equal area hands over to the tail
word: Any = np.uint64
State = tuple[Any, Any, Any, Any]


def _half_widths() -> Array:
    """Layer 0 is the base, with the tail's area added. The others run from the top down."""
    height = math.exp(-(TAIL**2) / 2)
    area = TAIL * height + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    widths = [TAIL]
    while len(widths) < LAYERS - 1:
        roof = math.exp(-(widths[-1] ** 2) / 2) + area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(roof)))
    return np.array([area / height, *reversed(widths)])


_WIDTHS = _half_widths()
_SCALES = np.r_[_WIDTHS, -_WIDTHS] / 2**52  # by layer and sign
_CORES = (2**52 * np.r_[TAIL, 0, _WIDTHS[1:-1]] / _WIDTHS).astype(np.int64)  # wholly under the bell
_HEIGHTS = np.r_[1, np.exp(-(_WIDTHS[1:] ** 2) / 2)]


def _inlined(function: Function) -> Function:
    return jit(function, forceinline=True, no_cpython_wrapper=True)


@_inlined
def _advance(state: State) -> tuple[Any, State]:
    """64 random bits, and the next state."""
    a, b, c, count = state
    bits, turned = a + b + count, (c << word(24)) | (c >> word(40))
    return bits, (b ^ (b >> word(11)), word(9) * c, turned + bits, count + word(1))


@_inlined
def _uniform(state: State) -> tuple[float, State]:
    bits, state = _advance(state)
    return np.int64(bits >> word(11)) * 2.0**-53, state


@_inlined
def _beyond_the_base(state: State) -> tuple[float, State]:
    """A draw from the tail, by rejection from an exponential."""
    while True:
        first, state = _uniform(state)
        second, state = _uniform(state)
        excess = -math.log1p(-first) / TAIL
        if excess**2 < -2 * math.log1p(-second):
            return TAIL + excess, state


def _by_numpy(stream: Matrix, scale: float, target: Matrix) -> None:
    bits = np.random.SFC64()
    bits.state = {**bits.state, "state": {"state": stream[0].view(word)}}
    target += scale * np.random.Generator(bits).standard_normal(target.shape)
    stream[0] = bits.state["state"]["state"].view(float)


@instead_of(_by_numpy)
@long_loops
def add_normal(stream: Matrix, scale: float, target: Matrix) -> None:
    """Add `scale` times a draw to each entry, and move `stream` on.

    A stream is the four words of an SFC64 state, held bit for bit in one row of floats.
    """
    state = (
        np.float64(stream[0, 0]).view(np.uint64),
        np.float64(stream[0, 1]).view(np.uint64),
        np.float64(stream[0, 2]).view(np.uint64),
        np.float64(stream[0, 3]).view(np.uint64),
    )
    line = flat(target)
    for i in range(line.shape[1]):
        while True:
            bits, state = _advance(state)
            layer, along = bits & word(LAYERS - 1), np.int64((bits << word(3)) >> word(12))
            value = along * _SCALES[bits & word(2 * LAYERS - 1)]
            if along < _CORES[layer]:  # 98.5% of the draws
                break
            if layer == 0:
                value, state = _beyond_the_base(state)
                value *= -1.0 if along & LAYERS else 1.0
                break
            share, state = _uniform(state)
            floor, roof = _HEIGHTS[layer], _HEIGHTS[layer - word(1)]
            if floor + share * (roof - floor) < math.exp(-(value**2) / 2):
                break
        line[0, i] += scale * value
    for i in range(4):
        stream[0, i] = np.uint64(state[i]).view(np.float64)
