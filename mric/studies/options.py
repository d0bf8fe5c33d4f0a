"""How a study is run, apart from its case and its designs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from adequacy.plumbing import choice
from auction import Auction, Clearing, clear


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `mric.run_study`, and ways to do less.

    Parameters
    ----------
    errors : bool
        Clear again under each doubt, so that errors include what calibration, curves and awards add.
    checks : bool
        Compare at equal reliability and under another reference, and set zonal prices beside their worth.
    fairness_checks : bool
        With `checks`, also judge out of sample and try UCAP with other storage hours.
    """

    reference: str | None = None
    elcc_by: Literal["resource", "class"] = "resource"
    solver: str = "highs"
    time_limit_seconds: float = 300.0
    errors: bool = True
    checks: bool = True
    fairness_checks: bool = True

    def __post_init__(self) -> None:
        choice(self.elcc_by, ("resource", "class"), None, "elcc_by")

    def clear(self, auction: Auction, ration_mw: Mapping[str, float] | None = None) -> Clearing:
        return clear(auction, solver=self.solver, time_limit_seconds=self.time_limit_seconds, ration_mw=ration_mw)
