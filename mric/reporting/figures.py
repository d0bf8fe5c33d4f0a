"""Figures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from __future__ import annotations

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from accreditation import Accreditation
from accreditation.interface import grouping
from adequacy import InputError
from adequacy.plumbing import unknown
from auction import Clearing
from mric.reporting.drawing import COLOURS, ERRORS_IN_95, INK, axes_for, bars, colours, plain_label, whole_error
from mric.reporting.wording import money_unit, title
from mric.studies.results import StudyResults

__all__ = ["accreditation", "cleared_mix", "efficiency_loss", "level_curve", "mri_hours", "supply_and_demand", "sweep"]

_MOST_ROWS = 16


def supply_and_demand(clearing: Clearing, ax: Axes | None = None, *, zoom: bool = True) -> Axes:
    """The offer stack against the system's demand curve. `zoom` leaves out the cheap end of the stack."""
    ax, auction = axes_for(ax), clearing.auction
    blocks, curve = clearing.blocks.sort_values("offer_price", kind="stable"), auction.curves.get("system")
    edges, price = np.append(0, blocks.offered_mw.cumsum()), clearing.prices["system"]
    top = 1.12 * max(price, curve.price[0] if curve else blocks.offer_price.max(), 1e-9)
    right = 1.02 * max(edges[-1], clearing.cleared_mw, 1e-9)
    left = 0.0
    if len(blocks):
        ax.stairs(blocks.offer_price, edges, baseline=None, color=COLOURS[0], linewidth=1.8, label="Offers")
    if curve is not None:
        mw, prices = curve.outline()
        right = max(right, 1.02 * float(mw[prices > 0.02 * top].max(initial=0)))
        ax.plot([*mw, max(right, mw[-1])], [*prices, prices[-1]], color=COLOURS[1], linewidth=1.8, label="Demand")
        left = max(0.0, min(clearing.cleared_mw, float(mw[prices >= prices[0]].max())) - 0.25 * right) * zoom
    elif auction.requirement_mw is not None:
        ax.axvline(auction.requirement_mw, color=COLOURS[1], linewidth=1.8, label="Requirement")
    ax.plot(
        clearing.cleared_mw,
        price,
        "o",
        color=INK,
        label=f"{clearing.cleared_mw:,.0f} MW at {price:,.2f}",
        clip_on=False,
    )
    ax.set(xlim=(left, right), ylim=(0, top), xlabel="Accredited MW", ylabel=plain_label(auction.price_unit))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.locator_params(axis="x", nbins=5)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, 0.88), fontsize="small", handlelength=1.2)
    return ax


def accreditation(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Accredited share of capacity, by class and method. For a study, by class and design."""
    ax = axes_for(ax)
    if isinstance(result, StudyResults):
        factors, sizes = result.factors, result.accreditation.classes.capacity_mw
        values = {
            title(name): factors[name] for name in factors if name not in ("native", "icap") or factors.shape[1] == 1
        }
        errors = {}
    else:
        table = _by_class(result)
        sizes = table.capacity_mw
        methods = [name.removesuffix("_mw") for name in table.columns[::-1] if name.endswith("_mw")]
        methods.remove("capacity")
        values = {title(method): table[f"{method}_mw"] / sizes for method in methods}
        errors = {
            title(method): whole_error(table, f"{method}_mw") / sizes
            for method in methods
            if f"{method}_mw_stderr" in table
        }
    shown = sizes.nlargest(_MOST_ROWS).index
    frame = pd.DataFrame(values).astype(float).loc[shown]
    bars(ax, frame.sort_values(frame.columns[-1], ascending=False), errors)
    ax.set_xlabel("Accredited MW per native MW" + f" (largest {_MOST_ROWS} classes)" * (len(sizes) > _MOST_ROWS))
    return ax


def mri_hours(result: Accreditation | StudyResults, ax: Axes | None = None) -> Axes:
    """Where in the year and the day the MRI hours fall."""
    ax, hours = axes_for(ax), (result.accreditation if isinstance(result, StudyResults) else result).hours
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
    if len(mix) > _MOST_ROWS:
        mix = pd.concat([mix.iloc[: _MOST_ROWS - 1], mix.iloc[_MOST_ROWS - 1 :].sum().to_frame("all others").T])
    bars(ax, mix.rename(columns=title), {})
    ax.set_xlabel("Native MW cleared" + ", mean of seasons" * bool(study.case.market.seasons))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return ax


def efficiency_loss(study: StudyResults, ax: Axes | None = None) -> Axes:
    """Each design's social cost above the optimum's, and its two parts. Whiskers are 95% intervals."""
    ax, summary = axes_for(ax), study.summary.rename(index=title)
    unit, suffix = money_unit(summary.social_cost.max())
    parts = {
        "Efficiency loss": "efficiency_loss",
        "from cost": "loss_from_cost",
        "from reliability": "loss_from_reliability",
    }
    errors = {label: whole_error(summary, name) / unit for label, name in parts.items()}
    bars(ax, pd.DataFrame({label: summary[name] / unit for label, name in parts.items()}), errors, "{:,.1f}")
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.margins(x=0.15)
    ax.set_xlabel(plain_label(f"${suffix} a year above the least-cost portfolio"))
    return ax


def level_curve(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The true adequacy level curve, the native line and the MRIC tangent, from `accreditation.level_curve`."""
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
    """A column of `mric.sweep`'s table against what was swept, with 95% bands.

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
    labels = {table.index[i]: name for name, members in grouping(result.system, "class").items() for i in members}
    return result.classes.join(table[rivals].groupby(labels).sum(skipna=False))
