"""What each chart of a study shows. `figures` draws these with Matplotlib, and `svg` draws them for the report."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from accreditation import Accreditation
from adequacy import InputError
from adequacy.plumbing import Floats
from auction import Clearing
from mric.reporting.drawing import COLOURS, INK, whole_error
from mric.reporting.wording import money_for, title
from mric.studies.results import StudyResults

_MOST_ROWS = 16


@dataclass(frozen=True)
class Bars:
    """A group of bars for each row of `values`. With an `exact_format`, each bar is labelled with its value."""

    values: pd.DataFrame
    x_label: str
    errors: dict[str, pd.Series[float]] = field(default_factory=dict)  # whole errors, by column
    exact_format: str | None = None


class Series(NamedTuple):
    label: str
    x: Floats
    y: Floats
    colour: str
    style: Literal["line", "dashed", "dash-dot", "points", "line and points"] = "line"


@dataclass(frozen=True, kw_only=True)
class Lines:
    series: list[Series]
    x_label: str
    y_label: str
    x_span: tuple[float, float]
    y_span: tuple[float, float]


@dataclass(frozen=True)
class MonthsByHours:
    values: Floats  # 12 by 24
    value_label: str
    x_label: str = "Hour of day, standard time"


class Window(NamedTuple):
    """What the axes of an auction's chart span."""

    left_mw: float
    right_mw: float
    top_price: float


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


def auction(clearing: Clearing, span: Window) -> Lines:
    """The offer stack, the system's demand, and last the result."""
    rules, price = clearing.auction, clearing.prices["system"]
    blocks, curve = clearing.blocks.sort_values("offer_price", kind="stable"), rules.curves.get("system")
    series = []
    if len(blocks):
        corners_mw = np.repeat(np.append(0, blocks.offered_mw.cumsum()), 2)[1:-1]
        series.append(Series("Offers", corners_mw, np.repeat(blocks.offer_price.to_numpy(), 2), COLOURS[0]))
    if curve is not None:
        mw, prices = curve.outline()
        end_mw = max(span.right_mw, mw[-1])
        series.append(Series("Demand", np.append(mw, end_mw), np.append(prices, prices[-1]), COLOURS[1]))
    elif rules.requirement_mw is not None:
        upright = np.full(2, rules.requirement_mw), np.array([0, span.top_price])
        series.append(Series("Requirement", *upright, COLOURS[1]))
    result = f"{clearing.cleared_mw:,.0f} MW at {price:,.2f}"
    series.append(Series(result, np.array([clearing.cleared_mw]), np.array([price]), INK, "points"))
    return Lines(
        series=series,
        x_label="Accredited MW",
        y_label=rules.price_unit,
        x_span=(span.left_mw, span.right_mw),
        y_span=(0, span.top_price),
    )


def level_curve(table: pd.DataFrame) -> Lines:
    x_mw, base = table.x_mw.to_numpy(), table[table.is_base]
    series = [
        Series("Equal EUE", x_mw, table.y_mw.to_numpy(), INK, "line and points"),
        Series("Equal native MW", x_mw, table.native_y_mw.to_numpy(), COLOURS[0], "dashed"),
        Series("Equal MRIC", x_mw, table.mric_y_mw.to_numpy(), COLOURS[1], "dash-dot"),
        Series("Base case", base.x_mw.to_numpy(), base.y_mw.to_numpy(), COLOURS[5], "points"),
    ]
    return Lines(
        series=series,
        x_label=f"{table.attrs.get('x', 'x')}, MW",
        y_label=f"{table.attrs.get('y', 'y')}, MW",
        x_span=_around(x_mw),
        y_span=_around(np.concatenate([one.y for one in series])),
    )


def factors(result: Accreditation | StudyResults) -> Bars:
    """Accredited share of capacity, by class and by method or design."""
    if isinstance(result, StudyResults):
        found, sizes = result.factors, _needed(result.accreditation.classes, "class_accreditation").capacity_mw
        telling = [name for name in found.columns if name not in ("native", "icap")] or list(found.columns)
        values, errors = {title(name): found[name] for name in telling}, _mric_errors(result)
    else:
        table = _by_class(result)
        sizes = table.capacity_mw
        columns = [name for name in table.columns[::-1] if name.endswith("_mw") and name != "capacity_mw"]
        methods = {title(name.removesuffix("_mw").replace("_", "-")): name for name in columns}
        values = {method: table[name] / sizes for method, name in methods.items()}
        errors = {method: whole_error(table, name) / sizes for method, name in methods.items()}
    shown = pd.DataFrame(values).astype(float).loc[sizes.nlargest(_MOST_ROWS).index]
    which = f" (largest {_MOST_ROWS} classes)" if len(sizes) > _MOST_ROWS else ""
    return Bars(shown.sort_values(shown.columns[-1], ascending=False), f"Accredited MW per native MW{which}", errors)


def mri_hours(found: Accreditation) -> MonthsByHours:
    hours = _needed(found.hours, "mri_hours").mri_hours.clip(lower=0).to_numpy().reshape(12, 24)
    return MonthsByHours(100 * hours / hours.sum(), "Share of MRI hours, %")


def cleared_mix(study: StudyResults) -> Bars:
    mix = study.classes.pivot(index="class", columns="design", values="native_mw")[study.classes.design.unique()]
    mix = mix.loc[mix.max(axis=1).sort_values(ascending=False).index]
    if len(mix) > _MOST_ROWS:
        mix = pd.concat([mix.iloc[: _MOST_ROWS - 1], mix.iloc[_MOST_ROWS - 1 :].sum().to_frame("all others").T])
    label = "Native MW cleared, mean of seasons" if study.case.market.seasons else "Native MW cleared"
    return Bars(mix.rename(columns=title), label)


def efficiency_loss(study: StudyResults) -> Bars:
    summary, money = study.summary.rename(index=title), money_for(study.summary)
    parts = {
        "Efficiency loss": "efficiency_loss",
        "from cost": "loss_from_cost",
        "from reliability": "loss_from_reliability",
    }
    return Bars(
        pd.DataFrame({label: summary[name] / money.dollars for label, name in parts.items()}),
        f"${money.suffix} a year above the least-cost portfolio",
        {label: whole_error(summary, name) / money.dollars for label, name in parts.items()},
        exact_format="{:,.1f}",
    )


def _around(values: Floats) -> tuple[float, float]:
    margin = 0.05 * float(np.ptp(values)) or 1.0
    return float(values.min()) - margin, float(values.max()) + margin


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
