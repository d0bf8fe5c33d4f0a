"""Market designs. A design is one factor for each resource."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from accreditation import Accreditation, accredit
from accreditation.interface import grouping, measured
from adequacy import InputError, System
from adequacy.plumbing import Floats, number, unknown
from cases import Case
from cases.interface import SUFFIXES, read_factors
from mric.studies.demand import Product

Factors = Mapping[str, float]
Designs = Sequence[str | Path] | Mapping[str, str | Path | Factors]

ITERATED = "mric-iterated"
OPTIMUM = "optimum"
BUILT_IN = ("native", "icap", "ucap", "mric", "aelcc", "melcc", ITERATED)
_NO_FACTOR = 1e-7  # Anything smaller is rounding error, and would make a price too large to clear.


@dataclass(frozen=True)
class Design:
    factors: dict[str | None, Product]  # by season
    notes: tuple[str, ...] = ()


def resolve(designs: Designs | str, system: System) -> dict[str, str | Factors]:
    """Name each design, and check it before any simulation. A path is a table of factors, named after its file."""
    if isinstance(designs, str):
        designs = [designs]
    named = (
        designs.items()
        if isinstance(designs, Mapping)
        else [(Path(d).stem if _is_file(d) else str(d), d) for d in designs]
    )
    resolved: dict[str, str | Factors] = {}
    for name, design in named:
        if (
            name in resolved
            or name == OPTIMUM
            or (name in BUILT_IN and not (isinstance(design, str) and design == name))
        ):
            raise InputError(f"the name {name!r} is taken. Give each design its own.", field="designs")
        if isinstance(design, str) and not _is_file(design):
            if design not in BUILT_IN:
                raise InputError(
                    f"{unknown('design', design, BUILT_IN)} A table of factors is given by its path.", field="designs"
                )
            resolved[name] = design
        else:
            table = read_factors(Path(design)) if isinstance(design, str | Path) else dict(design)
            resolved[name] = dict(zip(system.position, _own_factors(table, system, name).tolist(), strict=True))
    if not resolved:
        raise InputError("name at least one.", field="designs")
    return resolved


def design_for(
    design: str | Factors, case: Case, found: Accreditation, elcc_by: Literal["resource", "class"]
) -> Design:
    """Find a design's factors in each season. A season with no risk takes the year's."""
    system = case.system
    seasons: list[str | None] = [*case.market.seasons] or [None]
    if not isinstance(design, str) or design in ("native", "icap"):
        factors = np.ones(len(system.resources)) if isinstance(design, str) else _own_factors(design, system, "design")
        return Design(dict.fromkeys(seasons, Product(factors)))
    notes: tuple[str, ...] = ()
    if design in ("aelcc", "melcc"):
        options = {"reference": found.reference, "seasons": case.market.seasons, "elcc": case.elcc}
        found = accredit(system.pooled(), found.simulation, methods=[design], by=elcc_by, **options)  # type: ignore[arg-type]
        notes = tuple(
            note + f" The {design} design uses its MRIC." * ("cannot be resolved" in note)
            for note in found.notes
            if "ELCC" in note
        )
    products = {}
    for season in seasons:
        own = found.seasons.get(season, found) if season else found
        factors, perfect = (
            measured(own).rmri.value.copy(),
            float(measured(own).outcome.mri.perfect / measured(own).reference_mri),
        )
        if design == "ucap":
            factors, perfect = (own.resources.ucap_mw / own.resources.capacity_mw).fillna(0).to_numpy(), 1.0
        elif design in ("aelcc", "melcc"):
            for members, factor in zip(
                grouping(system, elcc_by).values(), own.table[f"{design}_mw"] / own.table.capacity_mw, strict=True
            ):
                factors[members] = factors[members] if pd.isna(factor) else factor
        products[season] = Product(np.where(factors > _NO_FACTOR * perfect, factors, 0.0), perfect)
    return Design(products, notes)


def _is_file(design: object) -> bool:
    return isinstance(design, Path) or (isinstance(design, str) and Path(design).suffix.lower() in SUFFIXES)


def _own_factors(table: Factors, system: System, name: str) -> Floats:
    """A factor for each resource: its own, or else its class's."""
    known = {*system.position, *(unit.resource_class for unit in system.resources)}
    for row, factor in table.items():
        if row not in known:
            raise InputError(unknown("resource or class", row, sorted(known)), f"design {name}")
        number(factor, f"design {name}", row, 0, 1000)
    missing = [unit.name for unit in system.resources if unit.name not in table and unit.resource_class not in table]
    if missing:
        raise InputError(
            f"has no factor for {', '.join(missing[:5])}{', ...' * (len(missing) > 5)}, nor for the class.",
            f"design {name}",
        )
    factors = np.array(
        [table[unit.name if unit.name in table else unit.resource_class] for unit in system.resources], float
    )
    return np.where(factors > _NO_FACTOR, factors, 0.0)
