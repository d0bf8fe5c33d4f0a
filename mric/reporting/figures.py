"""Figures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from __future__ import annotations

import calendar
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from accreditation import Accreditation
from adequacy import InputError
from adequacy.plumbing import unknown
from auction import Clearing
from mric.reporting.drawing import COLOURS, ERRORS_IN_95, INK, axes_for, bars, colours, plain_label, whole_error
from mric.reporting.wording import money_for, title
from mric.studies.results import StudyResults

__all__ = ["accreditation", "cleared_mix", "efficiency_loss", "level_curve", "mri_hours", "supply_and_demand", "sweep"]

MOST_ROWS = 16


class Window(NamedTuple):
    """What the axes of an auction's figure span."""

    left_mw: float
    right_mw: float
    top_price: float


def supply_and_demand(clearing: Clearing, ax: Axes | None = None, *, zoom: bool = True) -> Axes:
    """The offer stack against the system's demand curve. `zoom` leaves out the cheap end of the stack."""
    return draw_auction(clearing, axes_for(ax), window(clearing, cheap_end=0.25 if zoom else 1.0))


def window(clearing: Clearing, cheap_end: float) -> Window:
    """Hold the stack and the slope of the curve, and to their left `cheap_end`, a share of the whole stack."""
    offers, curve = clearing.blocks, clearing.auction.curves.get("system")
    highest = curve.price[0] if curve else max(offers.offer_price, default=0.0)
    top = 1.12 * max(clearing.prices["system"], highest, 1e-9)
    slope_start = right = clearing.cleared_mw
    if curve is not None:
        mw, prices = curve.outline()
        slope_start = min(slope_start, float(mw[prices >= prices[0]].max()))
        right = max(right, float(mw[prices > 0.02 * top].max(initial=0)))
    right = 1.02 * max(right, offers.offered_mw.sum(), 1e-9)
    return Window(max(slope_start - cheap_end * right, 0.0), right, top)


def draw_auction(clearing: Clearing, ax: Axes, span: Window) -> Axes:
    ax, auction, price = axes_for(ax), clearing.auction, clearing.prices["system"]
    blocks, curve = clearing.blocks.sort_values("offer_price", kind="stable"), auction.curves.get("system")
    if len(blocks):
        edges = np.append(0, blocks.offered_mw.cumsum())
        ax.stairs(blocks.offer_price, edges, baseline=None, color=COLOURS[0], linewidth=1.8, label="Offers")
    if curve is not None:
        mw, prices = curve.outline()
        end_mw = max(span.right_mw, mw[-1])
        ax.plot([*mw, end_mw], [*prices, prices[-1]], color=COLOURS[1], linewidth=1.8, label="Demand")
    elif auction.requirement_mw is not None:
        ax.axvline(auction.requirement_mw, color=COLOURS[1], linewidth=1.8, label="Requirement")
    result = f"{clearing.cleared_mw:,.0f} MW at {price:,.2f}"
    ax.plot(clearing.cleared_mw, price, "o", color=INK, label=result, clip_on=False)
    ax.set(xlim=(span.left_mw, span.right_mw), ylim=(0, span.top_price))
    ax.set(xlabel="Accredited MW", ylabel=plain_label(auction.price_unit))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.locator_params(nbins=4)
    ax.grid(color="#eeeeee")
    ax.set_axisbelow(True)
    beside = {"handlelength": 1.0, "handletextpad": 0.4, "columnspacing": 0.8, "borderaxespad": 0}
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small", **beside)
    return ax


def accreditation(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Accredited share of capacity, by class and method. For a study, by class and design."""
    ax = axes_for(ax)
    if isinstance(result, StudyResults):
        factors, sizes = result.factors, _needed(result.accreditation.classes, "class_accreditation").capacity_mw
        values = {
            title(name): factors[name] for name in factors if name not in ("native", "icap") or factors.shape[1] == 1
        }
        errors = _mric_errors(result)
    else:
        table = _by_class(result)
        sizes = table.capacity_mw
        methods = [name.removesuffix("_mw") for name in table.columns[::-1] if name.endswith("_mw")]
        methods.remove("capacity")
        values = {title(method.replace("_", "-")): table[f"{method}_mw"] / sizes for method in methods}
        errors = {
            title(method.replace("_", "-")): whole_error(table, f"{method}_mw") / sizes
            for method in methods
            if f"{method}_mw_stderr" in table
        }
    shown = sizes.nlargest(MOST_ROWS).index
    frame = pd.DataFrame(values).astype(float).loc[shown]
    bars(ax, frame.sort_values(frame.columns[-1], ascending=False), errors)
    which = f" (largest {MOST_ROWS} classes)" if len(sizes) > MOST_ROWS else ""
    ax.set_xlabel(f"Accredited MW per native MW{which}")
    return ax


def mri_hours(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Where in the year and the day the MRI hours fall."""
    found = result.accreditation if isinstance(result, StudyResults) else result
    ax, hours = axes_for(ax), _needed(found.hours, "mri_hours")
    grid = hours.mri_hours.clip(lower=0).to_numpy().reshape(12, 24)
    mesh = ax.pcolormesh(
        np.arange(25), np.arange(13), np.ma.masked_equal(100 * grid / grid.sum(), 0), cmap="YlOrRd", vmin=0
    )
    ax.figure.colorbar(mesh, ax=ax, label="Share of MRI hours, %")
    ax.set_yticks(np.arange(12) + 0.5, calendar.month_abbr[1:])
    ax.set(xticks=range(0, 25, 3), xlabel="Hour of day, standard time", ylim=(12, 0))
    return ax


def cleared_mix(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Native MW that each design and the optimum buy, by class."""
    ax, classes = axes_for(ax), study.classes
    mix = classes.pivot(index="class", columns="design", values="native_mw")[classes.design.unique()]
    mix = mix.loc[mix.max(axis=1).sort_values(ascending=False).index]
    if len(mix) > MOST_ROWS:
        mix = pd.concat([mix.iloc[: MOST_ROWS - 1], mix.iloc[MOST_ROWS - 1 :].sum().to_frame("all others").T])
    bars(ax, mix.rename(columns=title), {})
    ax.set_xlabel("Native MW cleared, mean of seasons" if study.case.market.seasons else "Native MW cleared")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return ax


def efficiency_loss(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Each design's social cost above the optimum's, and its two parts. Whiskers are 1.96 whole errors."""
    ax, summary = axes_for(ax), study.summary.rename(index=title)
    money = money_for(summary)
    parts = {
        "Efficiency loss": "efficiency_loss",
        "from cost": "loss_from_cost",
        "from reliability": "loss_from_reliability",
    }
    errors = {label: whole_error(summary, name) / money.dollars for label, name in parts.items()}
    bars(ax, pd.DataFrame({label: summary[name] / money.dollars for label, name in parts.items()}), errors, "{:,.1f}")
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.margins(x=0.15)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    ax.set_xlabel(plain_label(f"${money.suffix} a year above the least-cost portfolio"))
    return ax


def level_curve(table: pd.DataFrame | None, ax: Axes | None = None) -> Axes:
    """The true adequacy level curve, the native line and the MRIC tangent, from `accreditation.level_curve`."""
    if table is None:
        raise InputError("there is no level curve. Compute one with accreditation.level_curve.")
    ax, base = axes_for(ax), table[table.is_base]
    ax.plot(table.x_mw, table.y_mw, color=INK, linewidth=2, marker=".", label="Equal EUE")
    ax.plot(table.x_mw, table.native_y_mw, "--", color=COLOURS[0], label="Equal native MW")
    ax.plot(table.x_mw, table.mric_y_mw, "-.", color=COLOURS[1], label="Equal MRIC")
    ax.plot(base.x_mw, base.y_mw, "o", color=COLOURS[5], label="Base case")
    ax.set(
        xlabel=plain_label(f"{table.attrs.get('x', 'x')}, MW"), ylabel=plain_label(f"{table.attrs.get('y', 'y')}, MW")
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
    ax.legend(frameon=False)
    return ax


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


def _by_class(result: Accreditation) -> pd.DataFrame:
    """The table of classes, with each rival method's MW summed over a class where it was found by resource."""
    table = result.table
    if "class" not in table:
        return table
    rivals = [name for name in table.columns if name.endswith("_mw") and name not in result.classes]
    apart = table["class"] + " (candidates)"
    labels = apart.where((table.status == "candidate") & apart.isin(result.classes.index), table["class"])
    return result.classes.join(table[rivals].groupby(labels).sum(skipna=False))


def _mric_errors(study: StudyResults) -> dict[str, pd.Series[float]]:
    """The whole errors of the MRIC design's factors. A mean of seasons has none on record."""
    if "mric" not in study.summary.index or study.case.market.seasons:
        return {}
    return {title("mric"): whole_error(study.accreditation.classes, "rmri")}


def _needed(table: pd.DataFrame, saved_as: str) -> pd.DataFrame:
    if not len(table):
        raise InputError(f"this figure needs {saved_as}.csv, which the study's folder did not hold.")
    return table
