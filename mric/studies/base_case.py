"""A case at its criterion: its risk and its accreditation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from accreditation import Accreditation, accredit
from accreditation.interface import check_request, focus_of
from adequacy import Assessment, Simulation, System, assess
from adequacy.interface import Simulator, assess_on, calibrate_for
from adequacy.plumbing import progress, unknown
from cases import Case


def with_settings(case: Case, settings: Mapping[str, Any]) -> Case:
    """Override fields of the case's `Simulation`. None leaves one as it is."""
    if not isinstance(case, Case):
        raise TypeError(
            f"expected a Case, not {type(case).__name__}. Use mric.load_case(...) or cases.Case(system=...)."
        )
    for name in set(settings) - set(Simulation.__dataclass_fields__):
        raise TypeError(unknown("setting", name, Simulation.__dataclass_fields__))
    return replace(case, simulation=replace(case.simulation, **{k: v for k, v in settings.items() if v is not None}))


def calibrated(case: Case) -> System:
    """The case's system with load at the criterion, which is met without interface limits."""
    if case.calibrate == "none":
        return case.system
    focus = focus_of(case.system, case.market.seasons)
    found = calibrate_for(
        case.system.pooled(), case.criterion, replace(case.simulation, precision=None), case.calibrate, focus
    )
    return replace(case.system, load_scale=found.load_scale, load_shift_mw=found.load_shift_mw)


def assess_case(case: Case, **settings: Any) -> Assessment:
    """Calibrate `case` as it asks, and return its risk. `settings` override fields of its `Simulation`."""
    case = with_settings(case, settings)
    system = calibrated(case)
    if case.simulation.precision is not None:
        found = assess(system, case.simulation)
        if case.calibrate == "none":
            return found
        case = replace(case, simulation=found.simulation)
        system = calibrated(case)
    with progress.stage("Assessing"):
        return assess_on(Simulator(system, case.simulation, focus_of(system, case.market.seasons)))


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
    options: dict[str, Any] = {
        "by": by,
        "reference": reference,
        "seasons": case.market.seasons,
        "ucap": case.ucap,
        "elcc": case.elcc,
    }
    check_request(case.system, methods, by, reference)
    simulation = case.simulation
    if simulation.precision is not None and case.calibrate != "none":
        # Find how many samples it takes, and then calibrate on those, so that `samples` alone reproduces the result.
        rough = replace(simulation, samples=min(simulation.samples, 20_000))
        settled = accredit(calibrated(replace(case, simulation=rough)), rough, **options).simulation
        while True:
            system = calibrated(replace(case, simulation=settled))
            result = accredit(system, settled, methods=methods, perturbation_mw=perturbation_mw, **options)
            error = max(float(part.table.rmri_stderr.max()) for part in (result, *result.seasons.values()))
            if error <= simulation.precision:
                return result
            settled = replace(settled, samples=int(1.15 * settled.samples * (error / simulation.precision) ** 2))
    return accredit(calibrated(case), simulation, methods=methods, perturbation_mw=perturbation_mw, **options)
