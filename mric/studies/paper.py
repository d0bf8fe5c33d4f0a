"""Tables 1-4 of Zhao et al., computed on the built-in `paper` case and set beside the published values."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from accreditation import accredit
from adequacy import Assessment, assess
from cases import Case
from mric.studies import published
from mric.studies.base_case import calibrated

_METHODS = ("aelcc", "melcc", "mric")
_GROUP = [f"IPR{n}" for n in range(1, 9)]


def rerun(case: Case) -> tuple[Assessment, dict[str, pd.DataFrame], tuple[str, ...]]:
    """Return the base case's risk, the four tables, and notes. Each method has our value, its error and the paper's."""
    system, simulation = calibrated(case), case.simulation
    groups = {name: [name] for name in published.TABLE_1} | {"group": _GROUP}
    found = accredit(system, simulation, methods=_METHODS, by=groups)
    ours = found.table
    under_th1 = accredit(
        system, simulation, methods=_METHODS, by={name: [name] for name in ("TH1", "TH2")}, reference="TH1"
    ).table
    members, values = ours.loc[_GROUP], [f"{method}_mw" for method in _METHODS]
    summed = members[["capacity_mw", *values]].sum(skipna=False).to_dict()
    summed |= {
        f"{name}_stderr": members[f"{name}_stderr"].sum() for name in values
    }  # An upper bound, whatever the correlation.
    summed["mric_mw_stderr"] = ours.mric_mw_stderr["group"]
    pair = [ours.loc[["TH1", "TH2"]], under_th1]
    tables = {
        "table_1": _beside(ours.drop(index="group"), published.TABLE_1, per_mw=False),
        "table_2": _beside(ours.loc[["ES1", "ES2"]], published.TABLE_2, per_mw=True),
        "table_3": _beside(pd.DataFrame([ours.loc["group"].to_dict(), summed]), published.TABLE_3, per_mw=False),
        "table_4": _beside(pd.concat(pair), published.TABLE_4, per_mw=True),
    }
    return assess(system, simulation), tables, found.notes


def _beside(ours: pd.DataFrame, theirs: Mapping[str, tuple[float, ...]], per_mw: bool) -> pd.DataFrame:
    ours = ours.set_axis(pd.Index(list(theirs), name="name"))
    table, divisor = ours[["capacity_mw"]].copy(), ours.capacity_mw if per_mw else 1
    for i, method in enumerate(_METHODS):
        name = f"{method}_factor" if per_mw else f"{method}_mw"
        table[name], table[f"{name}_stderr"] = ours[f"{method}_mw"] / divisor, ours[f"{method}_mw_stderr"] / divisor
        table[f"paper_{name}"] = [float(row[i]) for row in theirs.values()]
    return table.assign(fitted=[name.startswith("IPR") for name in theirs])
