"""A study's fourth step: every figure with both of its errors, so that any difference of two is paired."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from adequacy.interface import Outcome, sampled_metrics
from adequacy.plumbing import Floats, Sampled
from auction.interface import SYSTEM
from mric.studies.books import awards_of, books_of, classes_of
from mric.studies.buying import Bought, crossings
from mric.studies.designs import OPTIMUM
from mric.studies.judging import Verdict, total
from mric.studies.options import Options
from mric.studies.redraws import Redrawn, redraw
from mric.studies.reruns import Rerun, rerun_without_each_group
from mric.studies.worlds import OWN

Named = dict[str, Sampled]


@dataclass(frozen=True)
class Figures:
    """Each is by design, with the optimum last. It has no prices."""

    summary: dict[str, Named]  # by column
    classes: dict[str, dict[str, Named]]  # by class, and then `native_mw`, `cost` and `payment`
    prices: dict[str, Named]  # by place, or `SEASON/place`
    totals_mw: dict[str, Named]  # likewise
    risks: dict[str, Outcome]

    def without(self, design: str) -> Figures:
        return Figures(**{part: {k: v for k, v in own.items() if k != design} for part, own in vars(self).items()})


def find_figures(bought: Bought, verdict: Verdict, options: Options) -> Figures:
    """Without `options.errors`, the only error is that of the judging histories."""
    basis, demand, awards = bought.basis, bought.demand, awards_of(bought)
    for own in bought.purchases.values():
        for purchase in own:
            basis.traces.measure_risk(purchase.season.name, crossings(demand, purchase)[SYSTEM])
    own_books = {name: books_of(basis, OWN, own) for name, own in awards.items()}
    redrawn = redraw(bought, awards, options) if options.errors else None
    reruns = rerun_without_each_group(bought, options) if options.errors else []

    books = {name: _with_errors(name, own, redrawn, reruns) for name, own in own_books.items()}
    risks = {name: _risk(name, verdict, redrawn, reruns) for name in awards}
    voll = demand.voll if options.errors else Sampled.of(demand.voll_per_mwh)
    classes = {
        name: {
            label: {key.removeprefix("class_"): x[i] for key, x in own.items() if key.startswith("class_")}
            for i, label in enumerate(classes_of(demand.case.system))
        }
        for name, own in books.items()
    }

    def by_place(key: str) -> dict[str, Named]:
        labels = {
            name: [a.season.label(place) for a in awards[name] for place in a.prices] for name in bought.purchases
        }
        return {name: {label: books[name][key][i] for i, label in enumerate(own)} for name, own in labels.items()}

    return Figures(_summary(books, risks, voll), classes, by_place("place_price"), by_place("place_mw"), risks)


def _with_errors(name: str, books: dict[str, Floats], redrawn: Redrawn | None, reruns: list[Rerun]) -> Named:
    found = {}
    for key, value in books.items():
        x = Sampled.of(value)
        if redrawn:
            x = replace(x, noise=redrawn.draws.noise(value, [other[key] for other in redrawn.books[name]]))
        found[key] = x.with_left_out([rerun.books[name][key] for rerun in reruns])
    return found


def _risk(name: str, verdict: Verdict, redrawn: Redrawn | None, reruns: list[Rerun]) -> Outcome:
    """The judged risk. Other draws move each of its metrics as they move its EUE."""
    seasons = [run.whole for run in verdict.runs[name]]
    factors = Sampled.of(np.ones(len(seasons)))
    if redrawn:
        factors = replace(factors, noise=redrawn.draws.noise(factors.value, redrawn.risk_factors[name]))
    table = total([outcome.table * factors[s] for s, outcome in enumerate(seasons)])
    return replace(
        seasons[0],
        table=table.with_left_out([rerun.risks[name] for rerun in reruns]),
        energy_mwh=Sampled.of(seasons[0].energy_mwh).with_left_out([rerun.energy_mwh for rerun in reruns]),
    )


def _summary(books: dict[str, Named], risks: dict[str, Outcome], voll: Sampled) -> dict[str, Named]:
    rows: dict[str, Named] = {}
    for name, own in books.items():
        row: Named = {key: own[key] for key in ("price", "cleared_mw", "native_mw", "capacity_cost") if key in own}
        row |= sampled_metrics(risks[name])
        row["risk_cost"] = risks[name].eue * voll
        row["social_cost"] = row["risk_cost"] + own["capacity_cost"]
        rows[name] = row | {key: own[key] for key in ("payments", "load_payment", "surplus") if key in own}
    first, best = next(iter(rows.values())), rows[OPTIMUM]
    for name, row in rows.items():
        if name != OPTIMUM:
            row["loss_from_cost"] = row["capacity_cost"] - best["capacity_cost"]
            row["loss_from_reliability"] = row["risk_cost"] - best["risk_cost"]
            row["efficiency_loss"] = row["social_cost"] - best["social_cost"]
            row["social_cost_change"] = row["social_cost"] - first["social_cost"]
            row["load_payment_change"] = row["load_payment"] - first["load_payment"]
            row["implied_eue_mwh"] = books[name]["implied_eue_mwh"]
            row["curve_error_mwh"] = row["eue_mwh"] - row["implied_eue_mwh"]
    return rows
