"""Judge a demand curve under shocks, with supply moved until the mean price is Net CONE."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from adequacy import Criterion, Estimate, InputError, System
from adequacy.interface import flatten
from adequacy.plumbing import Floats, number, progress
from auction.interface import SYSTEM
from cases import Case, Market
from mric.studies.basis import prepare
from mric.studies.buying import buy_all
from mric.studies.designs import Designs, resolve
from mric.studies.options import Options
from mric.studies.shocks import RISKS, RiskCurve, ShockedAuction, centre

Curve = Sequence[Sequence[float]] | Literal["mri"]
QUANTILES = (5, 25, 50, 75, 95)
_BATCHES, _LEAST_DRAWS, _MOST_DRAWS = 20, 100, 1_000_000


@dataclass(frozen=True, kw_only=True)
class Shocks:
    """Independent normal shocks, in native MW of the base mix."""

    supply_sd_mw: float
    demand_sd_mw: float
    draws: int

    def __post_init__(self) -> None:
        for name in ("supply_sd_mw", "demand_sd_mw"):
            spread_mw = number(getattr(self, name), None, name, -1e9, 1e9)
            if spread_mw < 0:
                raise InputError(f"{spread_mw:g} is negative. Give a standard deviation of 0 MW or more.", field=name)
            object.__setattr__(self, name, spread_mw)
        if number(self.draws, None, "draws", _LEAST_DRAWS, _MOST_DRAWS) % 1:
            raise InputError(f"{self.draws:g} is not a whole number.", field="draws")
        object.__setattr__(self, "draws", int(self.draws))

    @property
    def spread_mw(self) -> float:
        return math.hypot(self.supply_sd_mw, self.demand_sd_mw)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StressResults:
    """Designs under the same shocks. Prices are in Net CONE's terms, and MW are native MW of the base mix.

    Attributes
    ----------
    summary : DataFrame
        One row a design. For `price` and `load_payment`: `_mean`, `_sd`, and quantiles from `_p5` to `_p95`. Then
        `cap_share` and `floor_share` of the draws, the `_mean` of each risk, `criterion_missed_share`, and the
        `supply_shift_mw` that brought the mean price to Net CONE.
    prices : DataFrame
        `price_mean` and `price_sd` by design, season and capacity zone.
    draws : DataFrame
        One row for each design and draw.
    system : System
        At its calibration.
    """

    case: Case
    system: System
    shocks: Shocks
    net_cone: float
    summary: pd.DataFrame
    prices: pd.DataFrame
    draws: pd.DataFrame
    notes: tuple[str, ...]


def stress_designs(
    case: Case, designs: Designs, shocks: Shocks, options: Options, curve: Curve | None
) -> StressResults:
    """The work of `mric.stress`, which describes the arguments."""
    case = case if curve is None else replace(case, market=_with_curve(case.market, curve))
    chosen, market = resolve(designs, case.system), case.market
    if market.net_cone is not None:
        top = market.curve[0][1] * market.net_cone if market.curve else math.inf
        _check_reach(market.net_cone, market.price_floor or 0.0, min(market.price_cap or math.inf, top))
    basis = prepare(case, chosen, options)
    bought, demand = buy_all(basis, options, optimum=False), basis.demand
    rng = np.random.default_rng([demand.case.simulation.seed, *b"shocks"])
    normal = rng.standard_normal((shocks.draws, 2))
    supply_mw, demand_mw = normal[:, 0] * shocks.supply_sd_mw, normal[:, 1] * shocks.demand_sd_mw

    trials: dict[str, _Trial] = {}
    for name, purchases in bought.purchases.items():
        seasons = [ShockedAuction.of(demand, purchase, options, shocks.spread_mw) for purchase in purchases]
        with progress.part(name):
            trials[name] = _Trial.centred(seasons, supply_mw, demand_mw, shocks.spread_mw)
    found = {name: trial.estimates() for name, trial in trials.items()}
    summary = {name: flatten({key: x for key, x in own.items() if "/" not in key}) for name, own in found.items()}
    notes = [*basis.notes, *bought.notes, *_notes(market, demand.net_cone, trials, found)]
    return StressResults(
        case=case,
        system=demand.case.system,
        shocks=shocks,
        net_cone=demand.net_cone,
        summary=pd.DataFrame.from_dict(summary, orient="index").rename_axis("design"),
        prices=_prices(trials, found),
        draws=pd.concat(
            {name: trial.draws() for name, trial in trials.items()}, names=["design", "draw"]
        ).reset_index(),
        notes=tuple(notes),
    )


@dataclass(frozen=True)
class _Trial:
    """One design under the shocks, with its supply moved by `shift_mw`."""

    seasons: list[ShockedAuction]
    risks: list[RiskCurve]
    supply_mw: Floats
    demand_mw: Floats
    shift_mw: float
    nudge_mw: float  # small enough to show how each figure follows `shift_mw`

    @classmethod
    def centred(cls, seasons: list[ShockedAuction], supply_mw: Floats, demand_mw: Floats, spread_mw: float) -> _Trial:
        net_cone, slack_mw = seasons[0].demand.net_cone, supply_mw - demand_mw
        bottom, top = sum(own.purchase.season.share * np.array(own.price_range) for own in seasons) + np.zeros(2)
        _check_reach(net_cone, bottom, top)
        stride_mw = spread_mw or seasons[0].purchase.season.e_fold_mw
        with progress.stage("Moving supply until the mean price is Net CONE"):
            shift_mw = centre(seasons, slack_mw, net_cone, stride_mw)
        with progress.stage("Simulating the risk of what clears"):
            held_mw = [own.clear(supply_mw + shift_mw, demand_mw).cleared_mw.to_numpy() - demand_mw for own in seasons]
            risks = [RiskCurve.simulate(own, slack_mw + shift_mw, mw) for own, mw in zip(seasons, held_mw, strict=True)]
        return cls(seasons, risks, supply_mw, demand_mw, shift_mw, spread_mw / 10)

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
            for name in risk.risks:
                year[name] = year[name] + risk.at(name, found.cleared_mw.to_numpy() - self.demand_mw, errors)
            at_cap |= found.price.to_numpy() >= cap * (1 - 1e-9)
            at_floor |= found.price.to_numpy() <= floor + 1e-9 * cap
            places[f"{season.label(SYSTEM)}/price"] = found.price
            places |= {f"{season.label(zone)}/price": found[f"{zone}/price"] for zone in own.auction.zones}
        criterion = self.seasons[0].demand.case.criterion
        missed = year[judged_by(criterion, list(year))] > criterion.target * (1 + 1e-6)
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
        more, less = (_figures(self.draws(mw), self.shift_mw + mw) for mw in (self.nudge_mw, -self.nudge_mw))
        change = more - less
        if change["price_mean"]:
            along = (change / change["price_mean"]).drop("price_mean")
            batches[along.index] -= np.outer(batches.price_mean - values["price_mean"], along)
        riskier, safer = (_figures(self.draws(errors=errors), self.shift_mw) for errors in (1, -1))
        stderr = (batches.var() / _BATCHES + ((riskier - safer) / 2) ** 2) ** 0.5
        return {key: Estimate(float(values[key]), float(stderr[key])) for key in values.index}


def judged_by(criterion: Criterion, available: Sequence[str]) -> str:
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


def _prices(trials: dict[str, _Trial], found: dict[str, dict[str, Estimate]]) -> pd.DataFrame:
    rows = []
    for design, trial in trials.items():
        for own in trial.seasons:
            season = own.purchase.season
            for zone in (SYSTEM, *own.auction.zones):
                figures = {key: found[design][f"{season.label(zone)}/{key}"] for key in ("price_mean", "price_sd")}
                rows.append({"design": design, "season": season.name, "zone": zone, **flatten(figures)})
    table = pd.DataFrame(rows)
    return table.drop(columns="season") if table.season.isna().all() else table


def _with_curve(market: Market, curve: Curve) -> Market:
    if not isinstance(curve, str):
        return replace(market, curve=curve, demand="curve")
    if curve != "mri":
        raise InputError(f'{curve!r} is neither "mri" nor a list of points.', field="curve")
    net_cone = market.net_cone
    return replace(market, curve=(), demand="curve", voll_per_mwh=market.voll_per_mwh if net_cone is None else None)


def _check_reach(net_cone: float, bottom: float, top: float) -> None:
    """Refuse a Net CONE that no amount of supply makes the mean price."""
    if net_cone >= top * (1 - 1e-9):
        problem = f"no price is above {top:.6g}, so prices that vary can never average a Net CONE of {net_cone:.6g}."
        raise InputError(f"{problem} Raise price_cap or the top of the curve, or lower net_cone.", "market")
    if net_cone <= bottom * (1 + 1e-9):
        problem = f"no price is below {bottom:.6g}, so prices that vary can never average a Net CONE of {net_cone:.6g}."
        raise InputError(f"{problem} Lower price_floor, or raise net_cone.", "market")


def _notes(
    market: Market, net_cone: float, trials: dict[str, _Trial], found: dict[str, dict[str, Estimate]]
) -> list[str]:
    notes = []
    if market.net_cone is None:
        notes.append(f"The case gives no Net CONE, so what VOLL pays at the base case, {net_cone:.4g}, stands for it.")
    step_mw = max(own.step_mw for trial in trials.values() for own in trial.seasons)
    if step_mw:
        notes.append(
            f"Lumps or groups need the solver here, so each draw's supply less demand was rounded to {step_mw:.3g} MW."
        )
    for name, figures in found.items():
        if abs(figures["price_mean"].value / net_cone - 1) > 0.005:
            notes.append(
                f"Under {name}, the mean price jumps past Net CONE as supply moves, and stands at "
                f"{figures['price_mean'].value:.4g}. Larger shocks or more draws would smooth the jump."
            )
    return notes
