"""One design's stress test: its draws, the figures that sum them up, and their errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from adequacy import Criterion, Estimate, InputError
from adequacy.interface import effort
from adequacy.plumbing import Floats, progress
from auction.interface import SYSTEM
from mric.studies.basis import Basis
from mric.studies.buying import Bought
from mric.studies.doubts import Doubts
from mric.studies.purchases import buy
from mric.studies.reruns import runner_without
from mric.studies.shocks import RISKS, RiskCurve, Run, ShockedAuction, centre
from mric.studies.worlds import World

QUANTILES = (5, 25, 50, 75, 95)
_BATCHES = 20
_ROUGH_DRAWS = 2000  # A trial that only shows how figures move between worlds has this many.


@dataclass(frozen=True)
class Trial:
    """One design under the shocks, with its supply moved by `shift_mw`."""

    seasons: list[ShockedAuction]
    risks: list[RiskCurve]
    supply_mw: Floats
    demand_mw: Floats
    shift_mw: float
    spread_mw: float

    @classmethod
    def centred(
        cls,
        seasons: list[ShockedAuction],
        supply_mw: Floats,
        demand_mw: Floats,
        spread_mw: float,
        runs: Sequence[Run] = (),
        start_mw: float = 0.0,
    ) -> Trial:
        """Find the shift from `start_mw`, and simulate each season's risk: roughly, if given its `runs`."""
        net_cone, slack_mw = seasons[0].demand.net_cone, supply_mw - demand_mw
        bottom, top = sum(own.purchase.season.share * np.array(own.price_range) for own in seasons) + np.zeros(2)
        check_reach(net_cone, bottom, top)
        stride_mw = spread_mw or seasons[0].purchase.season.e_fold_mw
        with progress.stage("Moving supply until the mean price is Net CONE"):
            shift_mw = centre(seasons, slack_mw, net_cone, start_mw, stride_mw)
        with progress.stage("Simulating the risk of what clears"):
            risks = [
                RiskCurve.simulate(own, slack_mw + shift_mw, runs[s] if runs else None) for s, own in enumerate(seasons)
            ]
        return cls(seasons, risks, supply_mw, demand_mw, shift_mw, spread_mw)

    def draws(self, nudge_mw: float = 0.0, errors: float = 0.0) -> pd.DataFrame:
        """One row a draw, for the year. Its last columns are the prices of each season and zone."""
        supply_mw = self.supply_mw + self.shift_mw + nudge_mw
        year: dict[str, Floats] = dict.fromkeys(("price", "cleared_mw", "load_payment"), np.zeros(len(supply_mw)))
        year |= dict.fromkeys(self.risks[0].risks, np.zeros(len(supply_mw)))
        at_cap, at_floor = np.zeros((2, len(supply_mw)), bool)
        places = {}
        for own, risk in zip(self.seasons, self.risks, strict=True):
            found, season, (floor, cap) = own.clear(supply_mw, self.demand_mw), own.purchase.season, own.price_range
            for name in ("price", "cleared_mw", "load_payment"):
                year[name] = year[name] + season.share * found[name].to_numpy()
            slack_mw, held_mw = own.rounded(supply_mw - self.demand_mw), found.cleared_mw.to_numpy() - self.demand_mw
            for name in risk.risks:
                year[name] = year[name] + risk.at(name, slack_mw, held_mw, errors)
            at_cap |= found.price.to_numpy() >= cap * (1 - 1e-9)
            at_floor |= found.price.to_numpy() <= floor + 1e-9 * cap
            places[f"{season.label(SYSTEM)}/price"] = found.price
            places |= {f"{season.label(zone)}/price": found[f"{zone}/price"] for zone in own.auction.zones}
        criterion = self.seasons[0].demand.case.criterion
        missed = year[_judged_by(criterion, list(year))] > criterion.target * (1 + 1e-6)
        shocks = {"supply_shock_mw": self.supply_mw, "demand_shock_mw": self.demand_mw}
        return pd.DataFrame(
            {**shocks, **year, "at_cap": at_cap, "at_floor": at_floor, "criterion_missed": missed, **places}
        )

    def estimates(self) -> dict[str, Estimate]:
        """Each figure, with its error from the shocks drawn and from the simulation of risk.

        Other shocks would need another shift of supply, so each batch's figures are first moved along with the shift
        until its own mean price is Net CONE. The error of the mean price itself is that at the shift found.
        """
        table = self.draws()
        values = _figures(table, self.shift_mw)
        batches = pd.DataFrame([_figures(table[i::_BATCHES], self.shift_mw) for i in range(_BATCHES)])
        more, less = (
            _figures(self.draws(mw), self.shift_mw + mw) for mw in (self.spread_mw / 10, -self.spread_mw / 10)
        )
        change = more - less
        if change["price_mean"]:
            along = (change / change["price_mean"]).drop("price_mean")
            batches[along.index] -= np.outer(batches.price_mean - values["price_mean"], along)
        riskier, safer = (_figures(self.draws(errors=errors), self.shift_mw) for errors in (1, -1))
        stderr = (batches.var() / _BATCHES + ((riskier - safer) / 2) ** 2) ** 0.5
        return {key: Estimate(float(values[key]), float(stderr[key])) for key in values.index}


def with_doubts(trial: Trial, design: str, bought: Bought, doubts: Doubts) -> dict[str, Estimate]:
    """A trial's figures, with what calibration, factors, curves and weather add to their errors.

    Each world gets a rough trial of its own: of fewer draws and histories, and with no lumps if they need the solver.
    """
    own, case, wholes = trial.estimates(), bought.demand.case, [risk.simulator for risk in trial.risks]
    rounds = math.ceil(effort(case.simulation, "stress in other worlds").samples / len(case.system.scenario_names))
    thinned = [whole.thinned(rounds) for whole in wholes if whole is not None]

    def runner(world: World, s: int) -> Run:
        if world.left_out is not None:
            return partial(runner_without(bought, thinned[s], world, world.left_out), mri=False)
        return lambda variant: thinned[s].run(bought.basis.held.variant(variant, world))

    def again(world: World, basis: Basis) -> dict[str, float]:
        seasons, demand = [], basis.demand
        for season, before in zip(demand.seasons, trial.seasons, strict=True):
            purchase = buy(demand, season, basis.product(design, season), before.options.clear)
            shocked = ShockedAuction.of(demand, purchase, before.options, trial.spread_mw)
            seasons.append(shocked.relaxed() if shocked.step_mw else shocked)
        runs = [runner(world, s) for s in range(len(seasons))]
        supply_mw, demand_mw = trial.supply_mw[:_ROUGH_DRAWS], trial.demand_mw[:_ROUGH_DRAWS]
        try:
            rough = Trial.centred(seasons, supply_mw, demand_mw, trial.spread_mw, runs, trial.shift_mw)
        except InputError:  # Net CONE is out of reach there.
            return {}
        return {str(key): value for key, value in _figures(rough.draws(), rough.shift_mw).items()}

    moved = doubts.estimates({key: x.value for key, x in own.items()}, again)
    return {key: replace(moved[key], stderr=math.hypot(x.stderr, moved[key].stderr)) for key, x in own.items()}


def check_reach(net_cone: float, bottom: float, top: float) -> None:
    """Refuse a Net CONE that no amount of supply makes the mean price."""
    if net_cone >= top * (1 - 1e-9):
        problem = f"no price is above {top:.6g}, so prices that vary can never average a Net CONE of {net_cone:.6g}."
        raise InputError(f"{problem} Raise price_cap or the top of the curve, or lower net_cone.", "market")
    if net_cone <= bottom * (1 + 1e-9):
        problem = f"no price is below {bottom:.6g}, so prices that vary can never average a Net CONE of {net_cone:.6g}."
        raise InputError(f"{problem} Lower price_floor, or raise net_cone.", "market")


def _judged_by(criterion: Criterion, available: Sequence[str]) -> str:
    """The criterion's metric or, for LOLE in days, the nearest that the exact method has."""
    if criterion.metric in available:
        return criterion.metric
    if criterion.metric != "lole_days":
        raise InputError(f"the exact method does not find {criterion.metric}. Choose another.", "criterion", "metric")
    return "lole_peak_days"


def _figures(draws: pd.DataFrame, shift_mw: float) -> pd.Series[float]:
    figures: dict[str, float] = {}
    for name in ("price", "load_payment"):
        values = draws[name].to_numpy()
        figures |= {f"{name}_mean": values.mean(), f"{name}_sd": values.std(ddof=1)}
        figures |= {f"{name}_p{q}": x for q, x in zip(QUANTILES, np.percentile(values, QUANTILES), strict=True)}
    figures |= {"cap_share": draws.at_cap.mean(), "floor_share": draws.at_floor.mean()}
    figures |= {f"{name}_mean": draws[name].mean() for name in ("cleared_mw", *RISKS) if name in draws}
    figures |= {"criterion_missed_share": draws.criterion_missed.mean(), "supply_shift_mw": shift_mw}
    for name in (name for name in draws.columns if name.endswith("/price")):
        figures |= {f"{name}_mean": draws[name].mean(), f"{name}_sd": draws[name].std()}
    return pd.Series(figures)
