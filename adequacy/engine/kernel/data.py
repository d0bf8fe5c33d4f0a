"""The arrays that pass between Python and the kernel. Importing this does not load numba.

A comment lists an array's axes, and then says what it holds. A count that the kernel changes is an array of one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy.engine.kernel.forecast.data import Forecast, Sharing
from adequacy.plumbing.arrays import Bits, Bools, Floats, Ints

SHORT_MW = 1e-6  # Smaller shortfalls do not count, and limits closer than this are tied.
METRICS = ("eue_mwh", "lolh_hours", "lole_days", "lole_peak_days", "lolf_events")
EUE, LOLH, LOLE, PEAK, LOLF = range(5)
TWO_STATE, HOURLY, MULTI_STATE = range(3)  # models of a chain
GENERATOR, TRACKED, LINE = range(3)  # what a chain belongs to
CURTAILING, CHARGING, DISCHARGING, SHORT = range(4)  # modes of an area
FLAG_NETWORK, SETTLE_NETWORK, FORECAST, PROGRAMS = range(4)  # slots of `Run.code`
WHOLE, ENERGY, OWN_FUEL, PARTS = 0, 1, 2, 4  # a tracked unit's MRI, its energy component, and per MWh of two fuels
DAILY, NO_REFILL = 0, 3  # the first and last refill periods
EVENT_SIZES = ("hours", "energy_mwh", "peak_mw")
EVENT_BINS, EVENT_BIN_WIDTH, LEAST_EVENT = 3600, 0.01, SHORT_MW  # Sizes are counted in bins 1% wide.


class Chains(NamedTuple):
    """One Markov chain for each thing that can fail."""

    key: Bits
    model: Ints
    role: Ints
    owner: Ints  # a generator's bundle, or the number of the tracked unit or line
    down_hazard: Floats  # −log P(up)
    mean_up: Floats  # scale of the exponential whose ceiling is the time up
    mean_down: Floats
    table: Ints  # HOURLY: row of the next three. MULTI_STATE: first state
    hazard_to_fail: Floats  # table, hour: cumulative
    hazard_to_repair: Floats  # table, hour: cumulative
    hazard_of_being_down: Floats  # table, hour
    state_lost: Floats
    state_mean: Floats
    state_start: Floats  # cumulative stationary probability
    state_next: Floats  # state, next state: cumulative probability


class Kinds(NamedTuple):
    """A *tracked* unit is one whose output is not simply what it has available: it has a stock of energy, or a site.

    Those that differ only in size and outages are one kind. Energy is in hours at full power.
    """

    of_unit: Ints  # tracked unit: its kind
    zone: Ints
    profile: Ints
    refill: Ints
    full: Floats
    initial: Floats  # held when a scenario opens
    rate: Floats  # gained in an hour of charging
    cost: Floats  # MWh from the grid for each that can be delivered


class Tree(NamedTuple):
    """A spanning forest of the network, one entry a zone, leaves first."""

    zone: Ints
    parent: Ints  # −1 for a root
    line: Ints
    way: Ints  # the line's direction toward the parent


class Arcs(NamedTuple):
    """Each line in each direction, listed by the zone that it leaves."""

    first: Ints  # zone: its first arc, and then the number of arcs
    target: Ints
    line: Ints
    way: Ints


class Grid(NamedTuple):
    """What stays the same from one portfolio to the next."""

    day_start: Ints
    day_of: Ints
    scenario_day: Ints  # each scenario's first day, and then the number of days
    peak_hour: Ints  # (system, then zones), day
    refills: Bools  # period, hour
    level_scale: Floats  # falling
    level_probability: Floats
    profiles: Floats  # profile, hour. The first is all ones
    bundle_zone: Ints
    bundle_profile: Ints
    load_share: Floats
    kinds: Kinds
    sharing: Sharing
    line_ends: Ints  # line, (from, to)
    arcs: Arcs
    tree: Tree


class Supply(NamedTuple):
    """One portfolio."""

    firm_mw: Floats  # hour, zone: generation with nothing on outage, less the load shift
    load_mw: Floats  # hour, zone
    floor_kw: Ints  # day, zone: least margin with nothing on outage, at the top load level, rounded down
    drawn: Ints  # the chains that matter
    chain_mw: Floats
    chain_kw: Ints  # rounded up
    chain_row: Ints  # where a chain's outages go in `Draws.lost_kw`
    tracked_mw: Floats
    kinds: Ints  # the kinds that matter
    kind_track: Ints  # kind: its place among those, or −1
    site_mw: Floats
    fuel_mwh: Floats  # the shared fuels
    forecasts: bool  # whether any kind that matters needs more than levelling
    swamped: bool  # whether deficits are so common, even with average outages, that there are no quiet days to skip
    line_mw: Floats  # line, (forward, backward)
    counted: Bools  # hours whose shortfall counts
    slot: Ints  # where each hour's λ is tallied


class Plan(NamedTuple):
    """The windows into which scenarios are cut, and how each is sampled."""

    scenario: Ints
    first_day: Ints
    end_day: Ints
    chance: Floats  # that a history visits the window
    anchor: Ints  # the hour in which outages are made likelier
    tilt: Ints  # row of the next three; 0 for none
    log_odds: Floats  # tilt, chain: log of the factor on the odds of being out
    tilted_hazard: Floats  # tilt, chain: in place of `Chains.down_hazard`
    log_normaliser: Floats  # tilt: log of the expected product of the factors

    @property
    def windows(self) -> range:
        return range(len(self.scenario))


class Job(NamedTuple):
    """Which histories to simulate. A round is one history of each scenario."""

    key: Bits
    batch_start: Ints  # rounds
    plan: Plan
    scenario_weight: Floats
    scenario_group: Ints
    groups: int
    only: Bits  # history: a bit for each window worth visiting, by its first day. Empty for all
    mri: bool
    short_only: bool  # take λ as 1 in short hours, and 0 in all others
    ghosts_step: bool  # find the MRI of a burner of size zero by a step, which is right at kinks too
    whole: bool  # dispatch every hour, for a replay
    stop: Ints


class Totals(NamedTuple):
    """Weighted sums. The first axis has a row for each batch and group of scenarios, unless it is named."""

    metrics: Floats  # row, (system, then zones), metric
    zone_hours: Floats
    bundle_hours: Floats
    chain_hours: Floats  # λ missed on outage
    kind_hours: Floats  # row, kind, part
    tracked_hours: Floats  # the same for a tracked unit's difference from its kind
    site_hours: Floats  # of each connection alone
    fuel_worth: Floats  # of a MWh more of each shared fuel in every period
    line_hours: Floats
    slot_hours: Floats  # row, (short, zero-margin), slot
    day_hours: Floats  # batch, day. May be empty
    events: Floats  # batch, size, bin. May be empty
    found: Bits  # history: the windows that were short. May be empty
    annual_mwh: Floats  # history, load level. May be empty


class Draws(NamedTuple):
    """The outages of one window."""

    outages: Ints  # how many there are
    chain: NDArray[np.int32]
    start: NDArray[np.int32]
    end: NDArray[np.int32]
    fraction: Floats  # of capacity lost
    lost_kw: Ints  # (zones, lines, and an unread row for stores), day
    risky_count: Ints
    risky: Ints  # days
    touching_count: Ints
    touching: Ints  # outages that overlap the episode


class Episode(NamedTuple):
    """A run of hours from a midnight, that starts and ends with every store full.

    A *track* is a set of tracked units that move as one: one for each kind, and one more for each unit that has an
    outage. A track of 0 MW moves like any other, which is how a candidate gets its derivative at size zero.
    Units with no stock of their own need a track each only for their MRIs, and are otherwise *merged* with their kind.
    """

    end: Ints  # the first hour that is not laid out, as a row of the system
    supply_mw: Floats  # hour, zone
    line_up: Floats  # hour, line
    extra_mw: Floats  # line, direction: for finite differences
    worth: Floats  # hour, zone: λ summed over load levels
    tracks: Ints  # how many there are
    has_merged: Bools  # whether a unit with an outage is in its kind's track
    track_of: Ints  # tracked unit
    up: Floats  # hour, track
    kind: Ints  # This and the rest are by track.
    unit: Ints  # or −1 for a kind's own track
    zone: Ints
    mw: Floats
    full: Floats
    rate: Floats
    cost: Floats


class Trace(NamedTuple):
    """One dispatch, one row for each hour in which a store could move or load was short."""

    rows: Ints  # how many are filled
    last_short: Ints  # the last short hour, as a row of the system
    settles_by: Ints  # an hour before which the episode is unlikely to settle
    tied: Bools  # whether two limits were reached at once, which makes a kink
    hour: Ints
    before: Floats  # row, track: time to empty
    after: Floats
    area: Ints  # row, zone. An area is zones with no binding limit between them
    mode: Ints  # row, area
    level: Floats  # row, area
    short_mw: Floats  # row, zone
    bound: Ints  # row, line: the direction that is full, or −1
    held: Floats  # track: time to empty, as the dispatch goes
    energy_worth: Floats  # track: unserved energy that one more stored MWh would save, as the sweep goes back
    mri: Floats  # track
    energy_mri: Floats  # track: the part of that which is due to energy
    fuel_mri: Floats  # track, slot: per MWh of a fuel of its own
    price: Floats  # zone: λ in the hour being swept


class Ramps(NamedTuple):
    """What can move in one hour. At a common level, each moves by clip(level − start, 0, room) × weight MW."""

    start: Floats
    room: Floats
    weight: Floats


class Flows(NamedTuple):
    """Scratch space for one hour's network."""

    margin: Floats  # zone
    adjusted: Floats  # zone: with the flows on full lines
    net: Floats  # zone: what it sends, or if negative, needs
    excess: Floats  # zone: what it has not yet sent or got
    limit: Floats  # line, direction
    spare: Floats  # line, direction
    via: Ints  # zone: the line and direction by which a search reached it
    queue: Ints  # zones that a search has reached, with one place to spare
    everywhere: Ints  # zeros: all zones in area 0


class Run(NamedTuple):
    """Everything that the kernel reads and writes."""

    chains: Chains
    grid: Grid
    supply: Supply
    job: Job
    totals: Totals
    draws: Draws
    episode: Episode
    trace: Trace
    ramps: Ramps
    flows: Flows
    forecast: Forecast
    code: Ints  # where the programs that were compiled apart are


class Span(NamedTuple):
    """The hours of one dispatch, as rows of the system."""

    start: int
    earliest_end: int  # From here on, it stops as soon as it has settled.
    end: int
    opens_scenario: bool


class Entry(NamedTuple):
    """Where in `Totals` an episode is tallied, and with what weight."""

    weight: float
    batch: int
    row: int
    history: int
