"""Numbers as a person reads them: the ± and the digits follow the whole error, and its two parts are kept at hand."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from adequacy import Estimate
from adequacy.plumbing import to_digits_of, with_errors

Row = Mapping[Any, Any]
"""Values by column name, in which `x` may have `x_stderr` and `x_weather_stderr` beside it."""

MISSING = "–"
_ERRORS_IN_95 = 1.96
_MOST_GROUPS = 20  # More scenarios than this are left out in groups.


class Shown(str):
    """The text of a number. A page shows `parts`, the two errors behind its ±, when the pointer rests on it."""

    parts: str = ""


def estimate_of(row: Row, key: str) -> Estimate | None:
    """The value of `key` with its errors, or None if the row lacks it."""
    value, stderr, weather = (row.get(f"{key}{suffix}") for suffix in ("", "_stderr", "_weather_stderr"))
    if value is None or pd.isna(value):
        return None
    return _estimate(value, stderr, weather)


def scaled(found: Estimate, factor: float) -> Estimate:
    weather = None if found.weather_stderr is None else found.weather_stderr * abs(factor)
    return Estimate(found.value * factor, found.stderr * abs(factor), weather)


def is_within_doubt(found: Estimate, resolution: float = 0.0, *, scenarios: int = 0) -> bool:
    """Whether a difference is below `resolution`, or its 95% interval holds zero.

    The weather error is itself estimated from `scenarios`, so with few of them it reaches further (Student's t).
    """
    weather = (found.weather_stderr or 0.0) * weather_errors_in_95(scenarios)
    return abs(found.value) <= max(math.hypot(_ERRORS_IN_95 * found.stderr, weather), resolution)


def weather_errors_in_95(scenarios: int) -> float:
    """How many weather errors a 95% interval reaches each way. Fewer than two scenarios means that it is not known."""
    from scipy.special import stdtrit

    return _ERRORS_IN_95 if scenarios < 2 else float(stdtrit(min(scenarios, _MOST_GROUPS) - 1, 0.975))


def plus_minus(
    value: float, stderr: float | None = 0.0, weather_stderr: float | None = None, *, places: int = 1
) -> Shown:
    """As `show`, for a number that comes with its errors apart."""
    return show(_estimate(value, stderr, weather_stderr), places)


def show(found: Estimate | None, places: int = 1, *, signed: bool = False) -> Shown:
    """An estimate to the digits that its whole error supports, or an exact number to `places`."""
    if found is None:
        return Shown(MISSING)
    if _is_exact(found, places):
        text = f"{round(found.value, places) + 0:,.{places}f}"
    else:
        text = f"{to_digits_of(found.value, found.total_stderr)} ± {_error(found.total_stderr)}"
    shown = Shown(f"+{text}" if signed and found.value > 0 and text.split()[0].strip("0.") else text)
    if not _is_exact(found, places):
        draws, weather = error_parts(found, places)
        shown.parts = f"± {draws} from outage draws, and " + (
            "an unknown amount from weather" if found.weather_stderr is None else f"± {weather} from weather"
        )
    return shown


def error_parts(found: Estimate, places: int = 1) -> tuple[str, str]:
    """The errors from outage draws and from weather."""

    def part(error: float) -> str:
        return "0" if _is_exact(Estimate(found.value, error), places + 1) else _error(error)

    return part(found.stderr), "unknown" if found.weather_stderr is None else part(found.weather_stderr)


@dataclass(frozen=True)
class Money:
    """A unit for amounts of dollars, such as millions, which are written with the `suffix` M."""

    dollars: float
    suffix: str

    @classmethod
    def suiting(cls, dollars: float) -> Self:
        """The unit that suits amounts of about this size."""
        if abs(dollars) >= 5e6:
            return cls(1e6, "M")
        return cls(1e3, "k") if abs(dollars) >= 5e3 else cls(1.0, "")

    @property
    def a_year(self) -> str:
        """For a table's label."""
        return f"${self.suffix}/yr"

    def cell(self, amount: Estimate | None, *, signed: bool = False) -> Shown:
        """For a table whose label gives the unit: `417 ± 12`."""
        return show(amount and scaled(amount, 1 / self.dollars), signed=signed)

    def words(self, amount: Estimate, *, absolute: bool = False) -> str:
        """For a sentence: `$417M ± 12M`."""
        size = self.cell(scaled(amount, math.copysign(1, amount.value)))
        sign = "−" if amount.value < 0 and not absolute and size.strip("0.") else ""
        return f"{sign}$" + " ± ".join(f"{number}{self.suffix}" for number in size.split(" ± "))


@dataclass(frozen=True)
class Line:
    """One line of a table that sets results side by side.

    Attributes
    ----------
    key, label : str
        A label that starts with two spaces is shown as a part of the line above.
    per : float
        What the values are divided by, such as `Money.dollars`.
    places : int
        For values that have no error.
    signed : bool
        Whether a rise is written with +.
    """

    key: str
    label: str
    per: float = 1.0
    places: int = 1
    signed: bool = False

    def of(self, row: Row) -> Estimate | None:
        found = estimate_of(row, self.key)
        return found and scaled(found, 1 / self.per)


def side_by_side(columns: Mapping[str, Row], lines: Sequence[Line]) -> pd.DataFrame:
    """A table of text with one column for each result. A line that no result has is left out."""
    known = [line for line in lines if any(line.of(row) for row in columns.values())]
    cells = [[show(line.of(row), line.places, signed=line.signed) for row in columns.values()] for line in known]
    return pd.DataFrame(cells, [line.label for line in known], list(columns), dtype=object)


def doubts_side_by_side(columns: Mapping[str, Row], lines: Sequence[Line]) -> pd.DataFrame:
    """The same table with `draws / weather` errors in its cells, for the lines whose weather error is known."""

    def cell(line: Line, row: Row) -> str:
        found = line.of(row)
        return MISSING if found is None else " / ".join(error_parts(found, line.places))

    known = [
        line
        for line in lines
        if any((found := line.of(row)) and found.weather_stderr is not None for row in columns.values())
    ]
    cells = [[cell(line, row) for row in columns.values()] for line in known]
    return pd.DataFrame(cells, [line.label for line in known], list(columns), dtype=object)


def as_text(table: pd.DataFrame, lines: Sequence[Line]) -> pd.DataFrame:
    """Chosen columns of `table` as text, under their labels. Columns of text stay so, and absent ones are left out."""
    rows, columns = table.to_dict("records"), {}
    for line in (line for line in lines if line.key in table):
        if pd.api.types.is_numeric_dtype(table[line.key]):
            columns[line.label] = [show(line.of(row), line.places, signed=line.signed) for row in rows]
        else:
            columns[line.label] = [Shown(MISSING if pd.isna(row[line.key]) else row[line.key]) for row in rows]
    return pd.DataFrame(columns, table.index, dtype=object)


def with_parts(table: pd.DataFrame, parts: Collection[str]) -> pd.DataFrame:
    """All of `table` as text. Each column in `parts` whose weather error is known is followed by its two errors."""
    text = with_errors(table)
    for name in parts:
        if f"{name}_weather_stderr" in table and table[f"{name}_weather_stderr"].notna().any():
            found = [estimate_of(row, name) for row in table.to_dict("records")]
            cells = [MISSING if one is None else " / ".join(error_parts(one, 6)) for one in found]
            text.insert(list(text).index(name) + 1, "± draws / weather", cells, allow_duplicates=True)
    return text


def _estimate(value: float, stderr: float | None, weather: float | None) -> Estimate:
    return Estimate(
        float(value),
        0.0 if stderr is None or pd.isna(stderr) else float(stderr),
        None if weather is None or pd.isna(weather) else float(weather),
    )


def _is_exact(found: Estimate, places: int) -> bool:
    """Whether the error is too small to matter to a reader."""
    return found.total_stderr <= max(1e-9 * abs(found.value), 10.0 ** -(places + 2))


def _error(error: float) -> str:
    return to_digits_of(error, error)
