"""The arrays that pass between Python and the kernel. Importing this does not load numba.

A *track* is a set of stores that move as one during an episode: one for each type of store, and one more for each
store that has an outage. Its state is its time to empty, in hours at full power. A track of 0 MW moves like any
other, which is how a candidate gets its derivative at size zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy.plumbing.arrays import Bits, Bools, Floats, Ints

SHORT_MW = 1e-6  # Smaller shortfalls do not count, and limits closer than this are tied.
METRICS = ("eue_mwh", "lolh_hours", "lole_days", "lole_peak_days", "lolf_events")
EUE, LOLH, LOLE, PEAK, LOLF = range(5)
TWO_STATE, HOURLY, MULTI_STATE = range(3)
GENERATOR, STORE, LINE = range(3)
CURTAILING, CHARGING, DISCHARGING, SHORT = range(4)
DRAWN, RISKY, TOUCHING = range(3)
NO_REFILL = 3
EVENT_SIZES = ("hours", "energy_mwh", "peak_mw")
EVENT_BINS, EVENT_BIN_WIDTH, LEAST_EVENT = 3600, 0.01, SHORT_MW  # Sizes are counted in bins 1% wide.


class Chains(NamedTuple):
    """One Markov chain for each thing that can fail."""

    key: Bits
    model: Ints
    role: Ints
    owner: Ints  # a generator's lane, or the number of the store or line
    down_hazard: Floats  # −log P(up)
    mean_up: Floats  # scale of the exponential whose ceiling is the time up
    mean_down: Floats
    table: Ints  # HOURLY: row of `hazards`. MULTI_STATE: first state
    hazards: Floats  # table, (cumulative to fail, cumulative to repair, down hazard), hour
    state_lost: Floats
    state_mean: Floats
    state_start: Floats  # cumulative stationary probability
    state_next: Floats  # state, cumulative probability of the next state


class Grid(NamedTuple):
    """What stays the same from one portfolio to the next."""

    day_start: Ints
    day_of: Ints
    peak_hour: Ints  # (system, then zones), day
    refills: Bools  # period, hour
    level_scale: Floats  # falling
    level_probability: Floats
    profiles: Floats  # row 0 is all ones
    lane_zone: Ints  # A lane is the generators with one zone and one profile.
    lane_profile: Ints
    load_share: Floats
    store_type: Ints
    type_zone: Ints
    type_profile: Ints
    type_refill: Ints
    type_hours: Floats  # type, (time to empty when full, at the start, gained in an hour, grid MWh for each stored)
    line_ends: Ints
    tree: Ints  # rows of (zone, parent or −1, line, direction toward the parent), leaves first


class Supply(NamedTuple):
    """One portfolio."""

    firm_mw: Floats  # hour, zone: generation with nothing on outage, less the load shift
    load_mw: Floats  # hour, zone
    floor_kw: Ints  # day, zone: least margin with nothing on outage, at the top load level, rounded down
    drawn: Ints  # the chains that matter
    chain_mw: Floats
    chain_kw: Ints  # rounded up
    chain_row: Ints  # where a chain's outages go in `Draws.lost_kw`
    store_mw: Floats
    types: Ints  # the types of store that matter
    line_mw: Floats  # line, (forward, backward)
    counted: Bools  # hours whose shortfall counts
    slot: Ints  # where each hour's λ is tallied
    short_only: bool  # take λ as 1 in short hours, and 0 in all others


class Job(NamedTuple):
    """Which histories to simulate. A round is one history of each scenario."""

    key: Bits
    batch_start: Ints  # rounds
    windows: Ints  # rows of (scenario, first day, end day, the scenario's first day, its end day, hour to tilt, tilt)
    chance: Floats  # that a history visits the window
    tilt: Floats  # tilt, chain, (log of the factor on the odds of being out, tilted `down_hazard`)
    tilt_total: Floats  # by tilt: log of the expected product of those factors
    scenario_weight: Floats
    scenario_group: Ints
    groups: int
    only: Bits  # by history, a bit for each window worth visiting; empty for all
    mri: bool
    whole: bool  # dispatch every hour, for a replay
    stop: Ints


class Totals(NamedTuple):
    """Weighted sums, one row for each batch and group of scenarios."""

    metrics: Floats  # (system, then zones), metric
    zone_hours: Floats
    lane_hours: Floats
    chain_hours: Floats  # λ missed on outage
    type_hours: Floats  # type, (all, energy component)
    store_hours: Floats  # a store's difference from its type
    line_hours: Floats
    slot_hours: Floats  # (short, zero-margin), slot
    day_hours: Floats  # batch, day; may be empty
    events: Floats  # batch, size, bin; may be empty
    found: Bits  # by history, the windows that were short
    annual_mwh: Floats  # history, load level; may be empty


class Draws(NamedTuple):
    """The outages of one window."""

    chain: NDArray[np.int32]
    start: NDArray[np.int32]
    end: NDArray[np.int32]
    fraction: Floats  # of capacity lost
    lost_kw: Ints  # (zones, lines, and an unread row for stores), day
    risky: Ints  # days
    touching: Ints  # outages that overlap the episode
    filled: Ints  # by DRAWN, RISKY and TOUCHING


class Episode(NamedTuple):
    """A run of hours from a midnight, that starts and ends with every store full."""

    supply_mw: Floats  # hour, zone
    line_up: Floats  # hour, line
    extra_mw: Floats  # line, direction: for finite differences
    track_up: Floats  # hour, track
    track_of: Ints  # by store
    track_owner: Ints  # type, store or −1
    zone: Ints
    mw: Floats
    full: Floats
    rate: Floats
    cost: Floats
    worth: Floats  # hour, zone: λ summed over load levels


class Trace(NamedTuple):
    """One dispatch, one row for each hour in which a store could move or load was short."""

    hour: Ints
    before: Floats  # row, track
    after: Floats
    area: Ints  # row, zone. An area is zones with no binding limit between them.
    mode: Ints  # row, area
    level: Floats  # row, area
    short_mw: Floats  # row, zone
    bound: Ints  # row, line: the direction that is full, or −1
    state: Floats  # by track, as the dispatch goes
    ramp: Floats  # (start, room, weight), track
    value: Floats  # (of a stored MWh, MRI, energy component), track
    price: Floats  # by zone: λ in the hour being swept
    rows: Ints  # how many are filled
    last_short: Ints  # the last short hour, as a row of the system
    tied: Bools  # whether two limits were reached at once, which makes a kink


class Flows(NamedTuple):
    """Scratch space for one hour's network."""

    margin: Floats
    adjusted: Floats  # with the flows on full lines
    net: Floats
    excess: Floats
    limit: Floats  # line, direction
    spare: Floats
    via: Ints
    everywhere: Ints  # zeros: all zones in area 0
