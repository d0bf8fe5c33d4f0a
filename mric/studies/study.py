"""The whole study: accredit, clear each design, find the optimum, and judge them all on fresh histories."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cases import Case
from mric.studies import tables
from mric.studies.basis import Held, prepare
from mric.studies.buying import Bought, buy_all
from mric.studies.designs import OPTIMUM, Chosen, Design, Designs, resolve
from mric.studies.judging import Verdict, judge_all, match_reliability
from mric.studies.options import Options
from mric.studies.reference import reference_independence
from mric.studies.results import StudyResults


@dataclass(frozen=True)
class Comparison:
    """A study's `results`, with what a what-if needs in order to be set beside them."""

    results: StudyResults
    held: Held


def compare(case: Case, designs: Designs, options: Options, held: Held | None = None) -> Comparison:
    """Run every step of a study."""
    chosen = resolve(designs, case.system)
    basis = prepare(case, chosen, options, held)
    bought = buy_all(basis, options)
    verdict = judge_all(bought)
    return Comparison(_tabulate(case, chosen, options, bought, verdict), basis.held)


def compare_designs(
    case: Case,
    designs: Designs,
    *,
    reference: str | None = None,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
) -> StudyResults:
    """The work of `mric.run_study`, which describes the arguments."""
    options = Options(reference=reference, elcc_by=elcc_by, solver=solver, time_limit_seconds=time_limit_seconds)
    return compare(case, designs, options).results


def _tabulate(case: Case, chosen: Chosen, options: Options, bought: Bought, verdict: Verdict) -> StudyResults:
    demand, purchases, notes = bought.demand, bought.purchases, [*bought.basis.notes, *bought.notes]
    matched = match_reliability(bought, options) if options.checks else {}
    notes += [
        f"No quantity of {name} capacity gives the optimum's reliability." for name in matched if matched[name] is None
    ]
    optimum = tables.optimum_facts(demand, bought.optima)
    if optimum["gap"] > 5e-4:
        notes.append(
            f"The search for the optimum stopped with a gap of {optimum['gap']:.2%}, so "
            "efficiency losses may be understated by as much."
        )
    summary = tables.summary(demand, purchases, bought.portfolios, verdict.risks, matched)
    return StudyResults(
        case=case,
        summary=summary.drop(index=OPTIMUM),
        optimum=tables.present(summary.loc[OPTIMUM].to_dict()) | optimum,
        clearings={
            season.label(name): own[s].clearing
            for name, own in purchases.items()
            for s, season in enumerate(demand.seasons)
        },
        awards=tables.awards(demand, purchases, bought.portfolios[OPTIMUM]),
        prices=tables.prices(purchases),
        curves=tables.curves(purchases),
        zones=tables.zones(verdict.zones, verdict.risks),
        accreditation=bought.basis.found,
        voll_per_mwh=demand.voll.estimate,
        reference_independence=reference_independence(bought.basis, options) if options.checks else {},
        iterations=bought.iterations,
        notes=tuple(notes),
        _options={
            "designs": {name: "a rule in Python" if isinstance(own, Design) else own for name, own in chosen.items()},
            "reference": options.reference,
            "elcc_by": options.elcc_by,
            "solver": options.solver,
        },
    )
