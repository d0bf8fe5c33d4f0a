"""The whole study: accredit, clear each design, find the optimum, and judge them all on fresh histories."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

import numpy as np

from accreditation import Accreditation, accredit
from accreditation.interface import measured
from adequacy.plumbing import Sampled, choice, progress
from auction import clear
from auction.interface import SYSTEM
from cases import Case
from mric.studies import tables
from mric.studies.base_case import demand_for
from mric.studies.demand import Demand
from mric.studies.designs import ITERATED, OPTIMUM, Designs, design_for, resolve
from mric.studies.judging import EqualReliability, Judge, total
from mric.studies.purchases import Clear, Purchase, buy, optimise
from mric.studies.reaccreditation import reaccredit
from mric.studies.results import StudyResults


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
    chosen = resolve(designs, case.system)
    choice(elcc_by, ("resource", "class"), None, "elcc_by")
    run_auction = partial(clear, solver=solver, time_limit_seconds=time_limit_seconds)
    demand, found = demand_for(case, reference)
    notes = [*found.notes, *demand.notes]
    if len(found.seasons) < len(case.market.seasons):
        notes.append("A season with no simulated shortfall is cleared with the whole year's factors.")

    bought: dict[str, list[Purchase]] = {}
    iterations: dict[str, dict[str, object]] = {}
    for name, recipe in chosen.items():
        design = design_for(recipe, demand.case, found, elcc_by)
        notes += design.notes
        with progress.stage(f"Clearing {name}"):
            bought[name] = [buy(demand, season, design.factors[season.name], run_auction) for season in demand.seasons]
        for s, season in enumerate(demand.seasons if recipe == ITERATED else ()):
            bought[name][s], how = reaccredit(demand, bought[name][s], run_auction)
            iterations[season.label(name)] = how
            if how["status"] != "settled":
                notes.append(
                    f"{season.label(name)} cycles: it had not settled after {how['rounds']} rounds, "
                    "so its round of least social cost is shown."
                )

    portfolios = {name: [purchase.native_mw for purchase in own] for name, own in bought.items()}
    optima = [
        optimise(demand, season, [own[s] for own in portfolios.values()], solver)
        for s, season in enumerate(demand.seasons)
    ]
    portfolios[OPTIMUM] = [native_mw for _, native_mw, _ in optima]
    with progress.stage("Judging on fresh histories"):
        judge = Judge(demand, list(portfolios.values()))
        risks = {name: judge.risk(portfolio) for name, portfolio in portfolios.items()}
    with progress.stage("Comparing at equal reliability"):
        matchers = [
            EqualReliability(demand, *pair, run_auction)
            for pair in zip(demand.seasons, portfolios[OPTIMUM], strict=True)
        ]
        matched: dict[str, Sampled | None] = {}
        for name, own in bought.items():
            costs = [matcher.cost(purchase) for matcher, purchase in zip(matchers, own, strict=True)]
            matched[name] = (
                None if any(cost is None for cost in costs) else total([cost for cost in costs if cost is not None])
            )
            if matched[name] is None:
                notes.append(f"No quantity of {name} capacity gives the optimum's reliability.")

    optimum = tables.optimum_facts(demand, optima)
    if optimum["gap"] > 5e-4:
        notes.append(
            f"The search for the optimum stopped with a gap of {optimum['gap']:.2%}, so "
            "efficiency losses may be understated by as much."
        )
    summary = tables.summary(demand, bought, portfolios, risks, matched)
    return StudyResults(
        case=case,
        summary=summary.drop(index=OPTIMUM),
        optimum=tables.present(summary.loc[OPTIMUM].to_dict()) | optimum,
        clearings={
            season.label(name): own[s].clearing
            for name, own in bought.items()
            for s, season in enumerate(demand.seasons)
        },
        awards=tables.awards(demand, bought, portfolios[OPTIMUM]),
        prices=tables.prices(bought),
        curves=tables.curves(bought),
        zones=tables.zones(judge.simulator.layout.zones if case.system.interfaces else [], risks),
        accreditation=found,
        voll_per_mwh=demand.voll.estimate,
        reference_independence=_reference_independence(demand, found, run_auction),
        iterations=iterations,
        notes=tuple(notes),
        _options={"designs": chosen, "reference": reference, "elcc_by": elcc_by, "solver": solver},
    )


def _reference_independence(demand: Demand, found: Accreditation, run_auction: Clear) -> dict[str, Any]:
    """Accredit again from the outages up under another reference, clear again, and compare."""
    case, other_name = demand.case, None
    if found.reference is None:
        rmri = np.min([measured(part).rmri.value for part in (found, *found.seasons.values())], axis=0)
        unlike = np.where(rmri > 0.05, case.system.native_mw * (1.001 - rmri) * rmri, rmri - 1)
        best = min(np.flatnonzero(unlike == unlike.max()).tolist(), key=lambda i: case.system.resources[i].name)
        other_name = case.system.resources[best].name if rmri[best] > 1e-6 else None
    other = accredit(case.system.pooled(), case.simulation, reference=other_name, seasons=case.market.seasons)
    designs = [design_for("mric", case, result, "resource") for result in (found, other)]
    pairs = [
        [buy(demand, season, design.factors[season.name], run_auction) for design in designs]
        for season in demand.seasons
    ]
    payments = [[p.clearing.awards.set_index("resource").payment * p.season.share for p in pair] for pair in pairs]
    return {
        "reference": found.reference or "perfect",
        "other_reference": other_name or "perfect",
        "beta": float(measured(other).reference_mri / measured(found).reference_mri),
        "prices": {a.season.label(SYSTEM): [a.clearing.prices[SYSTEM], b.clearing.prices[SYSTEM]] for a, b in pairs},
        "cleared_mw": {a.season.label(SYSTEM): [a.clearing.cleared_mw, b.clearing.cleared_mw] for a, b in pairs},
        "max_native_mw_change": max(float(np.abs(a.native_mw - b.native_mw).max()) for a, b in pairs),
        "max_payment_change": max(float(a.sub(b, fill_value=0).abs().to_numpy().max(initial=0)) for a, b in payments),
    }
