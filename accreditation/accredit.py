"""Accredit a system's resources by MRIC and by its rivals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from accreditation import mri, tables
from accreditation.elcc import ElccRule
from accreditation.groups import focus_of, group_means, grouping, season_variants
from accreditation.methods import factors_by_method
from accreditation.request import Request
from accreditation.result import Accreditation, Measured
from accreditation.ucap import Ratings, UcapRule
from adequacy import InputError, Simulation, System
from adequacy.interface import (
    BaseRun,
    Calibration,
    Outcome,
    Resampler,
    Run,
    Simulator,
    effort,
    risk_days,
    run_base,
    thin_notes,
    until_precise,
    weather_notes,
)
from adequacy.plumbing import Sampled, instance, or_default, progress

NEGLIGIBLE_SEASON = 0.01  # of the year's MRI hours


def accredit(
    system: System,
    simulation: Simulation | None = None,
    *,
    methods: Sequence[str] = ("mric",),
    by: Literal["resource", "class"] | Mapping[str, Iterable[str]] = "resource",
    reference: str | None = None,
    seasons: Mapping[str, Sequence[int]] | None = None,
    ucap: UcapRule | None = None,
    elcc: ElccRule | None = None,
    perturbation_mw: float | None = None,
) -> Accreditation:
    """Accredit every resource and candidate of `system`, whose existing resources are the base case.

    Parameters
    ----------
    methods : sequence of {"mric", "icap", "ucap", "qc", "mric-class", "dlol", "aelcc", "melcc"}
        MRIC is always found.
    by : "resource", "class", or a mapping of group name to resources or classes
        The rows of the result's `table`.
    reference : str, optional
        The resource that the others are measured against. Perfect capacity by default.
    seasons : mapping of name to months, optional
        Also accredit for each season's risk alone.
    ucap, elcc : UcapRule, ElccRule, optional
        Settings of the rival methods.
    perturbation_mw : float, optional
        Find MRIs as the paper does, by a run with this much more of each resource, and not by one backward sweep.
    """
    instance(system, System, "system")
    request = Request(
        methods=methods,
        by=by,
        reference=reference,
        seasons=seasons,
        ucap=or_default(ucap, UcapRule, "ucap"),
        elcc=or_default(elcc, ElccRule, "elcc"),
        perturbation_mw=perturbation_mw,
    )
    return accredit_at(system, or_default(simulation, Simulation, "simulation"), Calibration(), request)


def accredit_at(system: System, simulation: Simulation, calibration: Calibration, request: Request) -> Accreditation:
    """Calibrate `system`, and accredit it there. The errors are those of both steps together."""
    request.check(system)
    with progress.stage("Accrediting"):
        runs = until_precise(simulation, lambda settings: _run(system, settings, calibration, request))
        if not mri.has_risk(runs.annual) and float(runs.annual.held.eue) > 0:
            raise InputError(
                "there is shortfall, but more perfect capacity would not lessen it in these histories, so rMRI is "
                "undefined. The rule for dispatching fuels can do that in a few histories. Use more samples or hours."
            )
        if not mri.has_risk(runs.annual):
            raise InputError(
                "no shortfall was simulated, so every MRI is zero and rMRI is undefined. "
                "Calibrate the load to a criterion, or use more samples."
            )
        pooled, network = runs.base.runs, _network(runs.base.runs)
        seasons = {
            name: _result(request, run, pooled, network) for name, run in runs.seasons.items() if mri.has_risk(run)
        }
        result = _result(request, runs.annual, pooled, network)
    shares = {name: part.mri_perfect_hours.value / result.mri_perfect_hours.value for name, part in seasons.items()}
    notes = list(result.notes)
    for name in runs.seasons:
        notes += _season_notes(name, seasons.get(name), shares.get(name, 0.0))
    days = risk_days(result.system, runs.annual.outcome.mri.days)
    notes += [*weather_notes(pooled.fit, result.simulation, runs.annual.outcome), *days.notes]
    negligible = tuple(name for name, share in shares.items() if share < NEGLIGIBLE_SEASON)
    return replace(result, seasons=seasons, negligible_seasons=negligible, notes=tuple(notes))


@dataclass(frozen=True)
class _Runs:
    base: BaseRun
    annual: Run
    seasons: dict[str, Run]


def _run(system: System, simulation: Simulation, calibration: Calibration, request: Request) -> tuple[_Runs, float]:
    """Find the MRIs of the year and of each season. Return them, and the largest error of any rMRI asked for."""
    base = run_base(system, simulation, calibration, focus_of(system, request.seasons), mri=True)
    annual = mri.perturbed(base.runs, base.run, request.perturbation_mw)
    seasons = {
        name: mri.find_mris(base.runs, variant, request.perturbation_mw)
        for name, variant in season_variants(system, request.seasons).items()
    }
    groups, position = grouping(system, request.by), mri.reference_position(system, request.reference)
    errors = [
        float(group_means(mri.rmri(system, run.outcome, position), system.native_mw, groups).stderr.max())
        for run in (annual, *seasons.values())
        if mri.has_risk(run)
    ]
    return _Runs(base, annual, seasons), max(errors, default=0.0 if base.runs.simulator.exact else math.inf)


def _network(pooled: Resampler) -> Resampler | None:
    """Runs with the interface limits in force, if there are any."""
    fit, simulator = pooled.fit, pooled.simulator
    if not fit.system.interfaces or simulator.exact:
        return None
    return fit.on(Simulator(fit.system, effort(simulator.simulation, "locational MRIs"), simulator.focus))


def _result(request: Request, run: Run, pooled: Resampler, network: Resampler | None) -> Accreditation:
    """The accreditation of the year, or of one season."""
    system, simulation = pooled.fit.system, pooled.simulator.simulation
    found, impacts = _measured(request, run, pooled), run.outcome.mri
    resources, classes = (tables.accredited(system, found, by) for by in ("resource", "class"))
    if isinstance(request.by, str):
        table = resources if request.by == "resource" else classes
    else:
        table = tables.accredited(system, found, request.by)
    notes = tables.add_elccs(table, request, run.variant, found, simulation)
    notes += thin_notes(pooled.simulator, run.held)
    locational, zones, interfaces = tables.network(network, run.variant, request.perturbation_mw)
    position, days = mri.reference_position(system, request.reference), risk_days(system, impacts.days)
    return Accreditation(
        table=table,
        resources=resources,
        classes=classes,
        mri_perfect_hours=impacts.perfect.estimate,
        rmri_system=(found.rmri * (system.base_mw / system.base_mw.sum())).sum().estimate,
        reference=None if position is None else system.resources[position].name,
        components=tables.components(system, impacts),
        fuels=tables.fuels(system, impacts),
        sites=tables.sites(system, found),
        hours=tables.hours(impacts),
        locational=locational,
        zones=zones,
        interfaces=interfaces,
        seasons={},
        notes=tuple(notes),
        simulation=simulation,
        system=system,
        risk_days=days.days,
        effective_risk_days=days.effective,
        scenario_shares=days.scenarios,
        calibrated=pooled.fit.calibrated,
        _measured=found,
    )


def _measured(request: Request, run: Run, pooled: Resampler) -> Measured:
    fit, system = pooled.fit, pooled.fit.system
    position = mri.reference_position(system, request.reference)
    ratings = Ratings(system, request.ucap.peak_hours, run.variant, fit.scenario_groups)
    short = pooled.both(run.variant, mri=True, short_only=True) if "dlol" in request.methods else None

    def factors(outcome: Outcome, short_hours: Outcome | None) -> dict[str, Sampled]:
        rmri = mri.rmri(system, outcome, position)
        return factors_by_method(request.methods, ratings, request.ucap.storage_hours, rmri, short_hours)

    refitted = factors(run.outcome, short.outcome if short else None)
    return Measured(
        outcome=replace(run.outcome, found=replace(run.outcome.mri, days=None)),  # Days are many, and summed up.
        rmri=refitted["mric"],
        reference_mri=mri.reference_mri(system, run.outcome.mri, position),
        fit=fit,
        factors=refitted,
        held_out=factors(run.held, short.held if short else None),
    )


def _season_notes(name: str, part: Accreditation | None, share: float) -> list[str]:
    if part is None:
        return [
            f"No shortfall was simulated in {name}, so its MRIs are all zero and its rMRIs are undefined. "
            "Use more samples, or join it to another season."
        ]
    if share < NEGLIGIBLE_SEASON:
        return [
            f"There is next to no risk in {name}: {100 * share:.2g}% of the year's MRI hours. Its rMRIs come from a "
            "few freak shortfalls, so do not rank resources by them. Consider joining it to another season."
        ]
    notes = [f"In {name}: {note}" for note in part.notes]
    if part.mri_perfect_hours.weather_stderr is not None and part.rmri_system.weather_stderr is None:
        notes.append(f"All the risk in {name} lies in one scenario, so the weather error of its rMRIs is unknown.")
    return notes
