"""Convolve units' outage distributions on a grid, and sweep back for their derivatives."""

from __future__ import annotations

from adequacy.engine.kernel.jit import entry, inline
from adequacy.plumbing.arrays import Floats, Ints


@inline
def _add_unit(before: Floats, after: Floats, reach: int, shift: Floats, probability: Floats) -> int:
    """Convolve one unit in. A state that falls between two cells is split so as to keep its mean."""
    new_reach = reach
    for s in range(len(shift)):
        new_reach = max(new_reach, reach + int(shift[s]) + 1)
    for i in range(new_reach):
        after[i] = 0.0
    for s in range(len(shift)):
        whole = int(shift[s])
        for side in range(2):
            weight = probability[s] * (shift[s] - whole if side else 1 - (shift[s] - whole))
            if weight > 0:
                target = after[whole + side :]
                for i in range(reach):
                    target[i] += weight * before[i]
    return new_reach


@inline
def _undo_unit(
    before: Floats, after: Floats, earlier: Floats, reach: int, shift: Floats, probability: Floats, fraction: Floats
) -> float:
    """Take the short-hours function `after` back over one unit. Return the short hours that the unit serves."""
    served = 0.0
    for i in range(reach):
        earlier[i] = 0.0
    for s in range(len(shift)):
        whole = int(shift[s])
        for side in range(2):
            weight = probability[s] * (shift[s] - whole if side else 1 - (shift[s] - whole))
            if weight > 0:
                source, total = after[whole + side :], 0.0
                for i in range(reach):
                    earlier[i] += weight * source[i]
                    total += before[i] * source[i]
                served += weight * total * fraction[s]
    return served


@entry
def forward(stack: Floats, reach: Ints, first_state: Ints, shift: Floats, probability: Floats) -> None:
    """Fill `stack[k + 1]` with the distribution of cells on outage after unit k, from `stack[0]`."""
    for k in range(len(first_state) - 1):
        a, b = first_state[k], first_state[k + 1]
        reach[k + 1] = _add_unit(stack[k], stack[k + 1], reach[k], shift[a:b], probability[a:b])


@entry
def backward(
    stack: Floats,
    reach: Ints,
    first_state: Ints,
    shift: Floats,
    probability: Floats,
    fraction: Floats,
    short: Floats,
    served: Floats,
) -> None:
    """Sweep `short[0]`, the short hours for each number of cells on outage, back to before the first unit."""
    for k in range(len(first_state) - 2, -1, -1):
        a, b = first_state[k], first_state[k + 1]
        served[k] = _undo_unit(stack[k], short[0], short[1], reach[k], shift[a:b], probability[a:b], fraction[a:b])
        for i in range(reach[k]):
            short[0, i] = short[1, i]
