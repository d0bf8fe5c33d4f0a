"""Out of sample: each group of scenarios judges what a design buys with factors from all the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adequacy.interface import within
from adequacy.plumbing import Floats, Sampled, progress
from mric.studies.buying import Bought
from mric.studies.judging import Verdict, total
from mric.studies.options import Options
from mric.studies.purchases import buy
from mric.studies.searching import goal_of
from mric.studies.worlds import World

_MOST_TRIALS = 6


def held_out_increase(bought: Bought, verdict: Verdict, design: str, options: Options) -> Sampled:
    """How much more a design loses out of sample. Load, VOLL, the native curve and the optimum stay the study's.

    It is a mean over groups, so its weather error is that of a mean.
    """
    demand, fit, parts = bought.demand, bought.basis.fit, []
    with progress.stage(f"Judging {design} out of sample"):
        for group, weight in enumerate(fit.weights.tolist()):
            simulator, increase = within(verdict.simulator, fit.groups == group), Sampled.of(0.0)
            for s, purchase in enumerate(bought.purchases[design]):
                season, native_mw = purchase.season, _bought_without(bought, design, s, group, options)
                if np.abs(native_mw - purchase.native_mw).max() <= 1e-9 * native_mw.sum():
                    continue
                cost = float((demand.cost(season, native_mw) - demand.cost(season, purchase.native_mw)).sum())
                eue = simulator.run_by_group(demand.variant(season, native_mw), fit.groups).parts[group].eue
                increase += (eue - verdict.runs[design][s].parts[group].eue) * demand.voll_per_mwh + weight * cost
            parts.append(increase)
    return total(parts).with_left_out(fit.scenario_groups.others(np.array([float(part) for part in parts])))


def _bought_without(bought: Bought, design: str, s: int, group: int, options: Options) -> Floats:
    basis, world, own = bought.basis, World(left_out=group), bought.purchases[design][s]
    if design in bought.iterations:
        return _settled_without(bought, own.native_mw, s, world)
    product = basis.ratings[own.season.name].in_world(world, held_out=True).product(basis.designs[design], design)
    if np.array_equal(product.resources, own.product.resources):
        return own.native_mw
    return buy(basis.demand, own.season, product, options.clear).native_mw


def _settled_without(bought: Bought, settled_mw: Floats, s: int, world: World) -> Floats:
    """The equilibrium is the other scenarios' optimum, with their risk scaled so that the curve's level stays."""
    search = bought.searches[s]
    perfect = search.at(settled_mw).mri.perfect
    if float(world.see(perfect)) <= 0:
        return settled_mw
    goal = goal_of(bought.demand.case)
    goal = replace(goal, max_trials=_MOST_TRIALS, proof=False)
    voll_factor = float(perfect) / float(world.see(perfect))
    return search.optimum([settled_mw], goal, voll_factor=voll_factor, world=world).native_mw
