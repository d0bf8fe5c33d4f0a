"""What a report tells of a case besides its results. It is saved with them, since the case itself is not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

from adequacy import System
from cases import Case
from cases.interface import fingerprint, has_made_up_offers, settings_of
from mric import __version__


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """How far load, or the existing mix, stands from the case's tables."""

    load_scale: float = 1.0
    load_shift_mw: float = 0.0
    capacity_scale: float = 1.0

    @classmethod
    def of(cls, base: System) -> Self:
        return cls(load_scale=base.load_scale, load_shift_mw=base.load_shift_mw, capacity_scale=base.capacity_scale)


@dataclass(frozen=True, kw_only=True)
class CaseFacts:
    """The sizes of a case at its base case. A resource is silent if it has no offer."""

    scenarios: int
    load_levels: int
    peak_mw: float
    zones: int
    interfaces: int
    offer_blocks: int
    silent_resources: int
    silent_mw: float
    made_up_offers: bool

    @classmethod
    def of(cls, case: Case, base: System) -> Self:
        offering = {offer.resource for offer in case.offer_blocks}
        silent_mw = [unit.capacity_mw for unit in base.resources if unit.name not in offering]
        return cls(
            scenarios=len(base.scenario_names),
            load_levels=len(base.load_levels),
            peak_mw=float(base.total_load_mw.max()),
            zones=len(base.zones),
            interfaces=len(base.interfaces),
            offer_blocks=len(case.offer_blocks),
            silent_resources=len(silent_mw),
            silent_mw=float(sum(silent_mw)),
            made_up_offers=has_made_up_offers(case),
        )


@dataclass(frozen=True, kw_only=True)
class Background:
    """`settings` are those of `case.toml`. The first release saved no `facts`."""

    version: str
    calibration: Calibration
    facts: CaseFacts | None
    settings: dict[str, Any]
    case_sha256: str

    @classmethod
    def of(cls, case: Case, base: System) -> Self:
        """Describe `case`, whose calibrated system is `base`."""
        return cls(
            version=__version__,
            calibration=Calibration.of(base),
            facts=CaseFacts.of(case, base),
            settings=settings_of(case),
            case_sha256=fingerprint(case),
        )
