"""The numbers that operators publish: the requirement, local requirements, and when and how large the risk is."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from accreditation.interface import focus_of, local_requirement_mw, median_peak_mw, system_mri
from adequacy import Assessment, Estimate, InputError
from adequacy.interface import (
    BaseRun,
    Calibration,
    Fit,
    assessment_of,
    by_month,
    by_scenario,
    events,
    flatten,
    run_base,
    run_risk,
)
from adequacy.plumbing import Sampled, html, progress
from cases import Case
from mric.studies.base_case import calibration_of, with_settings


@dataclass(frozen=True, kw_only=True, eq=False)
class Planning:
    """A case's planning numbers, at the load of its `assessment`.

    Attributes
    ----------
    requirement_mw, requirement_mric_mw : Estimate
        Native MW of the existing mix that just meet the criterion without interface limits, and their MRIC.
    median_peak_mw, reserve_margin : Estimate
        The median scenario's peak load, and `requirement_mw` ÷ that − 1.
    local_requirement_mw : dict of str to Estimate or None
        For each import zone, the least native MW of its own mix at which its import limit adds at most 5% of the
        criterion, with the system's total held at the requirement. None if no amount is enough.
    by_month, by_scenario : DataFrame
        Parts of the assessment's risk, which sum to it. `own_…` is a scenario's risk were it sure to happen.
    events : DataFrame
        By `quantile`, the `hours`, `mwh` and `peak_mw` of runs of short hours. Empty with the exact method.
    notes : tuple of str
        The assessment's, and any others.
    """

    requirement_mw: Estimate
    requirement_mric_mw: Estimate
    median_peak_mw: Estimate
    reserve_margin: Estimate
    local_requirement_mw: dict[str, Estimate | None]
    by_month: pd.DataFrame = field(repr=False)
    by_scenario: pd.DataFrame = field(repr=False)
    events: pd.DataFrame = field(repr=False)
    assessment: Assessment = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def requirements(self) -> dict[str, Estimate]:
        """The system's four figures, by name."""
        names = ("requirement_mw", "requirement_mric_mw", "median_peak_mw", "reserve_margin")
        return {name: getattr(self, name) for name in names}

    def _repr_html_(self) -> str:
        local = {f"local_requirement_mw, {zone}": mw for zone, mw in self.local_requirement_mw.items() if mw}
        rows = {name: flatten({"estimate": x}) for name, x in (self.requirements | local).items()}
        return html("Planning numbers", pd.DataFrame.from_dict(rows, orient="index"), self.notes)


def plan_case(case: Case, **settings: Any) -> Planning:
    """Assess `case`, and find its requirements and its risk by month, by scenario and by event.

    `settings` override fields of its `Simulation`.
    """
    case = with_settings(case, settings)
    risk = run_risk(case.system, case.simulation, calibration_of(case), focus_of(case.system, case.market.seasons))
    assessment = assessment_of(risk)
    case = replace(case, simulation=assessment.simulation)
    with progress.stage("Finding the requirement"):
        needed = _at_criterion(case, risk)
    fit, outcome = needed.runs.fit, needed.run.outcome
    if float(outcome.mri.perfect) <= 0:
        raise InputError(f"{case.criterion.metric} jumps from 0 past the criterion, so the requirement has no MRIC.")

    total_mw = float(fit.system.base_mw.sum())
    is_scaled = case.calibrate in ("none", "capacity")
    requirement_mw = fit.setting * (total_mw / float(fit.setting)) if is_scaled else fit.constant(total_mw)
    peak_mw = median_peak_mw(fit)
    local, notes = _local_requirements(case, needed)
    if not is_scaled:
        notes.append(_moved_load_note(case, fit))
    with progress.stage("Breaking the risk down"):
        return Planning(
            requirement_mw=requirement_mw.estimate,
            requirement_mric_mw=(requirement_mw * system_mri(fit.system, outcome) / outcome.mri.perfect).estimate,
            median_peak_mw=peak_mw.estimate,
            reserve_margin=(requirement_mw / peak_mw - 1.0).estimate,
            local_requirement_mw=local,
            by_scenario=by_scenario(risk),
            by_month=by_month(risk),
            events=events(risk),
            assessment=assessment,
            notes=(*assessment.notes, *notes),
        )


def _at_criterion(case: Case, risk: BaseRun) -> BaseRun:
    """The existing mix at the criterion, without interface limits and with MRIs."""
    if case.calibrate != "none" and not case.system.interfaces and risk.run.outcome.found:
        return risk
    system = case.system
    if case.simulation.method == "exact":  # It could not give the MRI of a candidate store, and none is needed.
        system = replace(system, resources=[x for x, mw in zip(system.resources, system.base_mw, strict=True) if mw])
    calibration = Calibration("capacity" if case.calibrate == "none" else case.calibrate, case.criterion)
    return run_base(system, case.simulation, calibration, focus_of(system, case.market.seasons), mri=True)


def _moved_load_note(case: Case, fit: Fit) -> str:
    note = "Calibration moved load until the existing mix met the criterion, so the requirement is that mix."
    if case.calibrate == "scale" and not case.system.load_shift_mw and not case.system.fuels:
        # Scaling load is then the same as scaling the mix the other way.
        at_forecast = Sampled.of(float(fit.system.base_mw.sum()) * case.system.load_scale) / fit.setting
        note += f" At the load as given, it would be {at_forecast.estimate!r} MW."
    return f'{note} To plan for the load as given, set adequacy.calibrate = "capacity".'


def _local_requirements(case: Case, needed: BaseRun) -> tuple[dict[str, Estimate | None], list[str]]:
    zones = {name: zone for name, zone in case.market.zones.items() if zone.kind == "import"}
    fit, outcome = needed.runs.fit, needed.run.outcome
    if zones and not case.system.interfaces:
        nothing = fit.constant(0.0).estimate
        return dict.fromkeys(zones, nothing), ["The case has no interfaces, so no zone needs capacity of its own."]
    e_fold_mw = float(outcome.eue) / float(outcome.mri.perfect)
    found: dict[str, Estimate | None] = {}
    notes = []
    for name, zone in zones.items():
        with progress.stage(f"Finding the requirement of {name}"):
            mw = local_requirement_mw(fit, case.simulation, case.criterion, zone.members, e_fold_mw)
        found[name] = None if mw is None else mw.estimate
        if mw is None:
            notes.append(f"No amount of its own mix makes {name} secure enough, so it has no local requirement.")
    return found, notes
