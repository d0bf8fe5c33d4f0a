"""The figures by which a what-if is set beside its base. They keep their errors' parts, so changes are paired."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any

import numpy as np

from accreditation import Accreditation
from accreditation.interface import group_means, grouping, measured
from adequacy import System
from adequacy.interface import BASE as WHOLE_YEAR
from adequacy.interface import Variant
from adequacy.plumbing import Floats, Sampled
from mric.studies.designs import OPTIMUM
from mric.studies.study import Comparison as Studied
from mric.studies.what_ifs import sampled_from_plain, sampled_to_plain

Rows = dict[tuple[str, ...], dict[str, Sampled]]  # figures by name, for each combination of a table's labels

LABELS = {
    "summary": ("design",),
    "prices": ("design", "season", "zone"),
    "zones": ("design", "zone"),
    "classes": ("design", "class"),
    "accreditation": ("season", "class"),
}
YEAR = "year"
_SUMMARY = (
    "price",
    "cleared_mw",
    "native_mw",
    "load_payment",
    "payments",
    "capacity_cost",
    "lole_days",
    "lole_peak_days",
    "eue_mwh",
    "social_cost",
    "efficiency_loss",
)


@dataclass(frozen=True)
class Figures:
    """One study's rows of each table. `LABELS` says what their keys are."""

    summary: Rows
    prices: Rows
    zones: Rows
    classes: Rows
    accreditation: Rows

    @classmethod
    def of(cls, studied: Studied, base_voll: Sampled | None) -> Figures:
        """Gather a study's figures. If it has a VOLL of its own, social cost is restated at `base_voll`."""
        found = studied.results.accreditation
        energy_mwh = _energy_mwh(studied)
        summary: Rows = {}
        for design, figures in studied.figures.items():
            row = {name: figures[name] for name in _SUMMARY if name in figures}
            if "load_payment" in row:
                row["load_payment_per_mwh"] = row["load_payment"] / energy_mwh
            if base_voll is not None:
                row["social_cost"] = row["capacity_cost"] + row["eue_mwh"] * base_voll
            summary[design,] = row
        classes: Rows = {
            (design, name): {"payment": figures["payment"], "native_mw": figures["native_mw"]}
            for design, own in studied.class_figures.items()
            for name, figures in own.items()
            if design != OPTIMUM
        }
        prices = _prices(studied)
        return cls(summary, prices, _zones(studied, prices, energy_mwh), classes, _class_rmris(found))

    def to_plain(self) -> dict[str, Any]:
        """As JSON can hold them."""
        return {
            part.name: [
                [key, {name: sampled_to_plain(x) for name, x in row.items()}]
                for key, row in getattr(self, part.name).items()
            ]
            for part in fields(self)
        }

    @classmethod
    def from_plain(cls, record: Mapping[str, Any]) -> Figures:
        return cls(
            **{
                table: {tuple(key): {name: sampled_from_plain(x) for name, x in row.items()} for key, row in rows}
                for table, rows in record.items()
            }
        )


def _energy_mwh(studied: Studied) -> Sampled:
    """A year's load. Where the mix was calibrated, the errors of the load are those that the study was given."""
    found, held = studied.results.accreditation, studied.held
    energy_mwh = Sampled.of(measured(found).outcome.energy_mwh)[0]
    if studied.results.case.calibrate != "capacity":
        return energy_mwh
    hours = float(found.system.scenario_weights @ np.diff(found.system.scenario_start))
    return energy_mwh * held.load_factor - held.relief_mw * hours


def _prices(studied: Studied) -> Rows:
    rows: Rows = {}
    for row in studied.results.prices.to_dict("records"):
        design, season, zone = row["design"], row.get("season"), row["zone"]
        price = studied.price_figures[design][zone if season is None else f"{season}/{zone}"]
        rows[design, season or YEAR, zone] = {"price": price}
    return rows


def _zones(studied: Studied, prices: Rows, energy_mwh: Sampled) -> Rows:
    """Share consumers' cost among load zones, each by its part of the peak times its capacity zone's price."""
    results, system = studied.results, studied.results.accreditation.system
    market = results.case.market
    rows: Rows = {}
    seasons = {name: Variant(months=tuple(months)) for name, months in market.seasons.items()} or {YEAR: WHOLE_YEAR}
    peak_shares = {name: _peak_shares(system, variant) for name, variant in seasons.items()}
    zone_mwh = _zone_loads_mw(system) @ np.repeat(system.scenario_weights, np.diff(system.scenario_start))
    for design in results.summary.index:
        weights = Sampled.of(np.zeros(len(system.zones)))
        for season in seasons:
            clearing = results.clearings[f"{season}/{design}" if market.seasons else design]
            places = [market.innermost_zone({zone}) for zone in system.zones]
            paid = Sampled.stack([prices[design, season, place]["price"] for place in places])
            weights += paid * (peak_shares[season] * clearing.cleared_mw * market.season_shares.get(season, 1.0))
        if float(weights.sum()) <= 0:
            weights = Sampled.of(np.sum(list(peak_shares.values()), axis=0))
        costs = weights / weights.sum() * studied.figures[design]["load_payment"]
        for z, zone in enumerate(system.zones):
            rows[design, zone] = {"load_payment": costs[z]}
            if zone_mwh[z] > 0:
                rows[design, zone]["load_payment_per_mwh"] = costs[z] / (energy_mwh * (zone_mwh[z] / zone_mwh.sum()))
    return rows


def _zone_loads_mw(system: System) -> Floats:
    """Zone by hour, scaled and shifted."""
    loads = np.array(list(system.zone_loads_mw.values()))
    shares = loads.sum(axis=1, keepdims=True) / loads.sum()
    moved: Floats = loads * system.load_scale + system.load_shift_mw * shares
    return moved


def _peak_shares(system: System, season: Variant) -> Floats:
    """Each zone's share of load in the hour of the system's peak, over the scenarios."""
    total_mw = np.where(season.counted(system), system.total_load_mw, -np.inf)
    starts = system.scenario_start
    peaks = [start + int(np.argmax(total_mw[start:end])) for start, end in pairwise(starts)]
    at_peak: Floats = _zone_loads_mw(system)[:, peaks] @ system.scenario_weights
    return at_peak / float(at_peak.sum())


def _class_rmris(found: Accreditation) -> Rows:
    classes = grouping(found.system, "class")
    rows: Rows = {}
    for season, part in ({YEAR: found} | found.seasons).items():
        rmri = group_means(measured(part).rmri, found.system.native_mw, classes)
        rows |= {(season, name): {"rmri": rmri[i]} for i, name in enumerate(classes)}
    return rows
