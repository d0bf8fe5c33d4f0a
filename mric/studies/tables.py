"""The tables of a study."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from adequacy.interface import Limited, Outcome, flatten, metrics_of, units_of
from adequacy.plumbing import Sampled
from mric.studies.buying import Bought
from mric.studies.designs import OPTIMUM
from mric.studies.figures import Figures, Named
from mric.studies.judging import total

_CHECKS = ("equal_reliability_cost", "equal_reliability_loss", "held_out_loss")  # A study may lack these.


def present(row: Mapping[Any, Any]) -> dict[str, Any]:
    """A row without its missing values."""
    return {name: value for name, value in row.items() if not pd.isna(value)}


def columns(figures: Mapping[str, Sampled]) -> dict[str, float]:
    """Each figure with its errors beside it."""
    return flatten({name: x.estimate for name, x in figures.items()})


def summary(figures: Figures) -> pd.DataFrame:
    """One row a design. What could not be found is missing."""
    unknown = dict.fromkeys(columns(dict.fromkeys(_CHECKS, Sampled.of(0.0))), math.nan)
    rows = {name: columns(row) for name, row in figures.summary.items() if name != OPTIMUM}
    table = pd.DataFrame.from_dict({name: row | (unknown | row) for name, row in rows.items()}, orient="index")
    table = table.rename_axis("design")[[*(name for name in table if name not in unknown), *unknown]]
    return table.astype({name: "Float64" for name in table if table[name].isna().any()})


def optimum_facts(bought: Bought) -> dict[str, Any]:
    """The optimum on the histories that it was fitted to, where its bound holds."""
    demand, system = bought.demand, bought.demand.case.system
    pairs = list(zip(bought.searches, bought.optima, strict=True))
    cost = sum(float(demand.cost(search.season, best.native_mw).sum()) for search, best in pairs)
    fitted = total([search.at(best.native_mw).eue for search, best in pairs]) * demand.voll_per_mwh + cost
    bound = min(sum(best.lower_bound for best in bought.optima), float(fitted))
    units = [unit for resource in system.resources for unit in units_of(resource)]
    stores = sum(isinstance(unit, Limited) for unit in units) + len(system.every_fuel)
    return columns({"fitted_social_cost": fitted.with_left_out([])}) | {
        "lower_bound": bound,
        "gap": 1 - bound / float(fitted) if float(fitted) else 0.0,
        "gap_cost": float(fitted) - bound,
        "bound_is_proof": stores == 0 or (stores == 1 and not system.interfaces and len(demand.seasons) == 1),
        "trials": sum(best.trials for best in bought.optima),
    }


def differences(figures: Figures) -> pd.DataFrame:
    """Each design against each other, with paired errors."""
    designs = {name: row for name, row in figures.summary.items() if name != OPTIMUM}
    rows = []
    for one, other in permutations(designs, 2):
        changes = {f"{key}_change": designs[one][key] - designs[other][key] for key in ("social_cost", "load_payment")}
        rows.append({"design": one, "against": other, **columns(changes)})
    return pd.DataFrame(rows)


def awards(bought: Bought) -> pd.DataFrame:
    """One row for each design, season and resource, with the optimum's portfolio last. Money is for the season."""
    demand, optimum = bought.demand, bought.portfolios[OPTIMUM]
    units = demand.case.system.resources
    fleet: dict[str, list[str]] = {
        "resource": [u.name for u in units],
        "class": [u.resource_class for u in units],
        "status": [u.status for u in units],
    }
    fleet["zone"] = [demand.case.market.innermost_zone({str(u.zone)}) for u in units]
    parts = []
    for name, own in bought.purchases.items():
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


def classes(figures: Figures) -> pd.DataFrame:
    """Who gains and loses: each class's MW, payment and profit under each design, and the change from the first."""
    first, rows = next(iter(figures.classes.values())), []
    for design, own in figures.classes.items():
        for label, given in own.items():
            row: Named = dict(given)
            if design != OPTIMUM:
                row["profit"] = row["payment"] - row["cost"]
                row["profit_change"] = row["profit"] - (first[label]["payment"] - first[label]["cost"])
            rows.append({"design": design, "class": label, **columns(row)})
    table = pd.DataFrame(rows)
    return table.astype({name: "Float64" for name in table if str(name).startswith(("payment", "profit"))})


def factors(awards: pd.DataFrame, shares: Mapping[str, float]) -> pd.DataFrame:
    rows = awards[awards.design != OPTIMUM]
    apart = (rows.status == "candidate") & rows["class"].isin(rows["class"][rows.status == "existing"])
    weight = (rows.capacity_mw + 1e-12) * (rows.season.map(shares) if shares else 1)
    keys = [rows["class"].mask(apart, rows["class"] + " (candidates)"), rows.design]
    means = (rows.factor * weight).groupby(keys, sort=False).sum() / weight.groupby(keys, sort=False).sum()
    return means.astype(float).unstack(sort=False)


def prices(bought: Bought, figures: Figures) -> pd.DataFrame:
    rows = []
    for name, own in bought.purchases.items():
        for purchase in own:
            for place in purchase.clearing.prices:
                label = purchase.season.label(place)
                found = {"price": figures.prices[name][label], "cleared_mw": figures.totals_mw[name][label]}
                rows.append({"design": name, "season": purchase.season.name, "zone": place, **columns(found)})
    return _by_season(pd.DataFrame(rows))


def curves(bought: Bought) -> pd.DataFrame:
    rows = [
        (name, p.season.name, place, *point)
        for name, own in bought.purchases.items()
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
