"""Run a study, and hold its result."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from cases import Case
from cases.interface import recording_inputs
from mric.reporting import basis, study_files, study_tables, wording
from mric.reporting.background import Background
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
        """The result in a few sentences: what the best design saves society, and what consumers pay under it."""
        return wording.finding(self.summary, self.differences, len(self.case.system.scenario_names))

    @property
    def basis(self) -> dict[str, str]:
        """What the numbers rest on, by topic: VOLL, the criterion, calibration, the offers, and what ± holds."""
        return basis.up_front(self, self._background)

    @cached_property
    def level_curve(self) -> pd.DataFrame | None:
        """The report's level curve, if the fleet has two classes to trade. It is simulated when first asked for."""
        return telling_level_curve(self.accreditation)

    @cached_property
    def _background(self) -> Background:
        return Background.of(self.case, self.accreditation.system)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table that `write` saves."""
        return study_tables.tables(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `study.json`."""
        return study_files.to_dict(self, self._background, self.finding)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `study.json`, `tables.xlsx` and each table as CSV, all or nothing.

        `mric.load_study` opens the folder again.
        """
        inputs = (*self.case.files, *self._factor_tables)
        study_files.check_place(Path(folder), overwrite, inputs, has_network=bool(len(self.zones)))
        study_files.write(self, self._background, self.to_dict(), self.level_curve, Path(folder), overwrite, inputs)

    def __repr__(self) -> str:
        return f"Study({self.case.name!r}: {self.finding})"

    def _repr_html_(self) -> str:
        from mric.reporting.notebook import of_study

        return of_study(self, self.finding, self.basis)


def run_study(
    case: Case,
    designs: Designs = ("native", "ucap", "mric"),
    *,
    reference: str | None = None,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    fairness_checks: bool = True,
    **settings: Any,
) -> Study:
    """Compare market designs with each other and with the least-cost optimum.

    Parameters
    ----------
    designs : sequence, or mapping of name to design
        Each is `native`, `icap`, `ucap`, `qc`, `dlol`, `mric-class`, `mric`, `aelcc`, `melcc`, `mric-iterated`, the
        path of a table of factors or, in a mapping, a `Design` or factors by resource or class. The others are
        compared with the first.
    reference : str, optional
        The resource that defines one accredited MW. Reference independence is then checked against perfect
        capacity. By default it is the other way round, with the large resource that is least like perfect capacity.
    elcc_by : {"resource", "class"}
        What the ELCC designs accredit.
    solver, time_limit_seconds
        For each clearing.
    fairness_checks : bool
        Find each design's held-out loss, and try UCAP with other storage hours.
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
            fairness_checks=fairness_checks,
        )
    return Study(
        **{part.name: getattr(results, part.name) for part in fields(results)}, _factor_tables=tuple(factor_tables)
    )
