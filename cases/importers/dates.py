"""Read the date, or the whole time, of each row: from one column, from calendar parts, or as the user states it."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy import InputError
from cases.errors import CaseError
from cases.importers.cells import mostly, whole_numbers
from cases.importers.stated import Stated
from cases.importers.time_columns import month_number, unix_seconds
from cases.tables.stamps import Stamps, day_number, is_stamp, read_stamps, stamps_of
from cases.tables.table import Table, is_blank, to_text

_MEND = "Correct it, or give its form with --time-column and --time-format."


def from_column(table: Table, column: str, stated: Stated, *, fill_down: bool = False) -> Stamps:
    """With `fill_down`, a blank cell has the date above it."""
    cells = table.columns[column]
    if fill_down:
        cells = cells[np.maximum.accumulate([0 if is_blank(cell) else i for i, cell in enumerate(cells)])]
    if not mostly(cells, is_stamp):
        if (seconds := unix_seconds(cells)) is not None:
            zero = np.zeros(len(cells))
            return replace(Stamps.at(seconds.astype(np.int64)), offset=zero, standard=zero)
        cells = np.array([float(x) if re.fullmatch(r"\d+(\.\d+)?", to_text(x)) else x for x in cells], object)
    return read_stamps(replace(table, columns={column: cells}), column, stated.date_order, _MEND)


def from_parts(table: Table, parts: Mapping[str, str], stated: Stated) -> Stamps:
    """Midnights, from columns of the year, and of the month and day or the day of the year."""
    numbers = {
        part: whole_numbers(
            np.array(list(map(month_number, table.columns[name])), object) if part == "month" else table.columns[name]
        )
        for part, name in parts.items()
    }
    by_month = "month" in parts and "day" in parts
    months, days = (numbers["month"], numbers["day"]) if by_month else (np.ones(len(table)), numbers["day of the year"])
    if stated.year is None and "year" not in parts:
        is_leap = ((months == 2) & (days == 29)).any() or (days == 366).any()
        raise CaseError(
            f"{table.place}: {' and '.join(parts.values())} give the day, but no column gives the year. "
            f"Give one, such as --year {2032 if is_leap else 2031}."
        )
    years = numbers["year"] if stated.year is None else np.full(len(table), stated.year)
    years = np.where(years < 70, years + 2000, np.where(years < 100, years + 1900, years))
    distinct, codes = np.unique(np.nan_to_num(np.column_stack([years, months, days])), axis=0, return_inverse=True)
    found = []
    for year, month, day in distinct.astype(int).tolist():
        first = day_number(year, month, day if by_month else 1)
        found.append(np.nan if first is None or not 1 <= day <= 366 else first + (0 if by_month else day - 1))
    dates = np.array(found)[codes.ravel()]
    for i in np.flatnonzero(np.isnan(dates))[:1]:
        given = ", ".join(f"{name} {to_text(table.columns[name][i])!r}" for name in parts.values())
        raise CaseError(f"{table.at(i)}: {given} is not a date{f' in {stated.year}' if stated.year else ''}.")
    return Stamps.at(dates.astype(np.int64) * 86_400)


def from_format(table: Table, columns: list[str], stated: Stated) -> Stamps:
    """Read columns, joined by spaces, with the codes of `strptime`."""
    form, prefix = str(stated.time_format), ""
    if not re.search("%[YyGcx]", form):
        if stated.year is None:
            raise CaseError(f"{table.place}: the format {form!r} has no year. Give one, such as --year 2031.")
        form, prefix = f"%Y {form}", f"{stated.year} "
    moments, late = [], False
    for i, cells in enumerate(zip(*(table.texts(name) for name in columns), strict=True)):
        text = " ".join(cells)
        midnight = re.sub(r"(?<![\d:])24(?=:00)", "00", text)
        try:
            moment = dt.datetime.strptime(prefix + midnight, form)
        except (ValueError, re.error):
            moment = None
        if moment is None or day_number(moment.year, 1, 1) is None:
            raise CaseError(f"{table.at(i)}, {' and '.join(columns)}: {text!r} does not fit {stated.time_format!r}.")
        moments.append(moment + dt.timedelta(days=midnight != text))
        late = late or midnight != text
    return replace(stamps_of(table, columns[0], moments), late=late)


def from_first_hour(count: int, first_hour: str, step_minutes: int) -> Stamps:
    """`count` times in a row."""
    try:
        first = pd.Timestamp(dt.datetime.fromisoformat(first_hour))
    except ValueError:
        first = None
    if first is None or first.tz is not None or first.minute or first.second or day_number(first.year, 1, 1) is None:
        problem = f"{first_hour!r} is not the start of an hour in standard time, such as 2031-01-01 00:00."
        raise InputError(problem, field="first_hour")
    return Stamps.at(int(first.timestamp()) + 60 * step_minutes * np.arange(count))
