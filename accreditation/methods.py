"""The methods that give each resource a factor from one run: what one native MW of it counts as."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from accreditation.groups import group_means, grouping
from accreditation.ucap import Ratings
from adequacy import System
from adequacy.interface import Outcome
from adequacy.plumbing import Sampled

FACTOR_METHODS = ("mric", "icap", "ucap", "qc", "mric-class", "dlol")
ELCC_METHODS = ("aelcc", "melcc")
METHODS = (*FACTOR_METHODS, *ELCC_METHODS)


def column_of(method: str) -> str:
    """The column of a method's accredited MW."""
    return f"{method.replace('-', '_')}_mw"


def factors_by_method(
    methods: Collection[str], ratings: Ratings, storage_hours: float, rmri: Sampled, short_hours: Outcome | None
) -> dict[str, Sampled]:
    """Each resource's factor under MRIC and the other `methods`. `dlol` needs a run over `short_hours` alone."""
    system, factors = ratings.system, {"mric": rmri}
    if "icap" in methods:
        factors["icap"] = Sampled.of(np.ones(len(system.resources)))
    unforced = ratings.ucap(storage_hours) if {"ucap", "mric-class", "dlol"} & set(methods) else None
    if unforced is not None and "ucap" in methods:
        factors["ucap"] = unforced
    if "qc" in methods:
        factors["qc"] = ratings.qc()
    if unforced is not None and "mric-class" in methods:
        factors["mric-class"] = shared_out(system, rmri, unforced)
    if unforced is not None and short_hours is not None:
        factors["dlol"] = shared_out(system, short_hours.mri.resources / short_hours.mri.perfect, unforced)
    return factors


def shared_out(system: System, factors: Sampled, unforced: Sampled) -> Sampled:
    """Give each resource its class's mean factor × its own unforced share ÷ its class's. Class totals are kept."""
    classes = grouping(system, "class")
    class_of = np.zeros(len(system.resources), np.int64)
    for position, members in enumerate(classes.values()):
        class_of[members] = position
    # The tiny addition shares equally in a class that has no unforced capacity at all, as solar in an evening peak.
    own = unforced + 1e-30
    class_factor, class_unforced = (group_means(values, system.native_mw, classes) for values in (factors, own))
    return class_factor[class_of] * (own / class_unforced[class_of])
