"""What each method makes of each resource, and the product that a design makes of that."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from accreditation import Accreditation, accredit
from accreditation.interface import group_means, grouping, measured
from adequacy import InputError
from adequacy.plumbing import Sampled
from cases import Case
from mric.studies.demand import Product
from mric.studies.designs import NO_FACTOR, Design
from mric.studies.worlds import World

ELCCS = ("aelcc", "melcc")


@dataclass(frozen=True)
class Ratings:
    """One season's factors per native MW, by `rmri` and by each method that a design reads."""

    fleet: pd.DataFrame
    factors: dict[str, Sampled]
    held_out: dict[str, Sampled]  # the same, but that leaving out a group of scenarios does not move the load
    perfect: Sampled  # the rMRI of perfect capacity

    def in_world(self, world: World, *, held_out: bool = False) -> Ratings:
        """A factor that `world` leaves undefined, as in a season without risk, keeps its own value."""

        def see(x: Sampled) -> Sampled:
            seen = world.see(x)
            return Sampled.of(np.where(np.isfinite(seen), seen, x.value))

        factors = {method: see(x) for method, x in (self.held_out if held_out else self.factors).items()}
        return Ratings(self.fleet, factors, factors, see(self.perfect))

    def product(self, design: Design, name: str) -> Product:
        # Behind a shared fuel, more of a unit can leave less for later, so an MRI can be a little below zero.
        table = self.fleet.assign(**{method: np.maximum(x.value, 0.0) for method, x in self.factors.items()})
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
                replace(found.simulation, weather_error=False),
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
        factors, held_out = ({"rmri": known["mric"], **known} for known in (run.factors, run.held_out))
        for method, result in elccs.items():
            factors[method], held_out[method] = (
                _elcc_factors(_in_season(result, season), method, elcc_by, known["rmri"])
                for known in (factors, held_out)
            )
        fleet = table[["kind", "class", "status", "capacity_mw"]]
        ratings[season] = Ratings(fleet, factors, held_out, run.outcome.mri.perfect / run.reference_mri)
    return ratings, notes


def _in_season(found: Accreditation, season: str | None) -> Accreditation:
    return found if season is None else found.seasons.get(season, found)


def _elcc_factors(found: Accreditation, method: str, by: str, rmri: Sampled) -> Sampled:
    """Each resource has its group's ELCC per MW or, if that is unresolved, its own rMRI.

    An ELCC has its own standard error, and is taken to move with the weather as its group's rMRI does.
    """
    groups, table = grouping(found.system, by), found.table
    group_rmri = group_means(rmri, found.system.native_mw, groups)
    rows = [rmri[i] for i in range(len(rmri.value))]
    for g, members in enumerate(groups.values()):
        size_mw, mw, stderr_mw = (
            table[name].iloc[g] for name in ("capacity_mw", f"{method}_mw", f"{method}_mw_stderr")
        )
        if size_mw > 0 and not pd.isna(mw):
            like, own_stderr = group_rmri[g], float(group_rmri[g].stderr)
            moved = like + (mw / size_mw - float(like))
            factor = replace(moved, noise=like.noise * (stderr_mw / size_mw / own_stderr if own_stderr else 0.0))
            for i in members:
                rows[i] = factor
    factors = Sampled.stack(rows)
    return replace(factors, left_out=None if factors.left_out is None else np.maximum(factors.left_out, 0))
