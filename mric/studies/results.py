"""What a study found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from accreditation import Accreditation
from adequacy import Estimate
from auction import Clearing
from cases import Case
from mric.studies import tables


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResults:
    """Market designs compared. Money is in dollars a year, and prices are per MW of each design's own product.

    Attributes
    ----------
    summary : DataFrame
        One row a design. The glossary defines its columns.
    optimum : dict
        The same for the optimum, with its `lower_bound` and `gap`.
    clearings : dict of str to auction.Clearing
        By design or, with seasons, by `SEASON/design`.
    awards, prices, curves, classes, zones : DataFrame
        Tidy tables for all designs: by resource, capacity zone, point, class and load zone.
    accreditation : accreditation.Accreditation
        At the base case.
    voll_per_mwh : Estimate
        Its error is how well these samples pin it to Net CONE. Every comparison takes its value as given.
    reference_independence : dict
    iterations : dict
        Whether `mric-iterated` settled or cycles.
    notes : tuple of str
        Anything that a reader of the numbers should know.
    """

    case: Case
    summary: pd.DataFrame
    optimum: dict[str, Any]
    clearings: dict[str, Clearing]
    awards: pd.DataFrame
    prices: pd.DataFrame
    curves: pd.DataFrame
    zones: pd.DataFrame
    accreditation: Accreditation
    voll_per_mwh: Estimate
    reference_independence: dict[str, Any]
    iterations: dict[str, dict[str, object]]
    notes: tuple[str, ...]
    _options: dict[str, Any]

    @property
    def classes(self) -> pd.DataFrame:
        return tables.classes(self.awards, self.case.market.season_shares)

    @property
    def factors(self) -> pd.DataFrame:
        """Accredited MW per native MW, by class and design. With seasons, their mean."""
        return tables.factors(self.awards, self.case.market.season_shares)
