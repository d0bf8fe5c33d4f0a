"""A study's numbers in words, the same in the terminal, the report and Jupyter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from adequacy import Estimate
from cases import Market

_NAMES = {
    "native": "Native",
    "icap": "ICAP",
    "ucap": "UCAP",
    "mric": "MRIC",
    "aelcc": "Average ELCC",
    "melcc": "Marginal ELCC",
    "mric-iterated": "Iterated MRIC",
    "optimum": "Optimum",
}


def title(design: object) -> str:
    return _NAMES.get(str(design), str(design))


def money_unit(dollars: float) -> tuple[float, str]:
    """The unit that suits amounts of about this size."""
    return (1e6, "M") if abs(dollars) >= 5e6 else (1e3, "k") if abs(dollars) >= 5e3 else (1.0, "")


def figure(value: float, stderr: float = 0.0, places: int = 1) -> str:
    """An estimate to the digits that its error supports, or an exact number to `places`."""
    if stderr > max(1e-9 * abs(value), 10.0 ** -(places + 2)):
        return repr(Estimate(value, stderr))
    return f"{round(value, places) + 0:,.{places}f}"


def finding(summary: pd.DataFrame) -> str:
    """Which design costs society least and by how much, and how far each is from the optimum."""
    unit, suffix = money_unit(summary.social_cost.max())
    rows = summary.to_dict("index")

    def money(value: float, stderr: float) -> str:
        return f"{'−' * (value < 0)}${figure(abs(value) / unit, stderr / unit)}".replace(" ±", f"{suffix} ±") + suffix

    first, *others = rows
    if others:
        rival = min(others, key=lambda name: rows[name]["social_cost"])
        change, error = rows[rival]["social_cost_change"], rows[rival]["social_cost_change_stderr"]
        if abs(change) <= max(2 * error, 1e-6 * rows[first]["social_cost"]):
            opening = (
                f"{title(rival)} and {title(first)} cannot be told apart: "
                f"their social costs differ by {money(abs(change), error)} a year."
            )
        else:
            low, high = (rival, first) if change < 0 else (first, rival)
            share = abs(change) / rows[high]["social_cost"]
            opening = (
                f"The {title(low)} design costs society {money(abs(change), error)} a year "
                f"({share:.1%}) less than the {title(high)} design."
            )
    else:
        opening = (
            f"The {title(first)} design costs society "
            f"{money(rows[first]['social_cost'], rows[first]['social_cost_stderr'])} a year."
        )
    losses = [
        f"{title(name)} loses {money(row['efficiency_loss'], row['efficiency_loss_stderr'])}"
        for name, row in rows.items()
    ]
    listed = " and ".join(filter(None, (", ".join(losses[:-1]), losses[-1])))
    errors = " (± is one standard error)" * ("±" in opening + listed)
    return f"{opening} Against the least-cost portfolio, {listed} a year{errors}."


def comparison(summary: pd.DataFrame, optimum: Mapping[str, Any], market: Market) -> pd.DataFrame:
    """Designs side by side, as text."""
    unit, suffix = money_unit(summary.social_cost.max())
    mean = ", mean of seasons" * bool(market.seasons)
    money = f"${suffix}/yr"
    lines = (
        ("price", f"System price, {market.price_unit}{mean}", 1, 3),
        ("cleared_mw", f"Cleared, accredited MW{mean}", 1, 0),
        ("native_mw", f"Cleared, native MW{mean}", 1, 0),
        ("payments", f"Payments to resources, {money}", unit, 1),
        ("load_payment", f"Paid by consumers, {money}", unit, 1),
        (
            "lole_days" if "lole_days" in summary else "lole_peak_days",
            "LOLE, days/yr" if "lole_days" in summary else "LOLE at daily peak, days/yr",
            1,
            4,
        ),
        ("eue_mwh", "EUE, MWh/yr", 1, 1),
        ("implied_eue_mwh", "  as the demand curve implies", 1, 1),
        ("capacity_cost", f"Capacity cost, {money}", unit, 1),
        ("risk_cost", f"VOLL × EUE, {money}", unit, 1),
        ("social_cost", f"Social cost, {money}", unit, 1),
        ("social_cost_change", f"  change from {title(summary.index[0])}", unit, 1),
        ("efficiency_loss", f"Efficiency loss, {money}", unit, 1),
        ("loss_from_cost", "  from cost", unit, 1),
        ("loss_from_reliability", "  from reliability", unit, 1),
        ("equal_reliability_loss", f"Loss at equal reliability, {money}", unit, 1),
    )
    columns = {}
    for name, row in (summary.to_dict("index") | {"optimum": dict(optimum)}).items():
        columns[title(name)] = {
            label: "–"
            if pd.isna(row.get(key))
            else figure(row[key] / scale, row.get(f"{key}_stderr", 0) / scale, places)
            for key, label, scale, places in lines
        }
    return pd.DataFrame(columns)


def prices(table: pd.DataFrame) -> pd.DataFrame:
    """Each season's and zone's price under each design, as text."""
    places = table.season + ", " + table.zone if "season" in table else table.zone
    return pd.DataFrame(
        {
            title(name): dict(zip(places[own.index], own.price.map("{:,.3f}".format), strict=True))
            for name, own in table.groupby("design", sort=False)
        }
    )


def independence(check: Mapping[str, Any]) -> str:
    one, other = (
        "perfect capacity" if name == "perfect" else name for name in (check["reference"], check["other_reference"])
    )
    mw, dollars = max(check["max_native_mw_change"], 1e-6), max(check["max_payment_change"], 0.01)
    return (
        f"With {other} as the reference in place of {one}, a second accreditation and clearing gives MRIC prices "
        f"{check['beta']:.4f} times the first. No award moves by more than {mw:,.6f} native MW, and no payment by "
        f"more than ${dollars:,.2f} a year."
    )


def bound(optimum: Mapping[str, Any]) -> str:
    kind = "proven" if optimum["bound_is_proof"] else "estimated (with this storage, risk need not be convex)"
    return (
        "On the histories that it was fitted to, the optimum is within "
        f"{optimum['gap']:.3%} of its lower bound, which is {kind}."
    )
