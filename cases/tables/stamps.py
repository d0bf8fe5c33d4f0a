"""Dates and times as operators and spreadsheets write them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Bools, Floats, Ints
from cases.errors import CaseError, notices
from cases.tables.clock import ZONE_OFFSETS
from cases.tables.table import Table, to_text

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?P<date>\d{8}|\d{1,4} ?[-/.] ?\d{1,2} ?[-/.] ?\d{1,4}\.?"
    r"|\d{1,2}\.?[-/ ]?[a-z]{3,9}\.?,?[-/ ]?\d{2,4}|[a-z]{3,9}\.?[- ]\d{1,2},?[- ]\d{4}|\d{4}[-/ ][a-z]{3}[-/ ]\d\d)"
    r"(?:(?:[t_]|,? +|:)(?:he? ?)?(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" *(?:(?P<half>[ap])\.? ?m\.?)?(?P<again>x|\*)?)?"
    r" *(?:(?:utc|gmt)? ?(?P<sign>[+-])(?P<hours>[01]\d|(?<=[tc][+-])\d):?(?P<minutes>[0-5]\d)?"
    r"|\(?(?P<zone>[a-z]{1,4})\)?)?",
    re.ASCII,
)
_RANGE = re.compile(r" (?:-|–|to) |(?<=:\d\d)(?:–|/(?=\d{4}-))")
_RUN_TOGETHER = re.compile(r"((?:19|20)\d{6})(\d\d|\d{4}|\d{6})")
_ISO = b"0000-00-00 00:00:00"
_ZONES_WITHOUT_OFFSET = ("", "DST", "EPT", "CPT", "MPT", "PPT", "ET", "CT", "MT", "PT")
_EPOCH = dt.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = 25_569
_FIRST_YEAR, _LAST_YEAR = 1700, 2250


@dataclass(frozen=True)
class Stamps:
    """One column of times, on the file's own clock."""

    seconds: Ints  # since 1970
    offset: Floats  # minutes ahead of UTC; NaN where the file does not say
    standard: Floats  # the same for that zone's standard time
    again: Bools  # marked as the second of a repeated hour
    late: bool = False  # Some cell says 24:00.
    names_zone: bool = False  # The zone is known by name, and so is its standard time.

    @classmethod
    def at(cls, seconds: Ints) -> Stamps:
        """Times that say nothing of their zone."""
        return cls(seconds, *np.full((2, len(seconds)), np.nan), np.zeros(len(seconds), bool))  # type: ignore[call-arg]

    @property
    def minutes(self) -> Ints:
        return (self.seconds + 30) // 60

    @property
    def timed(self) -> bool:
        """Whether some time is not midnight."""
        return bool((self.seconds % 86_400).any())

    @property
    def has_zone(self) -> bool:
        return not np.isnan(self.offset).any()

    def take(self, rows: Ints) -> Stamps:
        return replace(
            self,
            seconds=self.seconds[rows],
            offset=self.offset[rows],
            standard=self.standard[rows],
            again=self.again[rows],
        )


class _Moment(NamedTuple):
    seconds: int
    offset: float = np.nan
    standard: float = np.nan
    again: bool = False
    late: bool = False
    names_zone: bool = False


def ends_of(cell: object) -> list[str]:
    """The start and the end of a text such as `01:00 - 02:00`, or else the text alone."""
    return _RANGE.split(" ".join(to_text(cell).casefold().split()), maxsplit=1)


def _match(cell: object) -> re.Match[str] | None:
    if isinstance(cell, dt.date):
        return None
    text = ends_of(cell)[0]
    together = _RUN_TOGETHER.fullmatch(text)
    return _STAMP.fullmatch(" ".join(together.groups()) if together else text)


def is_stamp(cell: object) -> bool:
    found = _match(cell)
    if found and _clock(found) is not None:
        return _day(found["date"], True) is not None or _day(found["date"], False) is not None
    return isinstance(cell, dt.date)


def has_time(cell: object) -> bool:
    """Whether a cell is a date with a time other than midnight."""
    if isinstance(cell, dt.datetime):
        return cell.time() != dt.time()
    found = _match(cell)
    return bool(found and _clock(found))


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date."""
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH if _FIRST_YEAR <= year <= _LAST_YEAR else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=50_000)
def _day(text: str, day_first: bool) -> int | None:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-z]+", text)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdigit()):
        day, month, year = parts
    else:
        month, day, year = parts
    if not month.isdigit() and month[:3] not in MONTHS:
        return None
    century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
    return day_number(century + int(year), int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1, int(day))


def _day_first(table: Table, column: str, first_row: Mapping[str, int], order: str | None) -> bool:
    """Settle the order of day and month, from each date's text and the first row that has it."""
    if order is not None:
        return order == "day-first"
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
        for text, (one, other) in readings.items():
            if one != other and None not in (one, other):
                raise CaseError(
                    f"{table.at(first_row[text])}, {column}: {text!r} is ambiguous: every date here fits both "
                    "day-first and month-first. In a case, set date_order. In an import, use "
                    "--date-order day-first or --date-order month-first."
                )
    return failures[0] < failures[1]


def read_stamps(table: Table, column: str, order: str | None, mend: str = "Write it as 2030-06-01 17:00.") -> Stamps:
    """Read a column of dates, with or without times. `order` settles day-first against month-first."""
    cells = table.columns[column]
    if (seconds := _plain_seconds(cells)) is not None:
        return Stamps.at(seconds)
    if isinstance(cells[0], dt.datetime):  # The two readings of a repeated hour compare equal.
        codes, distinct = np.arange(len(cells)), cells
    else:
        codes, distinct = pd.factorize(cells.astype(object), use_na_sentinel=False)
    matches, first_row = [_match(cell) for cell in distinct], dict[str, int]()
    for found, row in zip(matches, np.unique(codes, return_index=True)[1].tolist(), strict=True):
        if found:
            first_row.setdefault(found["date"], row)
    day_first = _day_first(table, column, first_row, order)
    moments = [_written(found, day_first) if found else _typed(x) for x, found in zip(distinct, matches, strict=True)]
    bad = np.flatnonzero(np.array([moment is None for moment in moments])[codes])
    if len(bad):
        table.note(bad.tolist(), column, f"{to_text(cells[bad[0]])!r} is not a date and time. {mend}")
        raise CaseError(*table.problems)
    return _gathered(table, column, np.array(moments, float)[codes])


def stamps_of(table: Table, column: str, moments: list[dt.datetime]) -> Stamps:
    """Times that are already parsed, one for each row."""
    return _gathered(table, column, np.array([_typed(moment) for moment in moments], float))


def _gathered(table: Table, column: str, moments: Floats) -> Stamps:
    seconds, offset, standard, again, late, names_zone = moments.T
    zoned = ~np.isnan(offset)
    if 0 < zoned.sum() < len(zoned) / 10 and names_zone[zoned].all():  # Only the hours of a change name their zone.
        second = zoned & (offset == standard) & np.isin(seconds, seconds[zoned & (offset != standard)])
        return replace(Stamps.at(seconds.astype(np.int64)), again=second | (again > 0), late=bool(late.any()))
    if 0 < zoned.sum() < len(zoned):
        table.note(np.flatnonzero(np.isnan(offset)).tolist(), column, "has no time zone, but other rows do.")
        raise CaseError(*table.problems)
    return Stamps(seconds.astype(np.int64), offset, standard, again > 0, bool(late.any()), bool(names_zone.all()))


def _plain_seconds(cells: NDArray[Any]) -> Ints | None:
    """All at once, if every cell is written like 2030-06-01 17:00, with or without seconds."""
    width = len(cells[0]) if isinstance(cells[0], str | bytes) else 0
    if width not in (16, 19) or (cells.dtype == object and set(map(type, cells)) != {str}):
        return None
    try:
        text = cells.astype(f"S{width + 1}")
        letters = text.view(np.uint8).reshape(len(cells), width + 1)
        pattern = np.frombuffer(_ISO[:width] + b"\0", np.uint8)
        fits = letters - pattern <= np.where(pattern == ord("0"), 9, 0).astype(np.uint8)  # Bytes wrap below 0.
        fits[:, 10] |= letters[:, 10] == ord("T")
        times = text.astype("M8[s]") if fits.all() else None
    except ValueError:
        return None
    if times is None or times.min() < np.datetime64(f"{_FIRST_YEAR}") or times.max() >= np.datetime64(f"{_LAST_YEAR}"):
        return None
    return times.astype(np.int64)


def _typed(cell: object) -> _Moment | None:
    if isinstance(cell, float | int) and 10_000 < cell < 100_000:  # A spreadsheet's date that lost its format.
        return _Moment(round((cell - _SPREADSHEET_EPOCH) * 86_400))
    if not isinstance(cell, dt.date) or (day := day_number(cell.year, cell.month, cell.day)) is None:
        return None
    if not isinstance(cell, dt.datetime):
        return _Moment(day * 86_400)
    seconds = day * 86_400 + cell.hour * 3600 + cell.minute * 60 + cell.second
    if (ahead := cell.utcoffset()) is None:
        return _Moment(seconds)
    standard = ahead - (cell.dst() or dt.timedelta())
    return _Moment(
        seconds, ahead.total_seconds() / 60, standard.total_seconds() / 60, names_zone=cell.dst() is not None
    )


def _written(found: re.Match[str], day_first: bool) -> _Moment | None:
    day, clock, zone = _day(found["date"], day_first), _clock(found), (found["zone"] or "").upper()
    if day is None or clock is None:
        return None
    moment = _Moment(day * 86_400 + clock, again=bool(found["again"]) or zone == "DST", late=clock == 86_400)
    if found["sign"]:
        ahead = int(found["sign"] + "1") * (60 * int(found["hours"]) + int(found["minutes"] or 0))
        return moment._replace(offset=ahead, standard=ahead)
    if zone in ZONE_OFFSETS:
        return moment._replace(offset=ZONE_OFFSETS[zone][0], standard=ZONE_OFFSETS[zone][1], names_zone=True)
    return moment if zone in _ZONES_WITHOUT_OFFSET else None


def _clock(found: re.Match[str]) -> int | None:
    """Seconds since midnight."""
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    total = 3600 * hour + 60 * minute + second
    return total if minute < 60 and second <= 60 and total <= 86_400 else None
