"""Three questions that take many auctions: shocks, years of entry and exit, and market power."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from auction import Auction
from cases import Case
from cases.interface import Journal, recording_inputs
from mric.reporting import evolution, screens, under_shocks
from mric.studies.base_case import with_settings
from mric.studies.designs import Designs, resolve
from mric.studies.evolution import Plan, check_years, evolve_designs
from mric.studies.investors import Investors
from mric.studies.options import Options
from mric.studies.screening import ScreenResults, screen_designs
from mric.studies.stress import Curve, Shocks, StressResults, stress_designs
from mric.studies.yearly import EvolutionResults

_USUAL = ("native", "ucap", "mric")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Stress(StressResults):
    __doc__ = StressResults.__doc__

    _inputs: tuple[Path, ...] = ()

    @property
    def finding(self) -> str:
        """The result in a few sentences."""
        return under_shocks.finding(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `stress.json`."""
        return under_shocks.to_dict(self)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `stress.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        under_shocks.write(self, Path(folder), overwrite, self._inputs)

    def __repr__(self) -> str:
        return f"Stress({self.case.name!r}: {self.finding})"

    def _repr_html_(self) -> str:
        return under_shocks.summary_html(self)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evolution(EvolutionResults):
    __doc__ = EvolutionResults.__doc__

    _inputs: tuple[Path, ...] = ()

    @property
    def finding(self) -> str:
        """What each design builds and retires, and what that costs."""
        return evolution.finding(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `evolve.json`."""
        return evolution.to_dict(self)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `evolve.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        evolution.write(self, Path(folder), overwrite, self._inputs)

    def __repr__(self) -> str:
        return f"Evolution({self.case.name!r}: {self.finding})"

    def _repr_html_(self) -> str:
        return evolution.summary_html(self)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screens(ScreenResults):
    __doc__ = ScreenResults.__doc__

    _inputs: tuple[Path, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `screen.json`."""
        return screens.of_case(self)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `screen.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        screens.write_case(self, Path(folder), overwrite, self._inputs)

    def __repr__(self) -> str:
        return f"Screens({self.case.name!r}: {screens.finding(self.summary, self.owners)})"

    def _repr_html_(self) -> str:
        return screens.summary_html(self)


def stress(
    case: Case,
    designs: Designs = _USUAL,
    *,
    supply_sd_mw: float = 0.0,
    demand_sd_mw: float = 0.0,
    draws: int = 10_000,
    curve: Curve | None = None,
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    **settings: Any,
) -> Stress:
    """Judge a demand curve under normal shocks, with supply moved until the mean price is Net CONE.

    Parameters
    ----------
    designs, solver, time_limit_seconds, **settings
        As for `run_study`. Every design meets the same shocks, which follow from the `seed`.
    supply_sd_mw, demand_sd_mw : float
        Standard deviations of the independent shocks, in native MW of the base mix.
    curve : sequence of (fraction, multiple), or "mri", optional
        A curve to try in place of the case's: points as in `Market.curve`, or VOLL × MRI.
    """
    shocks = Shocks(supply_sd_mw=supply_sd_mw, demand_sd_mw=demand_sd_mw, draws=draws)
    options = Options(solver=solver, time_limit_seconds=time_limit_seconds)
    with recording_inputs() as factor_tables:
        results = stress_designs(with_settings(case, settings), designs, shocks, options, curve)
    return Stress(**_fields_of(results), _inputs=(*case.files, *factor_tables))


def evolve(
    case: Case,
    designs: Designs = _USUAL,
    *,
    years: int = 10,
    load_growth: float = Investors.load_growth,
    going_forward_share: float = Investors.going_forward_share,
    years_to_exit: int = Investors.years_to_exit,
    candidate_supply: float = Investors.candidate_supply,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    **settings: Any,
) -> Evolution:
    """Repeat accreditation and auction for `years`, as load grows and each design builds a fleet of its own.

    The first year is the case's study. Later years keep its VOLL, its cap and its calibrated load, which grows.

    Parameters
    ----------
    load_growth : float
        A yearly rate, such as 0.02.
    going_forward_share : float
        What clears of a candidate is built, and from then on offers this share of its first prices.
    years_to_exit : int
        An existing resource retires when it has sold nothing for so many years running.
    candidate_supply : float
        Each later year has the case's candidates afresh, at the same prices and this many times their size.
    out : path, optional
        A folder for the report and tables. Each finished year is kept there, and a rerun continues from them.
    overwrite : bool
        Replace earlier results in `out`.
    designs, elcc_by, solver, time_limit_seconds, **settings
        As for `run_study`. With a `client`, the designs run side by side on the cluster.
    """
    investors = Investors(
        load_growth=load_growth,
        going_forward_share=going_forward_share,
        years_to_exit=years_to_exit,
        candidate_supply=candidate_supply,
    )
    case, years = with_settings(case, settings), check_years(years)
    options = Options(elcc_by=elcc_by, solver=solver, time_limit_seconds=time_limit_seconds, checks=False)
    with recording_inputs() as factor_tables:
        plan = Plan(case, resolve(designs, case.system), investors, options)
    inputs = (*case.files, *factor_tables)
    if out is None:
        return Evolution(**_fields_of(evolve_designs(plan, years)), _inputs=inputs)
    evolution.FOLDER.check(Path(out), overwrite, inputs)
    with Journal(Journal.of(out), plan.key, overwrite, job="evolution", inputs=inputs) as journal:
        result = Evolution(**_fields_of(evolve_designs(plan, years, journal)), _inputs=inputs)
        result.write(out, overwrite=overwrite)
        journal.discard()
    return result


def screen(
    case: Case,
    designs: Designs = _USUAL,
    *,
    withholding: bool = True,
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    **settings: Any,
) -> Screens:
    """Screen each design's auctions for market power, by `Resource.owner`. For one auction, see `auction.screen`.

    Parameters
    ----------
    withholding : bool
        Without it, only the shares and pivotal tests are found.
    designs, solver, time_limit_seconds, **settings
        As for `run_study`.
    """
    if isinstance(case, Auction):
        raise TypeError("expected a Case, not Auction. Use auction.screen(...) for an auction.")
    options = Options(solver=solver, time_limit_seconds=time_limit_seconds)
    with recording_inputs() as factor_tables:
        results = screen_designs(with_settings(case, settings), designs, options, withholding)
    return Screens(**_fields_of(results), _inputs=(*case.files, *factor_tables))


def _fields_of(results: StressResults | EvolutionResults | ScreenResults) -> dict[str, Any]:
    return {part.name: getattr(results, part.name) for part in fields(results)}
