"""The tables of a study."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from adequacy import Estimate
from adequacy.interface import Limited, Outcome, flatten, metrics_of
from adequacy.plumbing import Floats, Sampled
from auction import Optimum
from auction.interface import SYSTEM
from mric.studies.demand import Demand
from mric.studies.designs import OPTIMUM
from mric.studies.judging import implied_eue, total
from mric.studies.purchases import Purchase

Bought = Mapping[str, Sequence[Purchase]]


def present(row: Mapping[Any, Any]) -> dict[str, Any]:
    """A row without its missing values."""
    return {name: value for name, value in row.items() if not pd.isna(value)}


def summary(
    demand: Demand,
    bought: Bought,
    portfolios: Mapping[str, Sequence[Floats]],
    risks: Mapping[str, Outcome],
    matched: Mapping[str, Sampled | None],
) -> pd.DataFrame:
    """One row a design, and a last for the optimum. Differences are paired, since all share their histories."""
    seasons, voll = demand.seasons, demand.voll_per_mwh
    costs = {
        name: sum(float(demand.cost(*pair).sum()) for pair in zip(seasons, own, strict=True))
        for name, own in portfolios.items()
    }
    social = {name: risks[name].eue * voll + costs[name] for name in portfolios}
    rows = {}
    for name, portfolio in portfolios.items():
        row: dict[str, Any] = {
            "native_mw": sum(s.share * float(mw.sum()) for s, mw in zip(seasons, portfolio, strict=True)),
            "capacity_cost": costs[name],
        }
        row |= flatten(
            metrics_of(risks[name])
            | {"risk_cost": (risks[name].eue * voll).estimate, "social_cost": social[name].estimate}
        )
        if name != OPTIMUM:
            own = bought[name]
            row = {
                "price": sum(p.season.share * p.clearing.prices[SYSTEM] for p in own),
                "cleared_mw": sum(p.season.share * p.clearing.cleared_mw for p in own),
                **row,
                **{
                    part: sum(p.season.share * getattr(p.clearing, part) for p in own)
                    for part in ("payments", "load_payment", "surplus")
                },
                "loss_from_cost": costs[name] - costs[OPTIMUM],
            }
            implied = [implied_eue(p, demand).estimate for p in own]
            curve = Estimate(sum(x.value for x in implied), math.hypot(*(x.stderr for x in implied)))
            simulated, at_equal = risks[name].eue.estimate, matched.get(name)
            found = {
                "loss_from_reliability": ((risks[name].eue - risks[OPTIMUM].eue) * voll).estimate,
                "efficiency_loss": (social[name] - social[OPTIMUM]).estimate,
                "social_cost_change": (social[name] - social[next(iter(bought))]).estimate,
                "implied_eue_mwh": curve,
                "curve_error_mwh": Estimate(simulated.value - curve.value, math.hypot(simulated.stderr, curve.stderr)),
            }
            if at_equal is not None:
                found |= {
                    "equal_reliability_cost": at_equal.estimate,
                    "equal_reliability_loss": (at_equal - costs[OPTIMUM]).estimate,
                }
            row |= flatten(found)
        rows[name] = row
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("design").loc[list(rows)]
    return table.astype({name: "Float64" for name in table if table[name].iloc[:-1].isna().any()})


def optimum_facts(demand: Demand, optima: Sequence[tuple[Optimum, Floats, Sampled]]) -> dict[str, Any]:
    """The optimum on the histories that it was fitted to, where its bound holds."""
    fitted = total([eue * demand.voll_per_mwh + found.cost for found, _, eue in optima])
    bound = min(sum(found.lower_bound for found, _, _ in optima), float(fitted))
    system = demand.case.system
    stores = sum(isinstance(unit, Limited) for unit in system.resources)
    return flatten({"fitted_social_cost": fitted.estimate}) | {
        "lower_bound": bound,
        "gap": 1 - bound / float(fitted) if float(fitted) else 0.0,
        "bound_is_proof": stores == 0 or (stores == 1 and not system.interfaces and len(demand.seasons) == 1),
        "trials": sum(found.trials for found, _, _ in optima),
    }


def awards(demand: Demand, bought: Bought, optimum: Sequence[Floats]) -> pd.DataFrame:
    """One row for each design, season and resource, with the optimum's portfolio last. Money is for the season."""
    units = demand.case.system.resources
    fleet: dict[str, list[str]] = {
        "resource": [u.name for u in units],
        "class": [u.resource_class for u in units],
        "status": [u.status for u in units],
    }
    fleet["zone"] = [demand.case.market.innermost_zone({str(u.zone)}) for u in units]
    parts = []
    for name, own in bought.items():
        for p in own:
            sold = p.clearing.awards.set_index("resource").reindex(fleet["resource"])
            zone_price = np.array([p.clearing.prices[zone] for zone in fleet["zone"]])
            columns = {
                "capacity_mw": demand.case.system.native_mw,
                "factor": p.product.resources,
                "native_mw": p.native_mw,
                "cleared_mw": sold.cleared_mw.astype(float).fillna(0).to_numpy(),
                "price": zone_price,
                "cost": demand.cost(p.season, p.native_mw),
                "payment": sold.payment.astype(float).fillna(0).to_numpy() * p.season.share,
                "reason": sold.reason.astype(object).fillna("nothing to sell").to_numpy(),
            }
            parts.append(pd.DataFrame({"design": name, "season": p.season.name, **fleet, **columns}))
    for season, native_mw in zip(demand.seasons, optimum, strict=True):
        columns = {
            "capacity_mw": demand.case.system.native_mw,
            "native_mw": native_mw,
            "cost": demand.cost(season, native_mw),
        }
        parts.append(pd.DataFrame({"design": OPTIMUM, "season": season.name, **fleet, **columns}))
    table = pd.concat(parts, ignore_index=True).astype(
        dict.fromkeys(("factor", "cleared_mw", "price", "payment"), "Float64")
    )
    return _by_season(table)


def classes(awards: pd.DataFrame, shares: Mapping[str, float]) -> pd.DataFrame:
    """Who gains and loses: each class's MW, payment and profit under each design, and the change from the first."""
    weighted = awards.assign(native_mw=awards.native_mw * (awards.season.map(shares) if shares else 1))
    table = weighted.groupby(["design", "class"], sort=False)[["native_mw", "cost", "payment"]].sum(min_count=1)
    table["profit"] = table.payment - table.cost
    table["profit_change"] = table.profit - table.profit.groupby("class", sort=False).transform("first")
    return table.reset_index()


def factors(awards: pd.DataFrame, shares: Mapping[str, float]) -> pd.DataFrame:
    rows = awards[awards.design != OPTIMUM]
    apart = (rows.status == "candidate") & rows["class"].isin(rows["class"][rows.status == "existing"])
    weight = (rows.capacity_mw + 1e-12) * (rows.season.map(shares) if shares else 1)
    keys = [rows["class"].mask(apart, rows["class"] + " (candidates)"), rows.design]
    means = (rows.factor * weight).groupby(keys, sort=False).sum() / weight.groupby(keys, sort=False).sum()
    return means.astype(float).unstack(sort=False)


def prices(bought: Bought) -> pd.DataFrame:
    rows = [
        (name, p.season.name, zone, price, p.clearing.totals_mw[zone])
        for name, own in bought.items()
        for p in own
        for zone, price in p.clearing.prices.items()
    ]
    return _by_season(pd.DataFrame(rows, columns=["design", "season", "zone", "price", "cleared_mw"]))


def curves(bought: Bought) -> pd.DataFrame:
    rows = [
        (name, p.season.name, place, *point)
        for name, own in bought.items()
        for p in own
        for place, curve in p.clearing.auction.curves.items()
        for point in zip(curve.mw, curve.price, strict=True)
    ]
    return _by_season(pd.DataFrame(rows, columns=["design", "season", "curve", "mw", "price"]))


def zones(names: Sequence[str], risks: Mapping[str, Outcome]) -> pd.DataFrame:
    """Risk in each load zone."""
    return pd.DataFrame(
        [
            {"design": name, "zone": zone, **flatten(metrics_of(risk, z))}
            for name, risk in risks.items()
            for z, zone in enumerate(names, 1)
        ]
    )


def _by_season(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="season") if table.season.isna().all() else table
