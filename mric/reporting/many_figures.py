"""Figures of many auctions: prices under shocks, fleets over the years, and owners."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from adequacy import InputError
from adequacy.plumbing import unknown
from auction import Screen
from auction.interface import SYSTEM
from mric.reporting.drawing import COLOURS, ERRORS_IN_95, INK, axes_for, bars, colours, plain_label, whole_error
from mric.reporting.numbers import Money
from mric.reporting.wording import title
from mric.studies.screening import ScreenResults
from mric.studies.stress import StressResults
from mric.studies.yearly import EvolutionResults

_MOST_OWNERS = 12
_LABELS = {
    "lole_days": "LOLE, days a year",
    "lole_peak_days": "LOLE at daily peak, days a year",
    "eue_mwh": "EUE, MWh a year",
    "cumulative_loss": "Cumulative efficiency loss",
    "efficiency_loss": "Efficiency loss",
    "load_payment": "Consumers' cost",
    "total_cost": "Total cost",
}


def price_distribution(stress: StressResults, ax: Axes | None = None) -> Axes:
    """For each design, the share of draws at or below each price. A cap or a floor shows as a vertical."""
    ax, shares, lines = axes_for(ax), np.linspace(0, 1, 401), []
    labels = [title(name) for name in stress.summary.index]
    for name, colour in zip(stress.summary.index, colours(labels), strict=True):
        lines += ax.plot(np.quantile(stress.draws.price[stress.draws.design == name], shares), shares, color=colour)
    lines.append(ax.axvline(stress.net_cone, color=INK, linestyle=":", linewidth=1))
    ax.set(xlabel=plain_label(f"Price, {stress.case.market.price_unit}"), ylabel="Draws at or below it", ylim=(0, 1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _finish(ax, lines, [*labels, "Net CONE"])
    return ax


def by_year(evolution: EvolutionResults, column: str = "cumulative_loss", ax: Axes | None = None) -> Axes:
    """One column of `evolution.years` for each design, such as `price` or `lole_days`, with its doubt shaded."""
    table, market = evolution.years, evolution.case.market
    if column not in table:
        raise InputError(unknown("column", column, map(str, table.columns)), field="column")
    ax, label, per = axes_for(ax), _LABELS.get(column, column), 1.0
    if column == "price":
        label = f"Price, {market.price_unit}"
    elif column.endswith(("loss", "cost", "payment", "payments")):
        money = Money.suiting(table[column].abs().max())
        label, per = f"{label}, ${money.suffix}", money.dollars
    designs = list(dict.fromkeys(table.design))
    labels = [title(name) for name in designs]
    lines = [
        _trend(ax, table[table.design == name], column, colour, per)
        for name, colour in zip(designs, colours(labels), strict=True)
    ]
    if column == evolution.case.criterion.metric:
        lines.append(ax.axhline(evolution.case.criterion.target, color=INK, linestyle=":", linewidth=1))
        labels.append("Criterion")
    ax.set_ylabel(plain_label(label))
    low, high = ax.dataLim.intervaly
    ax.set_ylim(1.08 * min(low, 0), 1.08 * max(high, 0) or 1)
    _mark_years(ax, table.year)
    _finish(ax, lines, labels)
    return ax


def mix_by_year(evolution: EvolutionResults, design: str, ax: Axes | None = None) -> Axes:
    """How far each class stands from the starting fleet, in native MW, after each year's entry and exit."""
    table, ax = _of_design(evolution, design), axes_for(ax)
    change = (table.built_mw - table.retired_mw).groupby([table.year, table["class"]]).sum().unstack().cumsum()
    above, below, drawn, labels = np.zeros(len(change)), np.zeros(len(change)), [], []
    for name, (colour, hatch, _) in _styles(evolution).items():
        mw = change[name].to_numpy()
        if np.abs(mw).max() > 0:
            start = np.where(mw >= 0, above, below)
            drawn.append(
                ax.bar(change.index, mw, 0.8, start, color=colour, hatch=hatch, edgecolor="white", linewidth=0.3)
            )
            above, below = above + np.maximum(mw, 0), below + np.minimum(mw, 0)
            labels.append(name)
    net = evolution.classes.assign(mw=evolution.classes.built_mw - evolution.classes.retired_mw)
    every = net.pivot(index=["design", "year"], columns="class", values="mw").groupby("design").cumsum()
    reach = every.clip(upper=0).sum(axis=1).min(), every.clip(lower=0).sum(axis=1).max()
    ax.set_ylim(1.05 * reach[0], 1.05 * reach[1] or 1)  # The same for every design, so that they compare by eye.
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set_ylabel("Built less retired so far, MW")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    _mark_years(ax, table.year)
    _finish(ax, drawn, labels, beside=True)
    return ax


def rmri_by_year(evolution: EvolutionResults, design: str, ax: Axes | None = None) -> Axes:
    """Each class's rMRI in the fleet that `design` builds, whatever that design pays it for."""
    table, ax, styles = _of_design(evolution, design), axes_for(ax), _styles(evolution)
    lines = [
        _trend(ax, table[table["class"] == name], "rmri", colour, dashes=dashes)
        for name, (colour, _, dashes) in styles.items()
    ]
    ax.set(ylabel="rMRI", ylim=(0, 1.05 * max(evolution.classes.rmri.max(), 1)))
    _mark_years(ax, table.year)
    _finish(ax, lines, list(styles), beside=True)
    return ax


def owners(
    found: ScreenResults | Screen,
    column: str = "share",
    ax: Axes | None = None,
    *,
    zone: str = SYSTEM,
    season: str | None = None,
) -> Axes:
    """One column of a screen, such as `share` or `gain`, for the largest owners: by design, in one zone and season."""
    if isinstance(found, Screen):
        places = {SYSTEM: found, **found.zones}
        table = pd.concat(own.owners.assign(zone=name, design="") for name, own in places.items() if len(own.owners))
    else:
        table = found.owners
    if "season" in table:
        table = _where(table, "season", season or table.season.iloc[0])
    table = _where(table, "zone", zone)
    if column not in table:
        raise InputError(unknown("column", column, map(str, table.columns)), field="column")
    frame = table.pivot(index="owner", columns="design", values=column)
    largest = table.groupby("owner").share.mean().nlargest(_MOST_OWNERS).index
    frame = frame.loc[largest, list(dict.fromkeys(table.design))].astype(float).rename(columns=title)
    ax, label = axes_for(ax), {"share": "Share of offered MW"}.get(column, column)
    if column in ("gain", "consumer_cost"):
        money = Money.suiting(frame.abs().max().max())
        what = "Gain from withholding" if column == "gain" else "Its withholding's cost to consumers"
        frame, label = frame / money.dollars, f"{what}, ${money.suffix}"
    bars(ax, frame, {})
    if isinstance(found, Screen) and (legend := ax.get_legend()):
        legend.remove()
    if column == "share":
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel(plain_label(label))
    return ax


def _where(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    if value not in set(table[column]):
        raise InputError(unknown(column, value, dict.fromkeys(table[column])), field=column)
    return table[table[column] == value]


def _of_design(evolution: EvolutionResults, design: str) -> pd.DataFrame:
    return _where(evolution.classes, "design", design)


def _styles(evolution: EvolutionResults) -> dict[str, tuple[str, str, str]]:
    """A colour, a hatching and dashes for each class, the same in every figure. Those that move most come first."""
    table = evolution.classes
    moved_mw = (table.built_mw + table.retired_mw).groupby(table["class"], sort=False).sum()
    patterns = (("", "-"), ("////", "--"), ("....", ":"))
    styles = cycle((colour, *pattern) for pattern in patterns for colour in COLOURS)
    return dict(zip(moved_mw.sort_values(ascending=False, kind="stable").index, styles, strict=False))


def _trend(ax: Axes, rows: pd.DataFrame, column: str, colour: str, per: float = 1.0, dashes: str = "-") -> Artist:
    values, reach = rows[column].astype(float) / per, ERRORS_IN_95 * whole_error(rows, column) / per
    ax.fill_between(rows.year, values - reach, values + reach, color=colour, alpha=0.12, linewidth=0)
    return ax.plot(rows.year, values, color=colour, linestyle=dashes, marker="o", markersize=3)[0]


def _mark_years(ax: Axes, years: pd.Series[int]) -> None:
    ax.set(xlabel="Year", xlim=(0.5, years.max() + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _finish(
    ax: Axes, handles: Sequence[Artist | tuple[Artist, ...]], labels: Sequence[str], beside: bool = False
) -> None:
    """Add the grid, and a legend above the plot or `beside` it."""
    ax.grid(axis="y", color="#e5e5e5")
    ax.set_axisbelow(True)
    texts = [plain_label(label) for label in labels]
    if handles and beside:
        columns = 1 + len(texts) // 16
        ax.legend(
            handles, texts, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", ncols=columns
        )
    elif handles:
        ax.legend(handles, texts, frameon=False, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, ncols=4)
