"""What is kept of each year of an evolution, and the tables that are made of those years."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy import Criterion, Estimate, Simulation, System
from auction.interface import dollars_per_mw_year
from cases import Case
from mric.studies.cone import cone_hours, price_cap
from mric.studies.investors import Fleet, Investors, Plant
from mric.studies.results import StudyResults
from mric.studies.tables import present
from mric.studies.traces import outcomes_of

_ERRORS = ("_stderr", "_weather_stderr")
_AGAINST_THE_FIRST = ("social_cost", "load_payment")


@dataclass(frozen=True, kw_only=True)
class Start:
    """What the first year settles for all the others."""

    voll_per_mwh: float
    voll_per_mwh_stderr: float
    voll_per_mwh_weather_stderr: float | None
    eue_mwh: float  # of the base case
    net_cone: float
    price_cap: float
    load_scale: float
    load_shift_mw: float
    capacity_scale: float
    samples: int

    @classmethod
    def of(cls, results: StudyResults) -> Start:
        system, voll = results.accreditation.system, results.voll_per_mwh
        base, outcomes = replace(results.case, system=system), outcomes_of(results.accreditation)
        worth = voll.value * float(cone_hours(base, outcomes[None])) / dollars_per_mw_year(base.market.price_unit)
        net_cone = base.market.net_cone or worth
        return cls(
            voll_per_mwh=voll.value,
            voll_per_mwh_stderr=voll.stderr,
            voll_per_mwh_weather_stderr=voll.weather_stderr,
            eue_mwh=float(outcomes[None].eue),
            net_cone=net_cone,
            price_cap=price_cap(base, outcomes, voll.value, net_cone)[0],
            load_scale=system.load_scale,
            load_shift_mw=system.load_shift_mw,
            capacity_scale=system.capacity_scale,
            samples=results.accreditation.simulation.samples,
        )

    def applied_to(self, case: Case) -> Case:
        """The case with its calibration, its VOLL, its cap and its number of samples fixed."""
        market, criterion = case.market, case.criterion
        if case.calibrate == "none":  # No criterion is in force, so its own risk takes that place, as in a what-if.
            criterion = Criterion(metric="eue_mwh", target=max(self.eue_mwh, 1e-9))
        return replace(
            case,
            system=replace(
                case.system,
                load_scale=self.load_scale,
                load_shift_mw=self.load_shift_mw,
                capacity_scale=self.capacity_scale,
            ),
            market=replace(
                market,
                voll_per_mwh=self.voll_per_mwh,
                net_cone=self.net_cone if market.curve else None,
                price_cap=self.price_cap,
            ),
            criterion=criterion,
            simulation=replace(case.simulation, samples=self.samples, precision=None),
        )


@dataclass(frozen=True)
class Year:
    """One design's study in one year, in a form that JSON holds exactly.

    Attributes
    ----------
    summary : dict
        Its row of the study's summary, and the optimum's social cost.
    classes : dict
        By class: the `native_mw` bought, and the `factor` and `rmri` of its existing resources or else its candidates.
    cleared_mw : dict
        Native MW of each resource, in its best season.
    """

    summary: dict[str, float]
    classes: dict[str, dict[str, float]]
    cleared_mw: dict[str, float]
    notes: list[str]

    @classmethod
    def of(cls, results: StudyResults, design: str) -> Year:
        best = {f"optimum_{key}": x for key, x in results.optimum.items() if key.startswith("social_cost")}
        bought = results.classes[results.classes.design == design].set_index("class").native_mw
        table = results.accreditation.classes.filter(["rmri", *(f"rmri{part}" for part in _ERRORS)])
        table = table.reindex(bought.index).assign(native_mw=bought, factor=results.factors[design])
        awards = results.awards[results.awards.design == design]
        return cls(
            summary=_numbers(results.summary.loc[design].to_dict() | best),
            classes={str(name): _numbers(row) for name, row in table.to_dict("index").items()},
            cleared_mw=_numbers(awards.groupby("resource", sort=False).native_mw.max().to_dict()),
            notes=list(results.notes),
        )


@dataclass(frozen=True)
class Step:
    """A year, between the fleet that went into its auction and the one that came out."""

    year: int
    before: Fleet
    found: Year
    after: Fleet


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EvolutionResults:
    """Designs over the years. MW are native, and money is in dollars a year, with no discounting.

    Attributes
    ----------
    years : DataFrame
        One row for each `design` and `year`, with the columns of a study's summary. Each `efficiency_loss` is against
        that year's optimum from that design's own fleet, and `cumulative_loss` sums them. `sunk_cost` is what plants
        built in earlier years no longer ask. With it, `total_cost` is the social cost that can be compared between
        designs. `built_mw` and `retired_mw` follow the year's auction, and leave `fleet_mw`.
    classes : DataFrame
        By design, year and class: `native_mw` bought, `built_mw`, `retired_mw`, `fleet_mw`, `factor` and `rmri`.
    changes : DataFrame
        Each resource that is `built` or `retired`, by design and year.
    voll_per_mwh : Estimate
        The first year's, which all years keep.
    system, simulation
        The first year's, at its calibration.
    """

    case: Case
    investors: Investors
    years: pd.DataFrame
    classes: pd.DataFrame
    changes: pd.DataFrame
    voll_per_mwh: Estimate
    system: System
    simulation: Simulation
    notes: tuple[str, ...]


def tabulate(case: Case, start: Start, investors: Investors, steps: Mapping[str, Sequence[Step]]) -> EvolutionResults:
    first = start.applied_to(case)
    return EvolutionResults(
        case=case,
        investors=investors,
        years=_years(steps, investors, dollars_per_mw_year(case.market.price_unit)),
        classes=_classes(steps),
        changes=_changes(steps),
        voll_per_mwh=Estimate(start.voll_per_mwh, start.voll_per_mwh_stderr, start.voll_per_mwh_weather_stderr),
        system=first.system,
        simulation=first.simulation,
        notes=_notes(steps),
    )


def _years(steps: Mapping[str, Sequence[Step]], investors: Investors, dollars: float) -> pd.DataFrame:
    rows = [
        {
            "design": design,
            "year": step.year,
            "load_factor": investors.load_factor(step.year),
            **step.found.summary,
            "built_mw": _mw(step.after.built),
            "retired_mw": _mw(step.after.retired),
            "fleet_mw": _mw(plant for plant in step.after.plants if plant.unit.status == "existing"),
            "sunk_cost": step.before.sunk_price_mw * dollars,
        }
        for design, own in steps.items()
        for step in own
    ]
    table = pd.DataFrame(rows)
    for name in [name for name in table.columns if f"{name}_stderr" in table]:
        if f"{name}_weather_stderr" not in table:
            table.insert(list(table).index(f"{name}_stderr") + 1, f"{name}_weather_stderr", math.nan)
    for name in _AGAINST_THE_FIRST:
        _compare_with_the_first(table, name)

    # All years share their weather and most of their outage histories, so their errors add up and do not cancel.
    more = {}
    for part in ("", *_ERRORS):
        total = table[f"social_cost{part}"] + (0 if part else table.sunk_cost)
        more[f"total_cost{part}"] = total
        more[f"cumulative_loss{part}"] = table[f"efficiency_loss{part}"].groupby(table.design).cumsum(skipna=False)
        more[f"cumulative_total_cost{part}"] = total.groupby(table.design).cumsum(skipna=False)
    return table.join(pd.DataFrame(more).sort_index(axis=1))


def _compare_with_the_first(table: pd.DataFrame, name: str) -> None:
    """Fill in `name`'s change from the first design in later years, where each design was studied alone."""
    if f"{name}_change" not in table:
        return
    later, is_first = table.year > 1, table.design == table.design.iloc[0]
    for part in (part for part in ("", *_ERRORS) if f"{name}{part}" in table):
        own = table[f"{name}{part}"]
        first = table.year.map(own[is_first].set_axis(table.year[is_first]))
        change = np.hypot(own, first) * ~is_first if part else own - first
        table.loc[later, f"{name}_change{part}"] = change[later]


def _classes(steps: Mapping[str, Sequence[Step]]) -> pd.DataFrame:
    rows = []
    for design, own in steps.items():
        names = dict.fromkeys(plant.unit.resource_class for plant in own[0].before.plants)
        for step in own:
            existing = [plant for plant in step.after.plants if plant.unit.status == "existing"]
            kinds = {"built_mw": step.after.built, "retired_mw": step.after.retired, "fleet_mw": existing}
            for name in names:
                sizes = {key: _mw(p for p in plants if p.unit.resource_class == name) for key, plants in kinds.items()}
                row = {"design": design, "year": step.year, "class": name, "native_mw": 0.0, **sizes}
                rows.append(row | step.found.classes.get(name, {}))
    table = pd.DataFrame(rows)
    return table.reindex(columns=[*table.columns[:7], "factor", "rmri", *(f"rmri{part}" for part in _ERRORS)])


def _changes(steps: Mapping[str, Sequence[Step]]) -> pd.DataFrame:
    rows = [
        (design, step.year, change, plant.unit.name, plant.unit.resource_class, plant.unit.zone, plant.unit.capacity_mw)
        for design, own in steps.items()
        for step in own
        for change, plants in (("built", step.after.built), ("retired", step.after.retired))
        for plant in plants
    ]
    return pd.DataFrame(rows, columns=["design", "year", "change", "resource", "class", "zone", "capacity_mw"])


def _notes(steps: Mapping[str, Sequence[Step]]) -> tuple[str, ...]:
    """The first year's notes. Of later ones, which often differ only in their figures, the first of each kind."""

    def kind(note: str) -> str:
        return "".join(filter(str.isalpha, note))[:24]

    notes = list(next(iter(steps.values()))[0].found.notes)
    seen = set(map(kind, notes))
    for design, own in steps.items():
        for step in own[1:]:
            for note in (note for note in step.found.notes if kind(note) not in seen):
                seen.add(kind(note))
                notes.append(f"Under {design}, first in year {step.year}: {note}")
    return tuple(notes)


def _mw(plants: Iterable[Plant]) -> float:
    return float(sum(plant.unit.capacity_mw for plant in plants))


def _numbers(row: Mapping[object, object]) -> dict[str, float]:
    return {str(name): float(value) for name, value in present(row).items()}
