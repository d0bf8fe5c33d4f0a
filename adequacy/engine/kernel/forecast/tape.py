"""The inputs of a dispatch as nodes of the tape, and the sweep back to them."""

from __future__ import annotations

from adequacy.engine.kernel.data import Run
from adequacy.engine.kernel.forecast.data import Tape
from adequacy.engine.kernel.forecast.number import ENTRY, LAST_NODE, NEXT_NODE, Number
from adequacy.engine.kernel.jit import inline, step

SIZE = -1  # in place of a slot: a track's MW


@inline
def track_node(track: int, slot: int) -> int:
    """The node of a track's `SIZE`, or of the hours of its own fuel in a slot."""
    return 2 + 3 * track + slot


@inline
def supply_node(run: Run, hour: int, zone: int) -> int:
    return run.forecast.tape.first_supply + hour * len(run.grid.load_share) + zone


@inline
def taken_in(tape: Tape, node: int, value: float) -> Number:
    """An input, with any bump for a finite difference."""
    bump = tape.bump[node] if node < tape.first_supply else 0.0
    return Number(value + bump, node if tape.recording[0] else 0, tape.entries.data)


@inline
def start_recording(tape: Tape, inputs: int) -> None:
    tape.recording[0] = True
    tape.entries[NEXT_NODE], tape.entries[LAST_NODE] = inputs, len(tape.gain) - 1


@step
def sweep_back(tape: Tape, inputs: int, unserved: Number) -> None:
    """Stop recording, and find how much `unserved` falls for one more unit of each node."""
    tape.recording[0] = False
    nodes = int(tape.entries[NEXT_NODE])
    if nodes >= len(tape.gain):
        tape.overflowed[0] = True
        return
    for node in range(nodes):
        tape.gain[node] = 0.0
    tape.gain[unserved.node] = -1.0
    for node in range(unserved.node, inputs - 1, -1):
        gain, at = tape.gain[node], ENTRY * node
        if gain != 0:
            tape.gain[int(tape.entries[at])] += gain * tape.entries[at + 1]
            tape.gain[int(tape.entries[at + 2])] += gain * tape.entries[at + 3]
