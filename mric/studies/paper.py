"""Tables 1-4 of Zhao et al., computed on the built-in `paper` case and set beside the published values."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from adequacy import Assessment
from cases import Case
from mric.studies import published
from mric.studies.base_case import accredit_case, assess_case

_METHODS = ("aelcc", "melcc", "mric")
_GROUP = [f"IPR{n}" for n in range(1, 9)]


def rerun(case: Case) -> tuple[Assessment, dict[str, pd.DataFrame], tuple[str, ...]]:
    """Return the base case's risk, the four tables, and notes. Each method has our value, its error and the paper's."""
    groups = {name: [name] for name in published.TABLE_1} | {"group": _GROUP}
    found = accredit_case(case, methods=_METHODS, by=groups)
    ours = found.table
    under_th1 = accredit_case(case, methods=_METHODS, by={name: [name] for name in ("TH1", "TH2")}, reference="TH1")
    # Summed errors are an upper bound, whatever the correlation. MRICs add up, so theirs is the group's.
    columns = ["capacity_mw", *(f"{method}_mw{part}" for method in _METHODS for part in ("", "_stderr"))]
    summed = ours.loc[_GROUP, columns].sum(skipna=False).to_dict() | {"mric_mw_stderr": ours.mric_mw_stderr["group"]}
    pair = [ours.loc[["TH1", "TH2"]], under_th1.table]
    tables = {
        "table_1": _beside(ours.drop(index="group"), published.TABLE_1, per_mw=False),
        "table_2": _beside(ours.loc[["ES1", "ES2"]], published.TABLE_2, per_mw=True),
        "table_3": _beside(pd.DataFrame([ours.loc["group"].to_dict(), summed]), published.TABLE_3, per_mw=False),
        "table_4": _beside(pd.concat(pair), published.TABLE_4, per_mw=True),
    }
    return assess_case(case), tables, found.notes


def _beside(ours: pd.DataFrame, theirs: Mapping[str, tuple[float, ...]], per_mw: bool) -> pd.DataFrame:
    ours = ours.set_axis(pd.Index(list(theirs), name="name"))
    table, divisor = ours[["capacity_mw"]].copy(), ours.capacity_mw if per_mw else 1
    for i, method in enumerate(_METHODS):
        name = f"{method}_factor" if per_mw else f"{method}_mw"
        table[name], table[f"{name}_stderr"] = ours[f"{method}_mw"] / divisor, ours[f"{method}_mw_stderr"] / divisor
        table[f"paper_{name}"] = [float(row[i]) for row in theirs.values()]
    return table.assign(fitted=[name.startswith("IPR") for name in theirs])
