"""Figures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from __future__ import annotations

import calendar
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from accreditation import Accreditation
from adequacy import InputError
from adequacy.plumbing import unknown
from auction import Clearing
from mric.reporting import charts
from mric.reporting.drawing import ERRORS_IN_95, INK, axes_for, bars, colours, plain_label, whole_error
from mric.reporting.wording import title
from mric.studies.results import StudyResults

__all__ = ["accreditation", "cleared_mix", "efficiency_loss", "level_curve", "mri_hours", "supply_and_demand", "sweep"]


_DASHES = {"line": "-", "dashed": "--", "dash-dot": "-.", "points": "none", "line and points": "-"}
_MARKERS = {"points": "o", "line and points": "."}


def supply_and_demand(clearing: Clearing, ax: Axes | None = None, *, zoom: bool = True) -> Axes:
    """The offer stack against the system's demand curve. `zoom` leaves out the cheap end of the stack."""
    return _lines(charts.auction(clearing, charts.window(clearing, cheap_end=0.25 if zoom else 1.0)), ax)


def accreditation(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Accredited share of capacity, by class and method. For a study, by class and design."""
    return _bars(charts.factors(result), ax)


def mri_hours(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Where in the year and the day the MRI hours fall."""
    chart = charts.mri_hours(result.accreditation if isinstance(result, StudyResults) else result)
    ax = axes_for(ax)
    mesh = ax.pcolormesh(np.arange(25), np.arange(13), np.ma.masked_equal(chart.values, 0), cmap="YlOrRd", vmin=0)
    ax.figure.colorbar(mesh, ax=ax, label=chart.value_label)
    ax.set_yticks(np.arange(12) + 0.5, calendar.month_abbr[1:])
    ax.set(xticks=range(0, 25, 3), xlabel=chart.x_label, ylim=(12, 0))
    return ax


def cleared_mix(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Native MW that each design and the optimum buy, by class."""
    return _bars(charts.cleared_mix(study), ax)


def efficiency_loss(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Each design's social cost above the optimum's, and its two parts. Whiskers are 1.96 whole errors."""
    ax = _bars(charts.efficiency_loss(study), ax)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.margins(x=0.15)
    return ax


def level_curve(table: pd.DataFrame | None, ax: Axes | None = None) -> Axes:
    """The true adequacy level curve, the native line and the MRIC tangent, from `accreditation.level_curve`."""
    if table is None:
        raise InputError("there is no level curve. Compute one with accreditation.level_curve.")
    return _lines(charts.level_curve(table), ax)


def sweep(table: pd.DataFrame, ax: Axes | None = None, *, y: str | None = None) -> Axes:
    """A column of `mric.sweep`'s table against what was swept, with bands of 1.96 whole errors.

    `y` may be a quantity that every design has, such as `social_cost`. By default it is `efficiency_loss` or `rmri`.
    """
    ax, x = axes_for(ax), table.columns[0]
    table = table.sort_values(x)
    designs = [name.removesuffix("_social_cost") for name in table.columns if name.endswith("_social_cost")]
    y = y or ("efficiency_loss" if designs else "rmri" if "rmri" in table else "rmri_system")
    columns = {title(design): f"{design}_{y}" for design in designs if f"{design}_{y}" in table} or {y: y}
    if y not in table and y in columns:
        raise InputError(unknown("column", y, table.columns))
    lines = []
    for column, colour in zip(columns.values(), colours(list(columns)), strict=True):
        reach = ERRORS_IN_95 * whole_error(table, column)
        lines += ax.plot(table[x], table[column], marker="o", color=colour)
        ax.fill_between(table[x], table[column] - reach, table[column] + reach, color=colour, alpha=0.2, linewidth=0)
    ax.set(xlabel=x, ylabel=y)
    if len(columns) > 1:
        ax.legend(lines, map(plain_label, columns), frameon=False)
    return ax


def _bars(chart: charts.Bars, ax: Axes | None) -> Axes:
    ax = axes_for(ax)
    bars(ax, chart.values, chart.errors, chart.exact_format)
    ax.set_xlabel(plain_label(chart.x_label))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    return ax


def _lines(chart: charts.Lines, ax: Axes | None) -> Axes:
    ax = axes_for(ax)
    for one in chart.series:
        look: dict[str, Any] = {
            "linestyle": _DASHES[one.style],
            "marker": _MARKERS.get(one.style),
            "clip_on": one.style != "points",
        }
        ax.plot(one.x, one.y, color=one.colour, linewidth=1.8, label=one.label, **look)
    ax.set(xlabel=plain_label(chart.x_label), ylabel=plain_label(chart.y_label))
    ax.set(xlim=chart.x_span, ylim=chart.y_span)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    ax.locator_params(nbins=5)
    ax.legend(frameon=False, fontsize="small")
    return ax
