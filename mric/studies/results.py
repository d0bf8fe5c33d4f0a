"""What a study found."""

from __future__ import annotations

from dataclasses import dataclass, field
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
        The same for the optimum, with its `lower_bound`, and the `gap` to it as a share and as `gap_cost`.
    clearings : dict of str to auction.Clearing
        By design or, with seasons, by `SEASON/design`.
    awards, prices, curves, classes, zones : DataFrame
        Tidy tables for all designs: by resource, capacity zone, point, class and load zone.
    accreditation : accreditation.Accreditation
        At the base case.
    voll_per_mwh : Estimate
        Its errors are how well these samples and this weather pin it to Net CONE. Every other error includes them.
    differences : DataFrame
        Each `design` `against` each other: the change in social cost and in what consumers pay, with paired errors.
    storage_hours : DataFrame
        UCAP's loss and rank with `storage_hours` from 2 to 8. Empty without UCAP, or without stores.
    locational : DataFrame
        With interfaces: what a native MW of each resource is paid, beside VOLL × its MRI with the limits in force.
    reference_independence : dict
    iterations : dict
        Whether `mric-iterated` settled or cycles: its `status`, `rounds`, and the `drift` left in its factors.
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
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)
    differences: pd.DataFrame = field(default_factory=pd.DataFrame)
    storage_hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    locational: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def factors(self) -> pd.DataFrame:
        """Accredited MW per native MW, by class and design. With seasons, their mean."""
        return tables.factors(self.awards, self.case.market.season_shares)
