"""A study's designs side by side, as tables of text, the same in the terminal, the report and Jupyter."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from adequacy import Estimate
from mric.reporting.numbers import Line, Row, as_text, doubts_side_by_side, estimate_of, scaled, show, side_by_side
from mric.reporting.wording import bill_change, money_for, title
from mric.studies.designs import OPTIMUM
from mric.studies.results import StudyResults

KEY_ROWS = ("Social cost,", "Efficiency loss,", "Paid by consumers,")
_MOST_QUOTED = ("price", "load_payment", "lole_days", "lole_peak_days", "social_cost_change", "efficiency_loss")


def comparison(study: StudyResults) -> pd.DataFrame:
    """The summary, with each number's whole error."""
    return side_by_side(_columns(study), _lines(study))


def doubts(study: StudyResults) -> pd.DataFrame:
    """The two parts of the error of the numbers that are most quoted. Empty if no weather error is known."""
    designs = {title(name): row for name, row in study.summary.to_dict("index").items()}
    table = doubts_side_by_side(designs, [line for line in _lines(study) if line.key in _MOST_QUOTED])
    change = f"Social cost change, {money_for(study.summary).a_year}"
    return table.rename(index=lambda label: change if label.startswith("  ") else label)


def prices(study: StudyResults) -> pd.DataFrame:
    """Each season's and zone's price under each design. Empty if each design has only one."""
    if len(study.prices) <= len(study.summary):
        return pd.DataFrame()
    return by_design(study.prices, ("season", "zone"), Line("price", "", places=3))


def by_design(table: pd.DataFrame, places: Sequence[str], line: Line) -> pd.DataFrame:
    """One value of a tidy table, with a column for each design and a row for each value of the columns `places`."""
    columns: dict[str, dict[str, str]] = {}
    for row in table.to_dict("records"):
        place = ", ".join(str(row[name]) for name in places if name in row)
        columns.setdefault(title(row["design"]), {})[place] = show(line.of(row), line.places, signed=line.signed)
    return pd.DataFrame(columns, dtype=object).fillna(show(None))


def storage_hours(study: StudyResults) -> pd.DataFrame:
    """UCAP's loss and rank as the hours that it asks a store to last go from 2 to 8."""
    table, money = study.storage_hours, money_for(study.summary)
    if table.empty:
        return table
    own = study.case.ucap.storage_hours
    labels = [f"{hours:g} hours, as above" if hours == own else f"{hours:g} hours" for hours in table.storage_hours]
    has_weather = table.efficiency_loss_weather_stderr.notna()
    if has_weather.any():
        labels = [
            label if known else f"{label} (± of draws only)" for label, known in zip(labels, has_weather, strict=True)
        ]
    lines = [Line("efficiency_loss", f"UCAP's loss, {money.a_year}", money.dollars)]
    if "rival" in table:
        over = f"Social cost over {title(table.rival.iloc[0])}'s"
        lines += [Line("social_cost_over_rival", over, money.dollars, signed=True), Line("rank", "Rank", places=0)]
    lines.append(Line("load_payment", "Paid by consumers", money.dollars))
    return as_text(table.set_axis(labels), lines)


def pay_and_worth(study: StudyResults) -> pd.DataFrame:
    """What a zone's mean native MW is paid under each design, and below that what it is worth there.

    A zone's resources err together, so the error of their mean is taken as the mean of their errors, its upper bound.
    """
    table = study.locational
    if table.empty:
        return table
    table = table[table.capacity_mw > 0]
    keys = [table[name] for name in ("design", "season", "zone") if name in table]
    sums = table.filter(regex="^(paid|worth)_price").mul(table.capacity_mw, axis=0).groupby(keys, sort=False).sum()
    means = sums.div(table.capacity_mw.groupby(keys, sort=False).sum(), axis=0).reset_index()
    paid, worth = (
        by_design(means, ("season", "zone"), Line(key, "", places=2)) for key in ("paid_price", "worth_price")
    )
    rows = [row for place in paid.index for row in (paid.loc[place].tolist(), worth.loc[place].tolist())]
    labels = [label for place in paid.index for label in (f"{place}: paid", "  worth")]
    return pd.DataFrame(rows, labels, paid.columns, dtype=object)


def gains(study: StudyResults) -> pd.DataFrame:
    """Where consumers, each class and society stand under the first design, and how each other design changes that."""
    summary, money = study.summary, money_for(study.summary)
    classes = study.classes[study.classes.design != OPTIMUM]
    by_size = classes.groupby("class").native_mw.sum().sort_values(ascending=False, kind="stable").index
    columns = {}
    for design, row in summary.to_dict("index").items():
        own = classes[classes.design == design].set_index("class").loc[by_size].to_dict("records")
        if design == summary.index[0]:
            label, profit = title(design), "profit"
            bill, society = estimate_of(row, "load_payment"), estimate_of(row, "social_cost")
        else:
            label, profit = f"{title(design)}: change", "profit_change"
            bill, society = bill_change(summary, str(design)), estimate_of(row, "social_cost_change")
        amounts = [_as_gain(bill), *(estimate_of(part, profit) for part in own), _as_gain(society)]
        columns[label] = [money.cell(amount, signed=profit == "profit_change") for amount in amounts]
    return pd.DataFrame(columns, ["Consumers", *by_size, "Society as a whole"], dtype=object)


def _as_gain(cost: Estimate | None) -> Estimate | None:
    return cost and scaled(cost, -1)


def _columns(study: StudyResults) -> dict[str, Row]:
    rows = study.summary.to_dict("index") | {OPTIMUM: study.optimum}
    return {title(name): row for name, row in rows.items()}


def _lines(study: StudyResults) -> list[Line]:
    market, money = study.case.market, money_for(study.summary)
    mean = ", mean of seasons" if market.seasons else ""
    change = f"  change from {title(study.summary.index[0])}"

    def dollars(key: str, label: str) -> Line:
        is_part = label.startswith("  ")
        return Line(key, label if is_part else f"{label}, {money.a_year}", money.dollars, signed=label == change)

    if "lole_days" in study.summary:
        lole = Line("lole_days", "LOLE, days/yr", places=4)
    else:
        lole = Line("lole_peak_days", "LOLE at daily peak, days/yr", places=4)
    return [
        Line("price", f"System price, {market.price_unit}{mean}", places=3),
        Line("cleared_mw", f"Cleared, accredited MW{mean}", places=0),
        Line("native_mw", f"Cleared, native MW{mean}", places=0),
        dollars("payments", "Payments to resources"),
        dollars("load_payment", "Paid by consumers"),
        lole,
        Line("eue_mwh", "EUE, MWh/yr"),
        Line("implied_eue_mwh", "  as the demand curve implies"),
        dollars("capacity_cost", "Capacity cost"),
        dollars("risk_cost", "VOLL × EUE"),
        dollars("social_cost", "Social cost"),
        dollars("social_cost_change", change),
        dollars("efficiency_loss", "Efficiency loss"),
        dollars("loss_from_cost", "  from cost"),
        dollars("loss_from_reliability", "  from reliability"),
        dollars("equal_reliability_loss", "Loss at equal reliability"),
        dollars("held_out_loss", "Loss on held-out weather"),
    ]
