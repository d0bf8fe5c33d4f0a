"""What a comparison found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from adequacy import Estimate
from adequacy.plumbing import Sampled, choice
from cases import Case, WhatIf
from cases.interface import BASE
from mric.studies.changes import LABELS, YEAR, Figures, Rows
from mric.studies.what_ifs import Anchor, held_case


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonResults:
    """What-ifs beside their base. Money is in dollars a year.

    Each table has a row for each `what_if`, the base first. Beside a figure `x` are its change from the base,
    `x_change`, and the two errors of each.

    Attributes
    ----------
    summary : DataFrame
        By design, and for the optimum: `price`, `load_payment` (consumers' cost), `load_payment_per_mwh`, `lole_days`,
        `social_cost`, `efficiency_loss` and others.
    prices, zones, classes : DataFrame
        By design: each season's and capacity zone's `price`, each load zone's `load_payment`, and each class's
        `payment` and `native_mw`.
    accreditation : DataFrame
        Each class's `rmri`.
    studies : dict
        Each one's whole study, with the keys of `study.json`.
    case : cases.Case
        The base.
    what_ifs : dict of str to cases.WhatIf
    """

    case: Case
    what_ifs: dict[str, WhatIf]
    studies: dict[str, dict[str, Any]]
    _figures: dict[str, Figures]
    _anchor: Anchor

    @property
    def designs(self) -> list[str]:
        """Their names, in order."""
        return list(self.studies[BASE]["designs"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        return _table(self._figures, "summary")

    @cached_property
    def prices(self) -> pd.DataFrame:
        return _table(self._figures, "prices")

    @cached_property
    def zones(self) -> pd.DataFrame:
        return _table(self._figures, "zones")

    @cached_property
    def classes(self) -> pd.DataFrame:
        return _table(self._figures, "classes")

    @cached_property
    def accreditation(self) -> pd.DataFrame:
        return _table(self._figures, "accreditation")

    def change(self, figure: str, before: tuple[str, str], after: tuple[str, str]) -> Estimate:
        """Return how a figure of `summary` changes between any two pairs of a what-if and a design, with paired errors.

        For example, `change("load_payment", ("base", "ucap"), ("collar", "mric"))`.
        """

        def find(what_if: str, design: str) -> Sampled:
            choice(what_if, self._figures, None, "what-if")
            rows = self._figures[what_if].summary
            choice(design, [name for (name,) in rows], None, "design")
            choice(figure, rows[design,], None, "figure")
            return rows[design,][figure]

        return (find(*after) - find(*before)).estimate

    def case_of(self, what_if: str) -> Case:
        """Return a what-if as a case of its own, with load and VOLL written in, for `run_study` or `write_case`."""
        choice(what_if, self._figures, None, "what-if")
        return self.case if what_if == BASE else held_case(self.case, self.what_ifs[what_if], self._anchor)


def _table(studies: Mapping[str, Figures], table: str) -> pd.DataFrame:
    """One table for the base and every what-if: each figure `x`, and `x_change` from the base, with their errors."""
    every: dict[str, Rows] = {name: getattr(figures, table) for name, figures in studies.items()}
    if table == "classes":  # A class that one study lacks earns nothing there.
        nothing = dict.fromkeys(("payment", "native_mw"), Sampled.of(0.0))
        keys = dict.fromkeys(key for rows in every.values() for key in rows)
        every = {name: {key: rows.get(key, nothing) for key in keys} for name, rows in every.items()}
    records = []
    for name, rows in every.items():
        for key, row in rows.items():
            record: dict[str, Any] = {"what_if": name, **dict(zip(LABELS[table], key, strict=True))}
            before = {} if name == BASE else every[BASE].get(key, {})
            changes = {f"{figure}_change": row[figure] - before[figure] for figure in row if figure in before}
            for figure, x in (row | changes).items():
                record |= {column: float(value) for column, value in x.columns(figure).items()}
            records.append(record)
    frame = pd.DataFrame(records)
    return frame.drop(columns="season") if "season" in frame and (frame.season == YEAR).all() else frame
