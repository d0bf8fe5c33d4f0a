"""Open a study that was saved."""

from __future__ import annotations

import copy
import os
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from cases.interface import real_path
from mric.api.study import Study
from mric.reporting import saved_study
from mric.reporting.background import Background


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _SavedStudy(Study):
    """A study that says what it said when it was saved, and never simulates."""

    _saved: saved_study.Saved

    @property
    def finding(self) -> str:
        return str(self._saved.record["finding"])

    @property
    def level_curve(self) -> pd.DataFrame | None:
        return self._saved.level_curve

    @property
    def _background(self) -> Background:
        return self._saved.background

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._saved.record)


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Open what `Study.write` or `mric study --out` saved, without simulating.

    The result has the study's tables, finding and clearings, draws its figures, and can be written again. Its `case`
    has the name and the settings, but not the system or the offers. The first release saved no auctions, so its
    studies have no `clearings` and no `level_curve`.

    Raises
    ------
    CaseError
        If the folder holds no study, or a file in it cannot be read.
    """
    saved = saved_study.read(real_path(folder))
    return _SavedStudy(**{part.name: getattr(saved.results, part.name) for part in fields(saved.results)}, _saved=saved)
