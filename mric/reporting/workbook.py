"""Tables of results as a workbook for a person to read: numbers in their units, to the digits that they support."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from cases.interface import write_workbook

_PRICE = "the market's price unit"
_DOLLARS = "$ a year"

# A column's unit, and its places if it has no error, by the first pattern that its name holds.
_UNITS = (
    (r"mri.*per_mwh$", "MWh a year per MWh", 4),
    (r"per_mwh(_change)?$", "$/MWh", 2),
    (r"(^|_)(mwh)(_|$)", "MWh", 1),
    (r"(^|_)mw(_|$)", "MW", 1),
    (r"^effective_risk_days$", "days", 1),
    (r"(^|_)days(_|$)", "days/yr", 4),
    (r"^event_hours|^storage_hours", "h", 2),
    (r"(^|_)hours(_|$)", "h/yr", 4),
    (r"_events(_|$)", "events/yr", 4),
    (r"_ppm(_|$)", "ppm", 3),
    (r"(^|_)(share|margin|gap)$", "%", 1),
    (r"(^|_)(rmri|factor|scale|ratio|rsi3?)(_|$)", "", 4),
    (r"(^|_)(price|cone|adder)(_|$)", _PRICE, 3),
    (r"(^|_)(cost|payments?|profit|surplus|loss|revenue|rent|gain|make_whole)(_|$)", _DOLLARS, 0),
)
_ERRORS = (
    "A column x_stderr is how far x moves from seed to seed, and x_weather_stderr how far it would move with other "
    "weather years; blank means unknown. The whole error, which the report prints after ±, is SQRT(SUMSQ(the two)). "
    "Cells hold every digit, and show those that the whole error supports."
)


def write(
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    *,
    price_unit: str,
    about: Mapping[str, str],
    shown: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Write a sheet for each of `tables`, whose columns get their units from their names.

    Tables of text from the report, `shown`, follow with their labels, and last a sheet of the facts in `about`.
    """
    formats = {title: _formats(table, price_unit) for title, table in tables.items()}
    facts = {
        **about,
        "Units": f"Money is in dollars a year, prices are in {price_unit}, and unserved energy is in MWh a year.",
        "Errors": _ERRORS,
    }
    sheets = {
        **tables,
        **{title: table.rename_axis("quantity").reset_index() for title, table in (shown or {}).items()},
        "about": pd.DataFrame({"topic": list(facts), "text": list(facts.values())}),
    }
    write_workbook(sheets, path, formats)


def _formats(table: pd.DataFrame, price_unit: str) -> dict[str, str]:
    formats = {}
    for name in map(str, table.columns):
        quantity = name.removesuffix("_stderr").removesuffix("_weather")
        known = next(((unit, places) for pattern, unit, places in _UNITS if re.search(pattern, quantity)), None)
        if known is not None and pd.api.types.is_numeric_dtype(table[name]):
            unit, places = known
            formats[name] = _code(price_unit if unit == _PRICE else unit, _supported(table, quantity, unit, places))
    return formats


def _supported(table: pd.DataFrame, quantity: str, unit: str, exact_places: int) -> int:
    """Places as far as the second digit of the column's middling whole error. Tens are -1, and so on."""
    parts = table.filter([f"{quantity}_stderr", f"{quantity}_weather_stderr"]).astype(float).fillna(0).to_numpy()
    errors = np.sqrt((parts**2).sum(axis=1)) * (100 if unit == "%" else 1)
    errors = errors[(errors > 10.0 ** -(exact_places + 2)) & np.isfinite(errors)]
    return 1 - math.floor(math.log10(np.median(errors))) if len(errors) else exact_places


def _code(unit: str, places: int) -> str:
    """Excel's number format."""
    if unit == _DOLLARS and places <= -4:
        return f'"$"{_code("", places + 6)},,"M"'
    digits = "#,##0." + "0" * places if places > 0 else "#,##0"
    if unit == "%":
        return f"{digits}%"
    if unit == _DOLLARS:
        return f'"$"{digits}'
    if unit.startswith("$"):
        return f'"$"{digits}"{unit[1:]}"'
    return f'{digits}" {unit}"' if unit else digits
