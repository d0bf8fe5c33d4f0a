"""Study a what-if on its base's histories, with the base's load and VOLL held."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from accreditation import Accreditation
from accreditation.interface import measured
from adequacy import Criterion, Perfect, System
from adequacy.plumbing import Sampled
from auction import Offer
from cases import Case, WhatIf
from cases.interface import changed, reprices_risk
from mric.studies.designs import Chosen, Designs, resolve
from mric.studies.worlds import Held


@dataclass(frozen=True)
class Anchor:
    """What every what-if keeps of its base: the calibration, the histories, and VOLL, with their errors."""

    load_scale: float
    load_shift_mw: float
    samples: int
    eue_mwh: float  # at the base case, without interface limits
    voll: Sampled
    load_factor: Sampled
    relief_mw: Sampled

    @classmethod
    def of(cls, found: Accreditation, held: Held, voll: Sampled) -> Anchor:
        return cls(
            load_scale=found.system.load_scale,
            load_shift_mw=found.system.load_shift_mw,
            samples=found.simulation.samples,
            eue_mwh=float(measured(found).outcome.eue),
            voll=voll,
            load_factor=held.load_factor,
            relief_mw=held.relief_mw,
        )

    def held(self, case: Case, what_if: WhatIf) -> Held | None:
        """What a what-if of `case` must be told to hold. One that sets the price of risk anew holds only the load."""
        if repeats_base_case(what_if):
            return None
        voll = None if reprices_risk(case.market, what_if) else self.voll
        return Held(voll, self.load_factor, self.relief_mw * what_if.load_factor)

    def to_plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        return {name: sampled_to_plain(x) if isinstance(x, Sampled) else x for name, x in vars(self).items()}

    @classmethod
    def from_plain(cls, record: Mapping[str, Any]) -> Anchor:
        parts: dict[str, Any] = {
            name: sampled_from_plain(x) if isinstance(x, list) else x for name, x in record.items()
        }
        return cls(**parts)


def sampled_to_plain(x: Sampled) -> list[Any]:
    parts = (x.value, x.noise, x.left_out)
    return [None if part is None else np.where(np.isfinite(part), part, np.nan).tolist() for part in parts]


def sampled_from_plain(parts: list[Any]) -> Sampled:
    value, noise, left_out = parts
    return Sampled(np.array(value, float), np.array(noise, float), left_out and np.array(left_out, float))


def held_case(case: Case, what_if: WhatIf, anchor: Anchor) -> Case:
    """The case that one would build by hand for a what-if: load and VOLL are given, and the mix meets the criterion.

    A base that is not calibrated has no criterion in force, so its own EUE takes that place. Otherwise the least
    change would move a what-if far from it.
    """
    simulation = replace(case.simulation, samples=anchor.samples, precision=None)
    if repeats_base_case(what_if):
        return replace(changed(case, what_if), simulation=simulation)
    system = replace(case.system, load_scale=anchor.load_scale, load_shift_mw=anchor.load_shift_mw)
    after = changed(replace(case, system=system), what_if)
    market = after.market
    if not reprices_risk(case.market, what_if):
        net_cone = market.net_cone if market.curve else None
        market = replace(market, net_cone=net_cone, voll_per_mwh=float(anchor.voll))
    own_risk = Criterion(metric="eue_mwh", target=max(anchor.eue_mwh, 1e-9))
    return replace(
        after,
        market=market,
        calibrate="capacity",
        criterion=own_risk if case.calibrate == "none" else case.criterion,
        simulation=simulation,
    )


def repeats_base_case(what_if: WhatIf) -> bool:
    """Whether a what-if changes only offers and auction rules. It then finds the base's load and VOLL, to the bit."""
    keeps_fleet = not what_if.retire and not what_if.resize_mw and all(isinstance(x, Offer) for x in what_if.add)
    keeps_load = what_if.load_factor == 1 and not what_if.add_load_mw
    return (
        keeps_fleet and keeps_load and not {"net_cone", "voll_per_mwh", "cone_resource", "seasons"} & {*what_if.market}
    )


def designs_for(designs: Designs | str, system: System, others: Iterable[System]) -> Chosen:
    """The designs for one what-if's system. A table of factors may also name what only the `others` have."""
    classes = {unit.name: unit.resource_class for fleet in (*others, system) for unit in fleet.resources}
    everyone = [Perfect(name=name, resource_class=own, capacity_mw=1) for name, own in classes.items()]
    return {
        name: {unit: design[unit] for unit in system.position} if isinstance(design, Mapping) else design
        for name, design in resolve(designs, System(load_mw=[0], resources=everyone)).items()
    }
