"""Judge a demand curve under shocks, with supply moved until the mean price is Net CONE."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from adequacy import Estimate, InputError, System
from adequacy.interface import flatten
from adequacy.plumbing import number, progress
from auction.interface import SYSTEM
from cases import Case, Market
from mric.studies.basis import prepare
from mric.studies.buying import buy_all
from mric.studies.designs import Designs, resolve
from mric.studies.doubts import Doubts
from mric.studies.options import Options
from mric.studies.shocks import ShockedAuction
from mric.studies.trial import Trial, check_reach, with_doubts

Curve = Sequence[Sequence[float]] | Literal["mri"]
_LEAST_DRAWS, _MOST_DRAWS = 100, 1_000_000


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
        check_reach(market.net_cone, market.price_floor or 0.0, min(market.price_cap or math.inf, top))
    basis = prepare(case, chosen, options)
    bought, demand = buy_all(basis, options, optimum=False), basis.demand
    rng = np.random.default_rng([demand.case.simulation.seed, *b"shocks"])
    normal = rng.standard_normal((shocks.draws, 2))
    supply_mw, demand_mw = normal[:, 0] * shocks.supply_sd_mw, normal[:, 1] * shocks.demand_sd_mw

    doubts, trials, found = Doubts.of(bought, [unit.resource_class for unit in case.system.resources]), {}, {}
    for name, purchases in bought.purchases.items():
        seasons = [ShockedAuction.of(demand, purchase, options, shocks.spread_mw) for purchase in purchases]
        with progress.part(name):
            trials[name] = Trial.centred(seasons, supply_mw, demand_mw, shocks.spread_mw)
        found[name] = with_doubts(trials[name], name, bought, doubts)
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


def _prices(trials: dict[str, Trial], found: dict[str, dict[str, Estimate]]) -> pd.DataFrame:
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


def _notes(
    market: Market, net_cone: float, trials: dict[str, Trial], found: dict[str, dict[str, Estimate]]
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
