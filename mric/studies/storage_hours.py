"""Whether a comparison with UCAP hangs on the hours that it asks a store to last."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
import pandas as pd

from accreditation.interface import Unforced
from adequacy.interface import flatten
from adequacy.plumbing import Sampled, progress
from mric.studies.buying import Bought
from mric.studies.designs import BUILT_IN, OPTIMUM, Design
from mric.studies.judging import total
from mric.studies.options import Options
from mric.studies.purchases import Purchase, buy

HOURS = (2, 3, 4, 5, 6, 7, 8)
AT_BEST = "\0ucap at its best"  # A design of the study's own, which no user can have named.


@dataclass(frozen=True)
class Trial:
    """UCAP with other storage hours: its purchases, and its extra social cost on the searches' histories."""

    hours: int
    factors: list[Sampled]  # by season
    purchases: list[Purchase]
    extra_cost: Sampled


def try_storage_hours(bought: Bought, options: Options) -> list[Trial]:
    """There are no trials unless UCAP is a design, and the hours change some factor."""
    demand, fit = bought.demand, bought.basis.fit
    if bought.basis.designs.get("ucap") is not BUILT_IN["ucap"]:
        return []
    case, seasons = demand.case, demand.seasons
    rules = [Unforced(case.system, case.ucap.peak_hours, season.variant, fit.scenario_groups) for season in seasons]
    factors = {hours: [rule.ucap(hours) for rule in rules] for hours in HOURS}
    if np.array_equal(factors[HOURS[0]][0].value, factors[HOURS[-1]][0].value):
        return []

    def social_cost(purchases: list[Purchase]) -> Sampled:
        pairs = zip(bought.searches, purchases, strict=True)
        risk = total([search.risk_at(purchase.native_mw).eue for search, purchase in pairs]) * demand.voll_per_mwh
        return replace(risk + sum(float(demand.cost(p.season, p.native_mw).sum()) for p in purchases), left_out=None)

    trials, own = [], bought.purchases["ucap"]
    with progress.stage("Trying UCAP's storage hours"):
        for hours in HOURS:
            purchases = own
            if hours != case.ucap.storage_hours:
                purchases = [
                    buy(demand, first.season, replace(first.product, resources=x.value), options.clear)
                    for first, x in zip(own, factors[hours], strict=True)
                ]
            trials.append(Trial(hours, factors[hours], purchases, social_cost(purchases) - social_cost(own)))
    return trials


def with_best_ucap(bought: Bought, trials: list[Trial]) -> Bought:
    """Add the best of the trials as the design `AT_BEST`, so that it is judged as fully as any, unless UCAP is it."""
    best = _best(trials)
    if best is None:
        return bought
    basis = bought.basis
    ratings = {
        name: replace(own, factors=own.factors | {AT_BEST: factors})
        for (name, own), factors in zip(basis.ratings.items(), best.factors, strict=True)
    }
    basis = replace(basis, ratings=ratings, designs=basis.designs | {AT_BEST: Design(itemgetter(AT_BEST))})
    return replace(bought, basis=basis, purchases=bought.purchases | {AT_BEST: best.purchases})


def _best(trials: list[Trial]) -> Trial | None:
    return min((t for t in trials if float(t.extra_cost) < 0), key=lambda t: float(t.extra_cost), default=None)


def storage_hours_table(
    trials: list[Trial], figures: Mapping[str, Mapping[str, Sampled]], own_hours: float
) -> tuple[pd.DataFrame, list[str]]:
    """One row a trial, and a note on the ranking. The case's own hours and the best have every error."""
    if not trials:
        return pd.DataFrame(), []
    ucap, best = figures["ucap"], _best(trials)
    rivals = {name: own["social_cost"] for name, own in figures.items() if name not in ("ucap", AT_BEST, OPTIMUM)}
    strongest = min(rivals, key=lambda name: float(rivals[name]), default=None)
    rows, behind = [], {}
    for trial in trials:
        extra = trial.extra_cost
        if best is not None and float((extra - best.extra_cost).stderr) < float(extra.stderr):  # It is the nearer.
            extra = extra - best.extra_cost + figures[AT_BEST]["social_cost"] - ucap["social_cost"]
        paid = sum(purchase.clearing.load_payment * purchase.season.share for purchase in trial.purchases)
        load_payment = Sampled(np.asarray(paid), np.full(1, np.nan))  # Its errors are unknown.
        if trial is best or trial.hours == own_hours:
            judged = figures[AT_BEST if trial is best else "ucap"]
            extra, load_payment = judged["social_cost"] - ucap["social_cost"], judged["load_payment"]
        row = {name: ucap[name] + extra for name in ("efficiency_loss", "social_cost_change")}
        social_cost = ucap["social_cost"] + extra
        if strongest is not None:
            row["social_cost_over_rival"] = behind[trial.hours] = social_cost - rivals[strongest]
        rows.append(
            {
                "storage_hours": trial.hours,
                **flatten({name: x.estimate for name, x in (row | {"load_payment": load_payment}).items()}),
                "rival": strongest,
                "rank": 1 + sum(float(x) < float(social_cost) for x in rivals.values()),
            }
        )
    table = pd.DataFrame(rows)
    if strongest is None:
        return table.drop(columns="rival"), []
    own_rank = 1 + sum(float(x) < float(ucap["social_cost"]) for x in rivals.values())
    moved = [str(row["storage_hours"]) for row in rows if row["rank"] != own_rank]
    note = f"The ranking of the designs holds for each of UCAP's storage_hours from {HOURS[0]} to {HOURS[-1]}."
    if moved:
        note = f"The ranking of the designs changes if UCAP's storage_hours is {' or '.join(moved)}, not {own_hours:g}."
    if best is not None and abs(float(behind[best.hours])) <= 2 * behind[best.hours].estimate.total_stderr:
        note += f" At its best, {best.hours} hours, UCAP's difference from {strongest} is within the doubt."
    return table, [note]
