"""Keyed random streams: SplitMix64 (Steele, Lea and Flood, 2014) and a ziggurat (Marsaglia and Tsang, 2000)."""

from __future__ import annotations

import math

import numpy as np

from adequacy.engine.kernel.jit import inline, step
from adequacy.plumbing.arrays import Floats

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 1024
_TAIL = 9.256164544265545  # where the tail must begin for the layers to have equal areas


def _layer_widths() -> Floats:
    area = (_TAIL + 1) * math.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTH = _layer_widths()
_HEIGHT = np.exp(-_WIDTH)
_CELL = _WIDTH[:-1] / 2**32
_CORE_CELLS = np.round(2**32 * _WIDTH[1:] / _WIDTH[:-1]).astype(np.uint32)


@inline
def mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def branch(key: np.uint64, index: int | np.int64) -> np.uint64:
    """Derive the key of a substream."""
    return mix(key + np.uint64(index + 1) * _STRIDE)


@inline
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def uniform(state: np.uint64) -> tuple[float, np.uint64]:
    state += _STRIDE
    return _fraction(mix(state)), state


@inline
def exponential(state: np.uint64) -> tuple[float, np.uint64]:
    state += _STRIDE
    bits = mix(state)
    layer = bits & np.uint64(_LAYERS - 1)
    x = _fraction(bits) * _WIDTH[layer]
    if x < _WIDTH[layer + np.uint64(1)]:
        return x, state
    return _off_the_edge(x, np.int64(layer), state), state


@inline
def two_exponentials(state: np.uint64) -> tuple[float, float, np.uint64]:
    """Two draws for the price of one hash, each with 22 bits within its layer: ample for a time in whole hours."""
    state += _STRIDE
    bits = mix(state)
    return _from_32_bits(bits >> np.uint64(32), state), _from_32_bits(bits & np.uint64(0xFFFFFFFF), ~state), state


@inline
def _from_32_bits(bits: np.uint64, state: np.uint64) -> float:
    layer = bits & np.uint64(_LAYERS - 1)
    x = float(np.int64(bits)) * _CELL[layer]
    return x if bits < _CORE_CELLS[layer] else _off_the_edge(x, np.int64(layer), state)


@step
def _off_the_edge(x: float, layer: np.int64, state: np.uint64) -> float:
    """Finish the rare draw that falls outside a layer's core, on a side stream."""
    u, side = uniform(mix(~state))
    if layer == 0:
        return _TAIL - math.log1p(-u)
    if _HEIGHT[layer] + u * (_HEIGHT[layer + 1] - _HEIGHT[layer]) < math.exp(-x):
        return x
    return -math.log1p(-uniform(side)[0])
