"""Tell which columns of a table give the time, by what they hold. A header only settles what content cannot."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Floats
from cases.importers.cells import column_named, is_time_of_day, mostly, read_label, sample_of, whole_numbers
from cases.importers.stated import Stated
from cases.tables.clock import ZONE_OFFSETS
from cases.tables.grid import key
from cases.tables.numbers import is_number
from cases.tables.stamps import MONTHS, is_stamp
from cases.tables.table import Table, to_text

Columns = dict[str, NDArray[Any]]
PERIODS_A_DAY = (24, 48, 72, 96, 144, 288)
TRUTHS = dict.fromkeys(("y", "yes", "true", "t", "1"), True) | dict.fromkeys(("n", "no", "false", "f", "0", ""), False)
_WHOSE = "(?:opr|oper|operating|trading|trade|local|delivery|settlement|market|utc|gmt)?"
_WHICH = (
    "(?:of|day|the|number|no|id|index|end|ending|begin|beginning|start|starting|[ecmp][sp]t|utc|gmt|cet|local|lst)*"
)
_PARTS = {
    "year": re.compile(_WHOSE + "(year|yr|yyyy|yy|jahr|année|annee|año|ano|anno)"),
    "month": re.compile(_WHOSE + "(month|mo|mon|mm|monat|mois|mes|mese)"),
    "day": re.compile(_WHOSE + "(day|dy|dd|dayofmonth|tag|jour|día|dia|giorno)"),
    "day of the year": re.compile("doy|dayofyear|julianday|yday"),
}
_HOUR = re.compile(f"{_WHOSE}(hour|hours|hr|he|hb|hh|h|stunde|heure|hora|ora|uur){_WHICH}")
_PERIOD = re.compile(f"{_WHOSE}(period|periodo|interval|time|sp|block|slot|quarter|qh|halfhour|mtu|isp|ptu){_WHICH}")
_MINUTE = re.compile(f"{_WHOSE}(minute|minutes|min|mi|mn|minuto){_WHICH}")
_CALENDAR = re.compile("second|sec|ss|week|weekday|dayofweek|dow|hourofyear")
_FLAG = re.compile("dst|repeat|daylight|summertime|sommerzeit")
_DATE = re.compile("date|time|datum|day")
_OFFSET = re.compile(r"(?:UTC|GMT)?[+-][01]\d:?[0-5]\d")


@dataclass(frozen=True)
class TimeColumns:
    """The columns that could say when a row is, by what they hold."""

    stamps: list[str]  # dates, with or without times
    parts: dict[str, str]  # the column of the year, of the month and so on
    clocks: list[str]  # times of day
    counts: list[str]  # the number of an hour or a period, then perhaps a minute or a period within that hour
    across: list[str]  # one column for each hour or period of a day, which holds values
    zone: str | None
    flag: str | None  # daylight saving
    spare: list[str]  # parts of the calendar that are not needed

    @property
    def names(self) -> set[str]:
        """Those that hold no values."""
        others = [*self.parts.values(), *self.clocks, *self.counts, *self.spare, self.zone, self.flag]
        return {name for name in (*self.stamps, *others) if name is not None}


def find_time_columns(table: Table, stated: Stated) -> TimeColumns:
    """Where `stated` names time columns, only those are looked at, and each must be given a part."""
    asked = [column_named(table, name) for name in stated.time_columns]
    values = {key(name) for name in (*stated.columns, stated.by or "")} - set(map(key, asked))
    free = {name: table.columns[name] for name in asked or table.columns if key(name) not in values}

    def take(names: list[str]) -> list[str]:
        return [name for name in names if free.pop(name, None) is not None]

    if stated.time_format and asked:
        return TimeColumns(take(asked), {}, [], [], [], None, None, [])
    stamps = take([name for name, cells in free.items() if mostly(cells, is_stamp) or _is_unix_time(cells)])
    stamps = stamps or take([name for name, cells in free.items() if _is_day_number(name, cells)][:1])
    clocks = take([name for name, cells in free.items() if mostly(cells, is_time_of_day)])
    zone = take([name for name, cells in free.items() if all(map(_is_zone, sample_of(cells) or [""]))][:1])
    flag = take([name for name, cells in free.items() if _FLAG.search(key(name)) and _is_flag(cells)][:1])
    parts = _named_parts(free)
    take(list(parts.values()))
    counts = take(_named_counts(free))
    across = [] if counts or clocks else _across(table)
    take(across)
    if not stamps and not {"day", "day of the year"} & set(parts):
        parts |= _parts_by_content(free, parts)
        take(list(parts.values()))
    if not across and not clocks:
        counts += take(_counts_by_content(free, counts, bool(asked)))
    spare = [name for name in free if _CALENDAR.fullmatch(key(name))]
    return TimeColumns(stamps, parts, clocks, counts, across, next(iter(zone), None), next(iter(flag), None), spare)


def is_hour_header(name: str) -> bool:
    return bool(_HOUR.fullmatch(key(name)))


def unix_seconds(cells: NDArray[Any]) -> Floats | None:
    """Seconds since 1970, if the cells count them, or milliseconds, from 1980 to 2100."""
    numbers = whole_numbers(cells)
    seconds = numbers / 1000 if numbers[0] > 1e11 else numbers
    return seconds if ((seconds > 3e8) & (seconds < 4.2e9) & (seconds % 60 == 0)).all() else None


def _is_unix_time(cells: NDArray[Any]) -> bool:
    seconds = unix_seconds(cells) if unix_seconds(cells[:3]) is not None else None
    return seconds is not None and bool(np.ptp(seconds) > 0 and np.median(np.diff(np.unique(seconds))) <= 3600)


def _is_day_number(name: str, cells: NDArray[Any]) -> bool:
    """A spreadsheet's dates that lost their format look like load, so their header must say what they are."""
    return bool(_DATE.search(key(name))) and mostly(cells, lambda x: re.fullmatch(r"[2-7]\d{4}(\.\d+)?", to_text(x)))


def _is_zone(cell: object) -> bool:
    text = to_text(cell).upper()  # West is a part of many systems, as well as a summer time.
    return (text in ZONE_OFFSETS and text not in ("WEST", "Z")) or bool(_OFFSET.fullmatch(text))


def _is_flag(cells: NDArray[Any]) -> bool:
    return all(to_text(cell).casefold() in TRUTHS for cell in pd.unique(cells))


def month_number(cell: object) -> object:
    text = to_text(cell).casefold()[:3]
    return MONTHS.index(text) + 1 if text in MONTHS else cell


def _named_parts(free: Columns) -> dict[str, str]:
    parts: dict[str, str] = {}
    for part, pattern in _PARTS.items():
        for name, cells in free.items():
            if pattern.fullmatch(key(name)) and mostly(cells, lambda x: to_text(month_number(x)).isdigit()):
                parts.setdefault(part, name)
    if "day" in parts and "month" not in parts and np.nanmax(whole_numbers(free[parts["day"]]), initial=0) > 31:
        parts["day of the year"] = parts.pop("day")
    return parts


def _parts_by_content(free: Columns, named: Mapping[str, str]) -> dict[str, str]:
    """A year, a month and a day stay the same for hours on end, and the day changes most often."""
    steady = {}
    for name, cells in free.items():
        if mostly(cells, is_number) and not np.isnan(numbers := whole_numbers(cells)).any() and numbers.min() >= 1:
            changes = int(np.count_nonzero(np.diff(numbers)))
            if changes <= len(numbers) / 12 or (numbers.max() <= 31 and "year" in named and len(free) == 2):
                steady[name] = (changes, numbers.max(), numbers.min())
    years = [name for name, (_, high, low) in steady.items() if low >= 1900 and high <= 2250]
    small = sorted((name for name, (_, high, _) in steady.items() if high <= 31), key=lambda name: steady[name][:2])
    if len(small) != 2 or not (years or "year" in named) or steady[small[0]][1] > 12:
        return {}
    month, day = steady[small[0]], steady[small[1]]
    if month[0] == day[0] and day[1] <= 12 and month != day:  # Either could be the month.
        return {}
    return {"year": named.get("year") or years[0], "month": small[0], "day": small[1]}


def _named_counts(free: Columns) -> list[str]:
    """The hour, then what divides it. With no hour, a period of the day."""

    def named(pattern: re.Pattern[str]) -> list[str]:
        found = [name for name in free if pattern.fullmatch(key(name))]
        return [name for name in found if mostly(free[name], lambda x: (y := read_label(x)) and y.number <= 2400)]

    hours = sorted(named(_HOUR), key=lambda name: bool(re.search("utc|gmt", key(name))))
    minutes = named(_MINUTE) or [name for name in free if hours and re.fullmatch(r"mm(column\d+)?", key(name))]
    return [*hours[:1], *minutes, *named(_PERIOD), *hours[1:]] if hours else named(_PERIOD)


def _counts_by_content(free: Columns, counts: list[str], stated: bool) -> list[str]:
    """A column that runs through every hour or period of a day, and one that holds the minutes of each hour."""
    found = list(counts)
    few = {name: cells for name, cells in free.items() if len(pd.unique(cells)) <= 2 * max(PERIODS_A_DAY)}
    ranges = {name: np.unique(whole_numbers(cells)) for name, cells in few.items() if mostly(cells, is_number)}
    for name, numbers in ranges.items():
        if not found and _runs_through_a_day(numbers, whole_numbers(free[name]), stated):
            found.append(name)
    for name, numbers in ranges.items():
        step = 60 / len(numbers)
        is_minute = step <= 30 and numbers[0] in (0, step) and bool((np.diff(numbers) == step).all())
        if len(found) == 1 and name not in found and (is_minute or stated):
            found.append(name)
    return found[len(counts) :]


def _runs_through_a_day(distinct: Floats, numbers: Floats, stated: bool) -> bool:
    step = 100 if len(distinct) > 1 and distinct[1] - distinct[0] == 100 else 1  # 0100, 0200, ...
    if distinct[0] not in (0, step) or not (np.diff(distinct) == step).all():
        return False
    fills_a_day = any(len(distinct) in (count, count * 25 // 24, count * 23 // 24) for count in PERIODS_A_DAY)
    counts = np.unique(numbers, return_counts=True)[1]
    evenly = np.percentile(counts, 90) <= 1.2 * np.percentile(counts, 10) + 1
    return bool(evenly and (fills_a_day or (stated and len(distinct) > 12)))


def _across(table: Table) -> list[str]:
    """Headers that number the hours or periods of a day in order, or give their times."""
    labels = {name: label for name in table.columns if (label := read_label(re.sub(r" \(column \d+\)$", "x", name)))}
    if len(labels) < 23:
        return []
    numbers = sorted({label.number for label in labels.values()})
    is_timed = all(label.seconds is not None for label in labels.values())
    in_order = numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1
    return list(labels) if is_timed or in_order else []
