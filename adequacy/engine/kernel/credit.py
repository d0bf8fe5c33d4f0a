"""Credit resources with λ, the unserved energy that one more MW would save in each hour and zone."""

from __future__ import annotations

from adequacy.engine.kernel.data import ENERGY, GENERATOR, OWN_FUEL, WHOLE, Entry, Run
from adequacy.engine.kernel.jit import inline, step

NUDGE_MW = 1e-5  # more supply, which picks the side of a kink
STEP_MW = 1e-4  # of a finite difference


@inline
def credit_hour(run: Run, start: int, hour: int, zone: int, price: float, is_short: bool, entry: Entry) -> None:
    """Note one hour's and zone's λ."""
    totals, t = run.totals, start + hour
    run.episode.worth[hour, zone] += entry.weight * price
    of_load = entry.weight * price * run.grid.load_share[zone]
    totals.slot_hours[entry.row, 0 if is_short else 1, run.supply.slot[t]] += of_load
    if len(totals.day_hours):
        totals.day_hours[entry.batch, run.grid.day_of[t]] += of_load


@step
def credit_generators(run: Run, start: int, first: int, last: int, row: int) -> None:
    """Credit each bundle with λ × its profile over hours `first` to `last`, and note what each outage missed."""
    chains, draws, totals = run.chains, run.draws, run.totals
    for zone in range(len(run.grid.load_share)):
        total = 0.0
        for hour in range(first, last):
            total += run.episode.worth[hour, zone]
        totals.zone_hours[row, zone] += total
    for bundle in range(len(run.grid.bundle_zone)):
        totals.bundle_hours[row, bundle] += _worth(run, bundle, start, first, last)
    for i in range(draws.touching_count[0]):
        k = draws.touching[i]
        c = draws.chain[k]
        if chains.role[c] == GENERATOR:
            since, until = max(draws.start[k] - start, first), min(draws.end[k] - start, last)
            totals.chain_hours[row, c] += _worth(run, chains.owner[c], start, since, until) * draws.fraction[k]


@inline
def _worth(run: Run, bundle: int, start: int, first: int, last: int) -> float:
    total, zone, profile = 0.0, run.grid.bundle_zone[bundle], run.grid.profiles[run.grid.bundle_profile[bundle]]
    for hour in range(first, last):
        total += run.episode.worth[hour, zone] * profile[start + hour]
    return total


@inline
def credit_tracks(run: Run, entry: Entry) -> None:
    """Credit each kind, and each unit that had an outage with its difference from its kind."""
    episode, trace, totals = run.episode, run.trace, run.totals
    for j in range(episode.tracks[0]):
        kind, unit = episode.kind[j], episode.unit[j]
        # MRIs are asked for with every kind, so a kind's track has the kind's number.
        hours = totals.kind_hours[entry.row, kind] if unit < 0 else totals.tracked_hours[entry.row, unit]
        of_kind = 0.0 if unit < 0 else 1.0
        hours[WHOLE] += entry.weight * (trace.mri[j] - of_kind * trace.mri[kind])
        hours[ENERGY] += entry.weight * (trace.energy_mri[j] - of_kind * trace.energy_mri[kind])
        for slot in range(2 if run.supply.forecasts else 0):
            hours[OWN_FUEL + slot] += entry.weight * (trace.fuel_mri[j, slot] - of_kind * trace.fuel_mri[kind, slot])
