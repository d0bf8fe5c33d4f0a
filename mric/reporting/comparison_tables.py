"""A comparison's numbers as tables of text, with one column for each what-if."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from cases.interface import BASE
from mric.reporting.comparison_words import money_for
from mric.reporting.numbers import Line, Row, show, side_by_side
from mric.reporting.wording import title
from mric.studies.changes import YEAR
from mric.studies.comparison import ComparisonResults

_CHANGE = "  change from base"


def headline(results: ComparisonResults, design: str) -> pd.DataFrame:
    """One design's price, costs and risk, each with its change from the base."""
    money, unit = money_for(results), results.case.market.price_unit
    has_days = "lole_days" in results.summary and results.summary.lole_days.notna().any()
    lines = [
        Line("price", f"Price, {unit}", places=2),
        Line("load_payment", f"Consumers' cost, {money.a_year}", money.dollars),
        Line("load_payment_per_mwh", "Consumers' cost, $/MWh", places=2),
        Line("native_mw", "Capacity bought, native MW", places=0),
        Line(
            "lole_days" if has_days else "lole_peak_days",
            "LOLE, days/yr" if has_days else "Peak-hour LOLE, days/yr",
            places=3,
        ),
        Line("social_cost", f"Social cost, {money.a_year}", money.dollars),
    ]
    lines = [part for line in lines for part in (line, _change_of(line))]
    lines.append(Line("efficiency_loss", f"Efficiency loss, {money.a_year}", money.dollars))
    return side_by_side(_by_what_if(results, results.summary[results.summary.design == design]), lines)


def switching(results: ComparisonResults) -> pd.DataFrame:
    """What moving from the first design to each other does, in the world of each what-if."""
    money, (first, *others) = money_for(results), results.designs
    rows = {
        f"{title(design)}: {label}, {money.a_year}": [
            money.cell(results.change(figure, (name, first), (name, design)), signed=True) for name in results.studies
        ]
        for design in others
        for figure, label in (("load_payment", "consumers' cost"), ("social_cost", "social cost"))
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(results.studies), dtype=object)


def revenue(results: ComparisonResults, design: str) -> pd.DataFrame:
    """Each class's revenue in the base, and its change in each what-if."""
    rows = results.classes[results.classes.design == design]
    return _base_then_changes(results, rows, ["class"], Line("payment", "", money_for(results).dollars))


def rmris(results: ComparisonResults) -> pd.DataFrame:
    """Each class's rMRI in the base, and its change in each what-if. With seasons, those of each season."""
    rows = results.accreditation
    if "season" in rows:
        return _base_then_changes(results, rows[rows.season != YEAR], ["season", "class"], Line("rmri", "", places=3))
    return _base_then_changes(results, rows, ["class"], Line("rmri", "", places=3))


def zone_costs(results: ComparisonResults, design: str) -> pd.DataFrame:
    """Consumers' cost in each load zone, in all and per MWh, and its changes. Empty with one zone."""
    money, rows = money_for(results), results.zones[results.zones.design == design]
    if rows.zone.nunique() < 2:
        return pd.DataFrame()
    lines = (Line("load_payment", money.a_year, money.dollars), Line("load_payment_per_mwh", "$/MWh", places=2))
    return pd.concat(
        _base_then_changes(results, rows, ["zone"], line).add_suffix(f", {line.label}", axis="index") for line in lines
    )


def place_prices(results: ComparisonResults, design: str) -> pd.DataFrame:
    """The price of each season, zone and group, and its changes. Empty if there is only the one price."""
    rows = results.prices[results.prices.design == design]
    if len(rows) == len(results.studies):
        return pd.DataFrame()
    labels = [name for name in ("season", "zone") if name in rows]
    return _base_then_changes(results, rows, labels, Line("price", "", places=2))


def _change_of(line: Line) -> Line:
    return Line(f"{line.key}_change", _CHANGE, line.per, line.places, signed=True)


def _by_what_if(results: ComparisonResults, rows: pd.DataFrame) -> dict[str, Row]:
    found = {row["what_if"]: row for row in rows.to_dict("records")}
    return {name: found.get(name, {}) for name in results.studies}


def _base_then_changes(
    results: ComparisonResults, rows: pd.DataFrame, labels: Sequence[str], line: Line
) -> pd.DataFrame:
    """One line for each label. What the base lacks has no change, so its own value is shown, marked as new."""

    def cell(name: str, row: Row) -> str:
        change, own = _change_of(line).of(row), line.of(row)
        if change is not None:
            return show(change, line.places, signed=True)
        return f"new: {show(own, line.places)}" if own and name != BASE else show(own, line.places)

    cells = {
        ": ".join(map(str, label)): [cell(name, row) for name, row in _by_what_if(results, own).items()]
        for label, own in rows.groupby(list(labels), sort=False)
    }
    return pd.DataFrame.from_dict(cells, orient="index", columns=list(results.studies), dtype=object)
