"""The whole study: accredit, clear each design, find the optimum, and judge them all on fresh histories."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from adequacy.interface import thin_notes
from adequacy.plumbing import Sampled
from cases import Case
from mric.studies import tables
from mric.studies.basis import prepare
from mric.studies.buying import Bought, buy_all
from mric.studies.designs import OPTIMUM, Chosen, Design, Designs, resolve
from mric.studies.equal_reliability import match_reliability
from mric.studies.figures import Figures, Named, find_figures
from mric.studies.held_out import held_out_increase
from mric.studies.judging import Verdict, judge_all
from mric.studies.locational import locational_notes, locational_table
from mric.studies.options import Options
from mric.studies.reference import reference_independence
from mric.studies.results import StudyResults
from mric.studies.searching import goal_of
from mric.studies.storage_hours import AT_BEST, storage_hours_table, try_storage_hours, with_best_ucap
from mric.studies.worlds import Held


@dataclass(frozen=True)
class Comparison:
    """A study's `results`, and its figures as they were before their errors lost their parts.

    The difference of a figure between two studies of the same histories and scenarios has paired errors.
    """

    results: StudyResults
    held: Held
    figures: dict[str, Named]  # by design, and then column of the summary
    class_figures: dict[str, dict[str, Named]]  # by design, class and column
    price_figures: dict[str, Named]  # by design, and then place or `SEASON/place`


def compare(case: Case, designs: Designs, options: Options, held: Held | None = None) -> Comparison:
    """Run every step of a study."""
    chosen = resolve(designs, case.system)
    bought = buy_all(prepare(case, chosen, options, held), options)
    trials = try_storage_hours(bought, options) if options.checks and options.fairness_checks else []
    with_rival = with_best_ucap(bought, trials)
    verdict = judge_all(with_rival, aside=[AT_BEST])
    figures = find_figures(with_rival, verdict, options)

    storage_hours, of_hours = storage_hours_table(trials, figures.summary, case.ucap.storage_hours)
    figures = figures.without(AT_BEST)
    if options.checks:
        figures = _with_checks(bought, verdict, figures, options)
    results = _tabulate(case, chosen, options, bought, verdict, figures)
    results = replace(results, storage_hours=storage_hours, notes=(*results.notes, *of_hours))
    held = replace(bought.basis.held, voll=bought.demand.voll)
    return Comparison(results, held, figures.summary, figures.classes, figures.prices)


def compare_designs(
    case: Case,
    designs: Designs,
    *,
    reference: str | None = None,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    fairness_checks: bool = True,
) -> StudyResults:
    """The work of `mric.run_study`, which describes the arguments."""
    options = Options(
        reference=reference,
        elcc_by=elcc_by,
        solver=solver,
        time_limit_seconds=time_limit_seconds,
        fairness_checks=fairness_checks,
    )
    return compare(case, designs, options).results


def _with_checks(bought: Bought, verdict: Verdict, figures: Figures, options: Options) -> Figures:
    """Add each design's cost at the optimum's reliability, and its loss out of sample."""
    summary = {name: dict(row) for name, row in figures.summary.items()}
    best_cost = summary[OPTIMUM]["capacity_cost"]
    for name, cost in match_reliability(bought, options).items():
        if cost is not None:
            loss = (cost - float(best_cost)).with_left_out([])
            summary[name] |= {"equal_reliability_cost": loss + best_cost, "equal_reliability_loss": loss}
    for name in bought.purchases if bought.basis.fit.count and options.fairness_checks else ():
        increase: Sampled = held_out_increase(bought, verdict, name, options)
        summary[name]["held_out_loss"] = summary[name]["efficiency_loss"] + increase
    return replace(figures, summary=summary)


def _notes(bought: Bought, verdict: Verdict, figures: Figures, options: Options, gap_cost: float) -> list[str]:
    notes, best = [*bought.basis.notes, *bought.notes], figures.summary[OPTIMUM]["social_cost"]
    designs = {name: figures.summary[name] for name in bought.purchases}
    thin = [
        f"In judging {name}: {note}" for name in designs for note in thin_notes(verdict.simulator, verdict.risks[name])
    ]
    notes += thin[:1]
    if options.checks:
        unmatched = [name for name, row in designs.items() if "equal_reliability_cost" not in row]
        notes += [f"No quantity of {name} capacity gives the optimum's reliability." for name in unmatched]
    losses = [row["efficiency_loss"].estimate for row in designs.values()]
    least_loss = min(max(loss.value, loss.stderr) for loss in losses)
    if gap_cost > max(0.2 * least_loss, 4 * goal_of(bought.demand.case).least_gap * float(best)):
        notes.append(
            f"The search for the optimum stopped with a gap of {gap_cost / float(best):.3%}, so "
            f"efficiency losses may be understated by up to ${gap_cost:,.0f} a year."
        )
    if options.errors and bought.basis.fit.count and best.left_out is None:
        notes.append(
            "Without one of the scenarios, the others have no risk or cannot be calibrated. "
            "So the weather error of prices, payments and losses is unknown, and is likely to be large."
        )
    return notes


def _tabulate(
    case: Case, chosen: Chosen, options: Options, bought: Bought, verdict: Verdict, figures: Figures
) -> StudyResults:
    optimum = tables.columns(figures.summary[OPTIMUM]) | tables.optimum_facts(bought)
    locational = locational_table(bought) if options.checks else pd.DataFrame()
    notes = _notes(bought, verdict, figures, options, optimum["gap_cost"])
    notes += locational_notes(locational, case.market.price_unit)
    return StudyResults(
        case=case,
        summary=tables.summary(figures),
        optimum=optimum,
        clearings={p.season.label(name): p.clearing for name, own in bought.purchases.items() for p in own},
        awards=tables.awards(bought),
        classes=tables.classes(figures),
        differences=tables.differences(figures),
        prices=tables.prices(bought, figures),
        curves=tables.curves(bought),
        zones=tables.zones(verdict.zones, figures.risks),
        locational=locational,
        accreditation=bought.basis.found,
        voll_per_mwh=bought.demand.voll.estimate,
        reference_independence=reference_independence(bought.basis, options) if options.checks else {},
        iterations={
            how.purchase.season.label(name): {"status": how.status, "rounds": how.rounds, "drift": how.drift}
            for name, own in bought.iterations.items()
            for how in own
        },
        notes=tuple(notes),
        _options={
            "designs": {name: "a rule in Python" if isinstance(own, Design) else own for name, own in chosen.items()},
            "reference": options.reference,
            "elcc_by": options.elcc_by,
            "solver": options.solver,
        },
    )
