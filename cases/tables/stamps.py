"""Dates and times as operators and spreadsheets write them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adequacy.plumbing import Bools, Floats, Ints
from cases.errors import CaseError, notices
from cases.tables.table import Table

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STANDARD_HOURS = {
    "NST": -3.5,
    "AST": -4,
    "EST": -5,
    "CST": -6,
    "MST": -7,
    "PST": -8,
    "AKST": -9,
    "HST": -10,
    "UTC": 0,
    "Z": 0,
    "GMT": 0,
    "WET": 0,
    "CET": 1,
    "EET": 2,
    "AEST": 10,
    "NZST": 12,
}
_DAYLIGHT = {"BST": "GMT", "WEST": "WET", "CEST": "CET", "EEST": "EET"} | {
    name[:-2] + "DT": name for name in _STANDARD_HOURS if name.endswith("ST")
}
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?P<date>\d{8}|\d{1,4} ?[-/.] ?\d{1,2} ?[-/.] ?\d{1,4}\.?"
    r"|\d{1,2}\.?[- ]?[a-z]{3,9}\.?,?[- ]?\d{2,4}|[a-z]{3,9}\.? \d{1,2},? \d{4})"
    r"(?:(?:t|,? +|:)(?:he ?)?(?P<hour>\d{1,2})(?:[:.]?(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" *(?:(?P<half>[ap])\.? ?m\.?)?(?P<again>x|\*)?)?"
    r" *(?:(?:utc|gmt)? ?(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?|\(?(?P<zone>[a-z]{1,4})\)?)?",
    re.ASCII,
)
_EPOCH = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Stamps:
    """One column of times, in minutes since 1970 on the file's own clock."""

    minutes: Ints
    offset: Floats  # minutes ahead of UTC; NaN where the file does not say
    standard: Floats  # the same for that zone's standard time
    again: Bools  # marked as the second of a repeated hour
    timed: bool  # Some cell has a time of day.
    late: bool  # Some cell says 24:00.
    interval: bool  # Cells give a start and an end.


def _match(text: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(" ".join(text.casefold().split()).split(" - ")[0])


def is_stamp(cell: object) -> bool:
    if isinstance(cell, str):
        found = _match(cell)
        return bool(found and (_day(found["date"], True) is not None or _day(found["date"], False) is not None))
    return isinstance(cell, dt.date)


@lru_cache(maxsize=50_000)
def _day(text: str, day_first: bool) -> int | None:
    """Days since 1970, or None if there is no such date."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-z]+", text)
    if len(parts) != 3:
        return None
    a, b, c = parts
    year, month, day = (
        (a, b, c)
        if len(a) == 4 and a.isdigit()
        else (c, b, a)
        if b.isalpha() or (day_first and a.isdigit())
        else (c, a, b)
    )
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 70 else 1900)
        return dt.date(full_year, number, int(day)).toordinal() - _EPOCH if 1700 <= full_year <= 2250 else None
    except ValueError:
        return None


def _day_first(table: Table, column: str, dates: Sequence[tuple[int, str]], order: str | None) -> bool:
    if order is not None:
        return order == "day-first"
    first_row = {text: i for i, text in reversed(dates)}
    readings = {text: (_day(text, True), _day(text, False)) for text in first_row}
    failures = [sum(pair[way] is None for pair in readings.values()) for way in range(2)]
    if failures == [0, 0] and len(readings) > 1:  # Hourly data runs day after day, which is seldom so both ways.
        spans = [np.ptp([pair[way] or 0 for pair in readings.values()]) + 1 for way in range(2)]
        if (spans[0] <= len(readings)) != (spans[1] <= len(readings)):
            order = "day-first" if spans[0] < spans[1] else "month-first"
            notices.warning(
                "%s: dates were read as %s, the only order in which they follow each other.", table.place, order
            )
            return order == "day-first"
    if failures[0] == failures[1]:
        for text, (one, other) in sorted(readings.items(), key=lambda item: first_row[item[0]]):
            if one != other and None not in (one, other):
                raise CaseError(
                    f"{table.at(first_row[text])}, {column}: {text!r} is ambiguous: "
                    "every date here fits both day-first and "
                    'month-first. Set date_order = "day-first" or "month-first" (--date-order for an import).'
                )
    return failures[0] < failures[1]


def read_stamps(table: Table, column: str, order: str | None) -> Stamps:
    """Read a column of dates, with or without times. `order` settles day-first against month-first."""
    cells = table.columns[column]
    matches = [_match(cell) if isinstance(cell, str) else None for cell in cells]
    day_first = _day_first(table, column, [(i, found["date"]) for i, found in enumerate(matches) if found], order)
    minutes, again = np.zeros(len(cells), np.int64), np.zeros(len(cells), bool)
    offset, standard = np.full((2, len(cells)), np.nan)
    timed = late = False
    bad = []
    for i, (cell, found) in enumerate(zip(cells, matches, strict=True)):
        if isinstance(cell, float) and 10_000 < cell < 100_000:  # A spreadsheet's date that lost its format.
            minutes[i], timed = round((cell - 25_569) * 1440), timed or not cell.is_integer()
        elif isinstance(cell, dt.date):
            minutes[i] = (cell.toordinal() - _EPOCH) * 1440
            if isinstance(cell, dt.datetime):
                minutes[i] += cell.hour * 60 + cell.minute + (cell.second >= 30)
                timed = timed or bool(minutes[i] % 1440)
                if (ahead := cell.utcoffset()) is not None:
                    offset[i], standard[i] = (
                        ahead.total_seconds() / 60,
                        (ahead - (cell.dst() or dt.timedelta())).total_seconds() / 60,
                    )
        elif found is None or (day := _day(found["date"], day_first)) is None or (clock := _clock(found)) is None:
            bad.append(i)
        else:
            minutes[i], timed, late = day * 1440 + clock, timed or bool(found["hour"]), late or clock == 1440
            zone = (found["zone"] or "").upper()
            again[i] = bool(found["again"]) or zone == "DST"
            if found["sign"]:
                offset[i] = standard[i] = int(found["sign"] + "1") * (
                    60 * int(found["hours"]) + int(found["minutes"] or 0)
                )
            elif _DAYLIGHT.get(zone, zone) in _STANDARD_HOURS:
                standard[i] = 60 * _STANDARD_HOURS[_DAYLIGHT.get(zone, zone)]
                offset[i] = standard[i] + 60 * (zone in _DAYLIGHT)
            elif zone not in ("", "DST", "EPT", "CPT", "MPT", "PPT"):
                bad.append(i)
    table.note(
        bad, column, f"{str(cells[bad[0]])!r} is not a date and time. Write it as 2030-06-01 17:00." if bad else ""
    )
    if not bad and 0 < np.isnan(offset).sum() < len(cells):
        table.note(np.flatnonzero(np.isnan(offset)).tolist(), column, "has no time zone, but other rows do.")
    if bad or 0 < np.isnan(offset).sum() < len(cells):
        raise CaseError(*table.problems)
    return Stamps(minutes, offset, standard, again, timed, late, " - " in str(cells[0]))


def _clock(found: re.Match[str]) -> int | None:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    total = 60 * hour + minute + (int(found["second"] or 0) >= 30)
    return total if minute < 60 and total <= 1440 else None
