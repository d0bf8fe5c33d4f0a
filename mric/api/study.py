"""Run a study, and hold its result."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from html import escape
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from adequacy.plumbing import html
from cases import Case
from cases.interface import recording_inputs
from mric.reporting import study_files, wording
from mric.studies.base_case import with_settings
from mric.studies.designs import Designs
from mric.studies.level import telling_level_curve
from mric.studies.results import StudyResults
from mric.studies.study import compare_designs


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(StudyResults):
    __doc__ = StudyResults.__doc__

    _factor_tables: tuple[Path, ...] = ()

    @property
    def finding(self) -> str:
        """The result in two sentences."""
        return wording.finding(self.summary)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table that `write` saves."""
        return study_files.tables(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `study.json`."""
        return study_files.to_dict(self)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `study.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        study_files.check(self.case, Path(folder), overwrite, self._factor_tables)
        study_files.write(self, telling_level_curve(self.accreditation), Path(folder), overwrite, self._factor_tables)

    def __repr__(self) -> str:
        return f"Study({self.case.name!r}: {self.finding})"

    def _repr_html_(self) -> str:
        table = html(self.case.name, wording.comparison(self.summary, self.optimum, self.case.market))
        return f'<p class="tex2jax_ignore mathjax_ignore">{escape(self.finding)}</p>{table}'


def run_study(
    case: Case,
    designs: Designs = ("native", "ucap", "mric"),
    *,
    reference: str | None = None,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    **settings: Any,
) -> Study:
    """Compare market designs with each other and with the least-cost optimum.

    Parameters
    ----------
    designs : sequence, or mapping of name to design
        Each is `native`, `icap`, `ucap`, `mric`, `aelcc`, `melcc`, `mric-iterated`, the path of a table of factors,
        or, in a mapping, factors by resource or class. The others are compared with the first.
    reference : str, optional
        The resource that defines one accredited MW. Reference independence is then checked against perfect
        capacity. By default it is the other way round, with the large resource that is least like perfect capacity.
    elcc_by : {"resource", "class"}
        What the ELCC designs accredit.
    solver, time_limit_seconds
        For each clearing.
    **settings
        Fields of `adequacy.Simulation` that override the case's, such as `samples`, `seed` and `threads`.
    """
    with recording_inputs() as factor_tables:
        results = compare_designs(
            with_settings(case, settings),
            designs,
            reference=reference,
            elcc_by=elcc_by,
            solver=solver,
            time_limit_seconds=time_limit_seconds,
        )
    return Study(
        **{part.name: getattr(results, part.name) for part in fields(results)}, _factor_tables=tuple(factor_tables)
    )
