"""The study again without each group of weather scenarios, for the jackknife.

Calibration, factors and curves come from the study's own tallies. Leaving out a year can move a portfolio far, so
each design is really cleared and simulated again, and the optimum is found again. All reruns share a part of the
searches' histories, since the jackknife magnifies any noise that differs between them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from adequacy.interface import ScenarioGroups, Simulator, effort, within
from adequacy.plumbing import Floats, progress
from mric.studies.books import Books, awards_of, books_of
from mric.studies.buying import Bought, clear_designs, optimised
from mric.studies.options import Options
from mric.studies.searching import Runner, Search, goal_of, search_settings
from mric.studies.worlds import World

_MOST_TRIALS, _MOST_ROUNDS = 12, 3
_FAR_FROM_BEST = 2  # times the least social cost


@dataclass(frozen=True)
class Rerun:
    """One rerun's books and a year's risk table, for each design and the optimum, and the energy demanded."""

    books: dict[str, Books]
    risks: dict[str, Floats]
    energy_mwh: Floats


def rerun_without_each_group(bought: Bought, options: Options) -> list[Rerun]:
    """There are none with one scenario, or if the others cannot stand without one of the groups."""
    worlds, reruns = bought.basis.weather_worlds(), []
    for group, world in enumerate(worlds):
        with progress.part(f"Leaving out weather {group + 1} of {len(worlds)}"):
            reruns.append(_rerun(bought, world, group, options))
    return reruns


def _rerun(bought: Bought, world: World, group: int, options: Options) -> Rerun:
    basis, purchases = clear_designs(bought.basis, options, world)
    searches = [
        Search(basis.demand, season, runner_without(bought, simulator, world, group), options)
        for season, simulator in zip(basis.demand.seasons, bought.simulators, strict=True)
    ]
    cleared = Bought(basis, purchases, [], bought.iterations, searches, bought.simulators)
    goal = replace(goal_of(basis.demand.case), max_trials=_MOST_TRIALS, proof=False)
    again = optimised(cleared, goal, _MOST_ROUNDS, [_starts(bought, cleared, s) for s in range(len(searches))])
    outcomes = {
        name: [search.risk_at(mw) for search, mw in zip(searches, own, strict=True)]
        for name, own in again.portfolios.items()
    }
    return Rerun(
        books={name: books_of(basis, world, own) for name, own in awards_of(again).items()},
        risks={name: np.sum([outcome.table.value for outcome in own], axis=0) for name, own in outcomes.items()},
        energy_mwh=np.asarray(next(iter(outcomes.values()))[0].energy_mwh),
    )


def _starts(bought: Bought, again: Bought, s: int) -> list[Floats]:
    """What the designs buy `again`, and the study's own optimum. A design that cost far more than that is no help."""
    search, best_mw = bought.searches[s], bought.optima[s].native_mw
    most = _FAR_FROM_BEST * search.social_cost(best_mw)
    near = [name for name, own in bought.purchases.items() if search.social_cost(own[s].native_mw) <= most]
    return [*(again.purchases[name][s].native_mw for name in near), best_mw]


def runner_without(bought: Bought, whole: Simulator, world: World, group: int) -> Runner:
    """Runs without `group`, at the load that the others calibrate to."""
    case, fit, held = bought.demand.case, bought.basis.fit, bought.basis.held
    is_out, weight = fit.groups == group, float(fit.weights[group])
    if bought.basis.found.scenario_shares.share[is_out].sum() > 0.5:  # The shared histories dwell on this group.
        focus = [held.variant(variant, world) for variant in whole.focus]
        others = fit.scenario_groups.without(case.system, group)
        simulator = Simulator(others, search_settings(case), focus).for_planes()
    else:
        step = "reruns of a study with interfaces" if case.system.interfaces else "reruns of a study"
        simulator = whole.thinned(-(-effort(case.simulation, step).samples // len(is_out)))
    simulator = within(simulator, ~is_out)
    in_two = ScenarioGroups(is_out.astype(np.int64), np.array([1 - weight, weight]))
    if simulator.system is not whole.system:
        return lambda variant, mri: simulator.run(held.variant(variant, world), mri=mri)
    return lambda variant, mri: World(left_out=1).outcome(in_two.run(simulator, held.variant(variant, world), mri=mri))
