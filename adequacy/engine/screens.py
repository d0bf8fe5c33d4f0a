"""Remember which windows of which histories were short, so that a run that can be no worse visits only those."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel.data import GENERATOR, Plan, Supply
from adequacy.engine.layout import Layout
from adequacy.plumbing.arrays import Bits, Bools

_MOST_BYTES = 300_000_000
_EVERY_WINDOW = np.zeros(0, np.uint64)


class Screen(NamedTuple):
    """What one run found: for each history, a bit for each window that was short."""

    supply: Supply
    plan: Plan
    found: Bits


def with_screen(screens: list[Screen], new: Screen) -> list[Screen]:
    """Add a screen. They are kept finest first, and if there are too many, the finest and the coarsest stay."""
    screens = sorted([*screens, new], key=lambda screen: np.count_nonzero(screen.found))
    if len(screens) > np.clip(_MOST_BYTES // (new.found.nbytes + 2 * new.supply.firm_mw.nbytes), 2, 12):
        del screens[1]
    return screens


def worth_visiting(layout: Layout, screens: list[Screen], supply: Supply, plan: Plan, histories: int) -> Bits:
    """The bits for `Job.only`. A screen made under another plan holds for the windows that have not changed."""
    for screen in screens:
        if len(screen.found) >= histories and _is_no_worse(layout, supply, screen.supply):
            if screen.plan is plan:
                return screen.found
            changed, scenarios = ~_draws_the_same(plan, screen.plan), len(layout.system.scenario_names)
            always = np.zeros(scenarios, np.uint64)
            np.bitwise_or.at(always, plan.scenario[changed], 1 << (plan.first_day[changed] % 64).astype(np.uint64))
            only: Bits = (screen.found.reshape(-1, scenarios) | always).ravel()
            return only
    return _EVERY_WINDOW


def _draws_the_same(plan: Plan, known: Plan) -> Bools:
    """For each window of `plan`, whether `known` visited it in the same histories, with the same outages."""
    twin = np.searchsorted(known.first_day, plan.first_day).clip(max=len(known.first_day) - 1)
    same: Bools = np.logical_and.reduce(
        [getattr(plan, name) == getattr(known, name)[twin] for name in ("first_day", "end_day", "chance", "tilt")]
    )
    same_tilt = plan.tilt == 0
    if plan.log_odds.shape == known.log_odds.shape:
        same_tilt |= (plan.log_odds == known.log_odds).all(axis=1)[plan.tilt] & (plan.anchor == known.anchor[twin])
    same &= same_tilt
    return same


def _is_no_worse(layout: Layout, supply: Supply, known: Supply) -> bool:
    """Whether, with the same tracked units, `supply` has at least the margin of `known` in any hour of any history."""
    grid, chains = layout.grid, layout.chains
    if (
        supply.tracked_mw.shape != known.tracked_mw.shape
        or not np.allclose(supply.tracked_mw, known.tracked_mw, rtol=0, atol=1e-20)
        or (supply.fuel_mwh < known.fuel_mwh).any()
        or (supply.counted & ~known.counted).any()
    ):
        return False
    more_load_mw = supply.load_mw - known.load_mw
    gain_mw = supply.firm_mw - known.firm_mw
    gain_mw -= np.maximum(grid.level_scale[0] * more_load_mw, grid.level_scale[-1] * more_load_mw)
    grown = (supply.chain_mw > known.chain_mw) & (chains.role == GENERATOR)  # What was added may be on outage.
    added_mw = np.bincount(chains.owner[grown], (supply.chain_mw - known.chain_mw)[grown])
    for bundle in np.flatnonzero(added_mw):
        gain_mw[:, grid.bundle_zone[bundle]] -= added_mw[bundle] * grid.profiles[grid.bundle_profile[bundle]]
    return bool(gain_mw.min() >= -1e-9)
