"""Market designs. A design is one factor for each resource."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy import InputError, System
from adequacy.plumbing import Floats, number, unknown
from cases.interface import SUFFIXES, read_factors

ITERATED = "mric-iterated"
OPTIMUM = "optimum"
NO_FACTOR = 1e-7  # Anything smaller is rounding error, and would make a price too large to clear.


@dataclass(frozen=True)
class Design:
    """A market design: a rule for what one native MW of each resource counts as.

    Parameters
    ----------
    factors : callable
        Takes a table with a row for each resource, and returns a factor for each. The table has `kind`, `class`,
        `status`, `capacity_mw`, `rmri`, and a column of factors named after each of `methods`. It is called for each
        season, and again with slightly different tables to find the design's errors.
    methods : sequence of str
        The methods of `accreditation.accredit` that `factors` reads.
    relative : bool
        The factors are relative to the study's reference resource, as rMRIs are.
    iterated : bool
        Accredit again by MRI at the mix that clears, until the two agree.
    """

    factors: Callable[[pd.DataFrame], pd.Series[float] | Floats]
    methods: Sequence[str] = ()
    _: KW_ONLY
    relative: bool = False
    iterated: bool = False

    def __post_init__(self) -> None:
        if not callable(self.factors):
            raise InputError(f"{self.factors!r} is not a function of the table of resources.", field="factors")
        object.__setattr__(self, "methods", (self.methods,) if isinstance(self.methods, str) else tuple(self.methods))


Factors = Mapping[str, float]
Designs = Sequence[str | Path] | Mapping[str, str | Path | Factors | Design]
Chosen = dict[str, str | Factors | Design]  # by name: a built-in design's name, a factor for each resource, or a rule


def _at_face_value(resources: pd.DataFrame) -> Floats:
    return np.ones(len(resources))


def _by_method(method: str, relative: bool = False) -> Design:
    return Design(itemgetter(method), [method], relative=relative)


BUILT_IN = {
    "native": Design(_at_face_value),
    "icap": Design(_at_face_value),
    "ucap": _by_method("ucap"),
    "qc": _by_method("qc"),
    "dlol": _by_method("dlol"),
    "mric-class": _by_method("mric-class", relative=True),
    "mric": Design(itemgetter("rmri"), relative=True),
    "aelcc": _by_method("aelcc", relative=True),
    "melcc": _by_method("melcc", relative=True),
    ITERATED: Design(itemgetter("rmri"), relative=True, iterated=True),
}


def design_of(choice: str | Factors | Design) -> Design:
    """The rule behind one of the values that `resolve` returns."""
    if isinstance(choice, str):
        return BUILT_IN[choice]
    return choice if isinstance(choice, Design) else Design(partial(_looked_up, choice))


def _looked_up(table: Factors, resources: pd.DataFrame) -> Floats:
    return np.array([table[name] for name in resources.index])


def resolve(designs: Designs | str, system: System) -> Chosen:
    """Name each design, and check it before any simulation. A path is a table of factors, named after its file."""
    if isinstance(designs, str):
        designs = [designs]
    if isinstance(designs, Design) or any(isinstance(design, Design) for design in designs):
        raise InputError('a Design needs a name. Give a mapping, such as {"mine": design}.', field="designs")
    named = (
        designs.items()
        if isinstance(designs, Mapping)
        else [(Path(d).stem if _is_file(d) else str(d), d) for d in designs]
    )
    resolved: Chosen = {}
    for name, design in named:
        if (
            name in resolved
            or name == OPTIMUM
            or (name in BUILT_IN and not (isinstance(design, str) and design == name))
        ):
            raise InputError(f"the name {name!r} is taken. Give each design its own.", field="designs")
        if isinstance(design, Design):
            resolved[name] = design
        elif isinstance(design, str) and not _is_file(design):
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
        listed = ", ".join(missing if len(missing) <= 5 else [*missing[:5], "..."])
        raise InputError(f"has no factor for {listed}, nor for the class.", f"design {name}")
    factors = np.array(
        [table[unit.name if unit.name in table else unit.resource_class] for unit in system.resources], float
    )
    return np.where(factors > NO_FACTOR, factors, 0.0)
