"""Results as JSON. Every key here is a contract: see `docs/results.md`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from accreditation import Accreditation
from adequacy import Assessment, Simulation, System
from adequacy.interface import flatten
from auction import Clearing
from mric import __version__

if TYPE_CHECKING:
    from mric.studies.planning import Planning


def provenance(system: System, simulation: Simulation) -> dict[str, Any]:
    settings = {name: getattr(simulation, name) for name in ("samples", "seed", "method", "sampling")}
    calibration = {name: getattr(system, name) for name in ("load_scale", "load_shift_mw", "capacity_scale")}
    return {"version": __version__, **settings, "weather_error": simulation.weather_error, **calibration}


def what_it_rests_on(result: Assessment | Accreditation) -> dict[str, Any]:
    """The days and scenarios that hold the risk, and the errors of what calibration found."""
    record: dict[str, Any] = {"risk_days": result.risk_days, "scenario_shares": result.scenario_shares}
    days = result.effective_risk_days
    record |= flatten({"effective_risk_days": days}) if days else {"effective_risk_days": None}
    return record | flatten(result.calibrated)


def shared_limits(result: Accreditation) -> dict[str, Any]:
    """Fuels and sites' parts, where there are any."""
    return {name: table for name, table in (("fuels", result.fuels), ("sites", result.sites)) if len(table)}


def of_assessment(result: Assessment) -> dict[str, Any]:
    zones = {"zones": result.zones.to_dict("index")} if len(result.zones) else {}
    record = flatten(result.metrics) | zones | what_it_rests_on(result) | {"notes": result.notes}
    return record | provenance(result.system, result.simulation)


def of_planning(result: Planning) -> dict[str, Any]:
    """The keys of its assessment, and more. Each part of a local requirement maps zones to MW."""
    local = {
        zone: flatten({"local_requirement_mw": mw}) if mw else {} for zone, mw in result.local_requirement_mw.items()
    }
    record: dict[str, Any] = of_assessment(result.assessment) | flatten(result.requirements)
    for key in ("local_requirement_mw", "local_requirement_mw_stderr", "local_requirement_mw_weather_stderr"):
        record[key] = {zone: parts.get(key) for zone, parts in local.items()}
    return record | {name: getattr(result, name) for name in ("by_month", "by_scenario", "events", "notes")}


def of_accreditation(result: Accreditation) -> dict[str, Any]:
    def own(part: Accreditation) -> dict[str, Any]:
        table = part.table
        if len(part.locational) and part.table is part.resources:
            table = table.join(part.locational.add_prefix("locational_").rename(columns={"locational_zone": "zone"}))
        record: dict[str, Any] = flatten({"mri_perfect_hours": part.mri_perfect_hours, "rmri_system": part.rmri_system})
        record |= {
            "resources": table,
            "components": part.components,
            "mri_hours": part.hours[part.hours.mri_hours != 0],
            **what_it_rests_on(part),
            **shared_limits(part),
        }
        return record | ({"zones": part.zones, "interfaces": part.interfaces} if len(part.zones) else {})

    record = own(result) | {"reference": result.reference or "perfect", "notes": result.notes}
    if result.seasons:
        record["seasons"] = {name: own(part) for name, part in result.seasons.items()}
        record["negligible_seasons"] = result.negligible_seasons
    return record | provenance(result.system, result.simulation)


def of_clearing(result: Clearing) -> dict[str, Any]:
    names = (
        "cleared_mw",
        "surplus",
        "prices",
        "totals_mw",
        "cost",
        "payments",
        "make_whole",
        "load_payment",
        "congestion_rent",
        "gap",
        "awards",
        "rejected",
    )
    return {name: getattr(result, name) for name in names} | {
        "price_unit": result.auction.price_unit,
        "version": __version__,
    }
