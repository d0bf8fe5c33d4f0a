"""A case at its criterion: its risk and its accreditation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from accreditation import Accreditation
from accreditation.interface import Request, accredit_at, focus_of
from adequacy import Assessment, Simulation, System
from adequacy.interface import Calibration, assessment_of, calibrate_for, run_risk
from adequacy.plumbing import instance, unknown
from cases import Case


def with_settings(case: Case, settings: Mapping[str, Any]) -> Case:
    """Override fields of the case's `Simulation`. None leaves one as it is."""
    instance(case, Case, "case")
    for name in set(settings) - set(Simulation.__dataclass_fields__):
        raise TypeError(unknown("setting", name, Simulation.__dataclass_fields__))
    return replace(case, simulation=replace(case.simulation, **{k: v for k, v in settings.items() if v is not None}))


def calibration_of(case: Case) -> Calibration:
    """How the case's base case is reached."""
    return Calibration(case.calibrate, case.criterion)


def calibrated(case: Case) -> System:
    """The case's system at the criterion, which is met without interface limits."""
    if case.calibrate == "none":
        return case.system
    focus = focus_of(case.system, case.market.seasons)
    found = calibrate_for(
        case.system.pooled(), case.criterion, replace(case.simulation, precision=None), case.calibrate, focus
    )
    return replace(found, interfaces=case.system.interfaces)


def assess_case(case: Case, **settings: Any) -> Assessment:
    """Calibrate `case` as it asks, and return its risk. `settings` override fields of its `Simulation`."""
    case = with_settings(case, settings)
    focus = focus_of(case.system, case.market.seasons)
    return assessment_of(run_risk(case.system, case.simulation, calibration_of(case), focus))


def accredit_case(
    case: Case,
    *,
    methods: Sequence[str] = ("mric",),
    by: Literal["resource", "class"] | Mapping[str, Iterable[str]] = "resource",
    reference: str | None = None,
    perturbation_mw: float | None = None,
    **settings: Any,
) -> Accreditation:
    """Calibrate `case` as it asks, and accredit it. See `accreditation.accredit` and `adequacy.Simulation`."""
    case = with_settings(case, settings)
    request = Request(
        methods=methods,
        by=by,
        reference=reference,
        seasons=case.market.seasons,
        ucap=case.ucap,
        elcc=case.elcc,
        perturbation_mw=perturbation_mw,
    )
    return accredit_at(case.system, case.simulation, calibration_of(case), request)
