"""What each method makes of each resource, and the product that a design makes of that."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from accreditation import Accreditation, accredit
from accreditation.interface import grouping, measured
from adequacy import InputError
from adequacy.plumbing import Sampled
from cases import Case
from mric.studies.demand import Product
from mric.studies.designs import NO_FACTOR, Design

ELCCS = ("aelcc", "melcc")


@dataclass(frozen=True)
class Ratings:
    """One season's factors per native MW, by `rmri` and by each method that a design reads."""

    fleet: pd.DataFrame
    factors: dict[str, Sampled]
    perfect: Sampled  # the rMRI of perfect capacity

    def product(self, design: Design, name: str) -> Product:
        table = self.fleet.assign(**{method: factors.value for method, factors in self.factors.items()})
        given = design.factors(table)
        if isinstance(given, pd.Series):
            given = given.reindex(table.index)
        factors = np.asarray(given, float)
        if factors.shape != (len(table),):
            raise InputError(f"gives {factors.size} factors for {len(table)} resources.", f"design {name}")
        for i in np.flatnonzero(~(np.isfinite(factors) & (factors > -NO_FACTOR))).tolist():
            raise InputError(f"{factors[i]:g} is not a factor of 0 or more.", f"design {name}", table.index[i])
        perfect = float(self.perfect) if design.relative else 1.0
        return Product(np.where(factors > NO_FACTOR * perfect, factors, 0.0), perfect)


def rate(
    case: Case, found: Accreditation, methods: Collection[str], elcc_by: Literal["resource", "class"]
) -> tuple[dict[str | None, Ratings], list[str]]:
    """Each season's ratings, and notes on them. A season with no risk takes the year's."""
    elccs, notes = {}, []
    for method in ELCCS:
        if method in methods:
            elccs[method] = accredit(
                case.system.pooled(),
                found.simulation,
                methods=[method],
                by=elcc_by,
                reference=found.reference,
                seasons=case.market.seasons,
                elcc=case.elcc,
            )
            notes += [note for note in elccs[method].notes if "ELCC" in note]
            parts = (elccs[method], *elccs[method].seasons.values())
            if any(part.table[f"{method}_mw"].isna().any() for part in parts):
                notes.append(f"Where an ELCC cannot be resolved, the {method} design uses the resource's MRIC.")
    ratings: dict[str | None, Ratings] = {}
    seasons: list[str | None] = [*case.market.seasons] or [None]
    for season in seasons:
        own = _in_season(found, season)
        run, table = measured(own), own.resources
        factors = {"rmri": run.rmri, "mric": run.rmri, "icap": Sampled.of(np.ones(len(table)))}
        if "ucap" in methods:
            factors["ucap"] = Sampled.of((table.ucap_mw / table.capacity_mw).fillna(0).to_numpy())
        for method, result in elccs.items():
            factors[method] = _elcc_factors(_in_season(result, season), method, elcc_by)
        fleet = table[["kind", "class", "status", "capacity_mw"]]
        ratings[season] = Ratings(fleet, factors, run.outcome.mri.perfect / run.reference_mri)
    return ratings, notes


def _in_season(found: Accreditation, season: str | None) -> Accreditation:
    return found if season is None else found.seasons.get(season, found)


def _elcc_factors(found: Accreditation, method: str, by: str) -> Sampled:
    """Each resource has its group's ELCC per MW or, if that is unresolved, its own rMRI."""
    factors = measured(found).rmri.value.copy()
    per_mw = found.table[f"{method}_mw"] / found.table.capacity_mw
    for members, factor in zip(grouping(found.system, by).values(), per_mw, strict=True):
        if not pd.isna(factor):
            factors[members] = factor
    return Sampled.of(factors)
