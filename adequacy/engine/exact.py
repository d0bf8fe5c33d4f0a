"""The exact method: the distribution of capacity on outage, by convolution.

Units whose ratings and outage rates never change are convolved once. The others are added to that for each distinct
pattern of hours.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from adequacy.engine.impacts import Crediting
from adequacy.engine.kernel.convolution import backward, forward
from adequacy.engine.kernel.data import EUE, LOLH, METRICS, PEAK, SHORT_MW
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Impacts, Outcome, Variant
from adequacy.model.resources import Resource
from adequacy.plumbing import progress
from adequacy.plumbing.arrays import Bools, Floats, Ints
from adequacy.plumbing.errors import InputError
from adequacy.plumbing.estimate import Sampled

_MOST_CELLS, _ROUGH_CELLS, _LEAST_CELLS = 2**19, 2**17, 2**11
_MOST_STORED, _MOST_WORK = 60e6, 1e9


@dataclass(frozen=True)
class _Units:
    """The states of some units, side by side, with one row for each distinct pattern of hours."""

    members: Ints
    first_state: Ints
    lost_mw: Floats
    probability: Floats
    available: Floats
    pattern_of: Ints

    @classmethod
    def of(cls, layout: Layout, members: list[int], sizes: Floats) -> _Units:
        system = layout.system
        units = [layout.fleet.units[i] for i in members]
        names = sorted({str(name) for u in units for name in (u.profile, u.outage_profile) if name is not None})
        hours, pattern_of = np.zeros(1, np.int64), np.zeros(system.hours, np.int64)
        if names:
            columns = np.array([system.named_profiles[name] for name in names])
            _, hours, pattern_of = np.unique(columns, axis=1, return_index=True, return_inverse=True)

        def at(values: Floats | float) -> Floats:
            return np.broadcast_to(values, system.hours)[hours]

        states = [system.states(unit) for unit in units]
        rows = [
            (at(system.rating(unit)) * (1 - fraction) * sizes[i], at(p), at(system.rating(unit)) * fraction)
            for i, unit, own in zip(members, units, states, strict=True)
            for fraction, p in own
        ]
        lost_mw, probability, available = np.array(rows).reshape(-1, 3, len(hours)).transpose(1, 2, 0).copy()
        first_state = np.cumsum([0, *map(len, states)])
        return cls(np.array(members, np.int64), first_state, lost_mw, probability, available, pattern_of.reshape(-1))

    @property
    def most_mw(self) -> Floats:
        """The most that can be on outage, in each pattern."""
        if not len(self.members):
            return np.zeros(len(self.lost_mw))
        most: Floats = np.maximum.reduceat(self.lost_mw, self.first_state[:-1], axis=1).sum(axis=1)
        return most


def convolve(layout: Layout, variant: Variant, mri: bool, every_hour: bool, scenarios: Bools | None) -> Outcome:
    """Return the risk, and if asked the MRIs, of a system without storage or interface limits."""
    system, grid, units = layout.system, layout.grid, layout.fleet.units
    sizes = layout.fleet.unit_mw(variant.sizes(system))
    _refuse_chronology(layout, sizes, mri)
    supply = layout.supply(variant, every_hour=every_hour)
    if scenarios is not None:
        supply = supply._replace(counted=supply.counted & np.repeat(scenarios, np.diff(system.scenario_start)))
    failing = [i for i in layout.generators.tolist() if units[i].can_fail and sizes[i] > 0]
    steady = _Units.of(layout, [i for i in failing if not _varies(units[i])], sizes)
    varying = _Units.of(layout, [i for i in failing if _varies(units[i])], sizes)
    margin_mw = supply.firm_mw[:, 0] - grid.level_scale[:, None] * supply.load_mw[:, 0]
    most_mw = steady.most_mw[0] + varying.most_mw
    risky = np.flatnonzero(supply.counted & (margin_mw[0] < most_mw[varying.pattern_of]))
    risky = risky[np.argsort(varying.pattern_of[risky], kind="stable")]
    patterns, starts = np.unique(varying.pattern_of[risky], return_index=True)
    cell_mw = _cell_mw(steady, varying, float(most_mw.max()), len(patterns))
    cells = int(most_mw.max() / cell_mw) + 2 * len(failing) + 3

    def shifts(units: _Units, pattern: int) -> tuple[Ints, Floats, Floats]:
        shift = units.lost_mw[pattern] / cell_mw
        return (
            units.first_state,
            np.where(abs(shift - shift.round()) < 1e-6, shift.round(), shift),
            units.probability[pattern],
        )

    stack, reach = np.zeros((len(failing) + 1, cells)), np.ones(len(failing) + 1, np.int64)
    stack[0, 0], split = 1.0, len(steady.members)
    forward(stack, reach, *shifts(steady, 0))
    lolp, unserved_mw = np.zeros((2, system.hours))
    served, part = np.zeros(len(units)), np.zeros(len(failing))
    short, steady_short = np.zeros((2, 2, cells))
    for done, (pattern, hours) in enumerate(zip(patterns, np.split(risky, starts[1:]), strict=False)):
        if done % 256 == 255:
            progress.report(done / len(patterns))
        forward(stack[split:], reach[split:], *shifts(varying, pattern))
        top = reach[-1]
        beyond = np.append(stack[-1, :top][::-1].cumsum()[::-1], 0.0)
        excess = np.append(beyond[:0:-1].cumsum()[::-1], 0.0) * cell_mw
        first = np.clip(np.floor((margin_mw[:, hours] + SHORT_MW) / cell_mw) + 1, 0, top).astype(np.int64)
        share = grid.level_probability[:, None]
        lolp[hours] = (share * beyond[first]).sum(axis=0)
        unserved_mw[hours] = (share * (excess[first] + (first * cell_mw - margin_mw[:, hours]) * beyond[first])).sum(
            axis=0
        )
        if mri:
            short[0] = np.bincount(first.ravel(), (share * layout.hour_weight[hours]).ravel(), cells)[:cells].cumsum()
            backward(stack[split:], reach[split:], *shifts(varying, pattern), varying.available[pattern], short, part)
            served[varying.members] += part[: len(varying.members)]
            steady_short[0, : reach[split]] += short[0, : reach[split]]

    worth = lolp * layout.hour_weight
    table = np.zeros((1, len(METRICS)))
    table[0, [EUE, LOLH, PEAK]] = (unserved_mw * layout.hour_weight).sum(), worth.sum(), worth[grid.peak_hour[0]].sum()
    impacts = None
    if mri:
        backward(stack, reach, *shifts(steady, 0), steady.available[0], steady_short, part)
        served[steady.members] = part[:split]
        for i in set(layout.generators.tolist()) - set(failing):  # Their own state does not move the short hours.
            unit = units[i]
            served[i] = (worth * system.rating(unit) * sum(f * p for f, p in system.states(unit))).sum()
        slots = np.bincount(supply.slot, worth, 288)
        (served,), (parts,) = Crediting(layout).of_resources(served[None], np.zeros((1, 0)))
        impacts = Impacts(
            parts=Sampled.of(parts),
            fuels=Sampled.of(np.zeros(len(system.every_fuel))),
            perfect=Sampled.of(worth.sum()),
            resources=Sampled.of(served),
            energy=Sampled.of(served * 0),
            zones=Sampled.of(worth.sum(keepdims=True)),
            interfaces=Sampled.of(np.zeros((0, 2))),
            slots=Sampled.of(np.array([slots, slots * 0])),
            days=Sampled.of(np.add.reduceat(worth, grid.day_start[:-1])),
        )
    available = ("eue_mwh", "lolh_hours", "lole_peak_days")
    return Outcome(
        table=Sampled.of(table), energy_mwh=layout.energy_mwh(variant, scenarios), available=available, found=impacts
    )


def _varies(unit: Resource) -> bool:
    return unit.profile is not None or unit.outage_profile is not None


def _refuse_chronology(layout: Layout, sizes: Floats, mri: bool) -> None:
    if layout.system.interfaces:
        raise InputError("the exact method cannot model interface limits. Use the Monte Carlo method.")
    for i in layout.tracked.members:
        if mri or sizes[i] > 0:
            raise InputError(
                f"the exact method cannot model storage or energy limits, nor a fuel or connection that can bind, "
                f"which {layout.system.resources[layout.fleet.resource[i]].name!r} "
                "has. Use the Monte Carlo method."
            )


def _cell_mw(steady: _Units, varying: _Units, most_mw: float, patterns: int) -> float:
    """The largest step of which every outage is a multiple or, if that needs too many cells, a fine one."""
    units = len(steady.members) + len(varying.members)
    affordable = min(_MOST_CELLS, _MOST_STORED / (units + 1), _MOST_WORK / (patterns + 1) / (len(varying.members) + 4))
    micro = np.append(steady.lost_mw, varying.lost_mw) * 1e6
    if np.allclose(micro, micro.round(), rtol=0, atol=1e-4):
        step_mw = float(np.gcd.reduce(micro.round().astype(np.int64), initial=0) or 1e6) / 1e6
        if most_mw / step_mw <= affordable:
            return step_mw
    if affordable < _LEAST_CELLS:
        raise InputError(
            f"the exact method would take too long: {units:,} units can fail, in {patterns:,} different patterns of "
            "hourly ratings and outage rates. Use the Monte Carlo method."
        )
    logging.getLogger(__name__).info(
        "Unit sizes share no common step, so the exact method puts outages on a fine grid that keeps their mean."
    )
    return most_mw / min(affordable, _ROUGH_CELLS)
