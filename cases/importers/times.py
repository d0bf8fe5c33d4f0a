"""Put a table's time columns together: when each value is, on the file's own clock."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Floats, Ints
from cases.errors import CaseError
from cases.importers import dates
from cases.importers.cells import is_time_of_day, sample_of, says_ending, says_utc, whole_numbers
from cases.importers.day_times import (
    DayTimes,
    read_day_times,
    with_each_days_periods,
    with_true_midnights,
    within_hours,
)
from cases.importers.stated import Stated
from cases.importers.time_columns import PERIODS_A_DAY, TRUTHS, TimeColumns, is_hour_header, unix_seconds
from cases.tables.clock import ZONE_OFFSETS
from cases.tables.grid import key
from cases.tables.stamps import Stamps, ends_of, has_time
from cases.tables.table import Table, to_text


@dataclass(frozen=True)
class Times:
    """One entry for each row of a table or, with the hours across, for each of its cells."""

    rows: Ints
    stamps: Stamps
    source: str  # the columns that were read
    ending: bool | None  # whether a time ends its interval; None where the file does not show it
    length_minutes: Ints  # 0 where the file does not give an end
    is_utc: bool = False
    is_standard: bool = False  # known to have no clock changes
    local_ahead: Ints | None = None  # the minutes by which a local clock, beside this one, is ahead of it
    midnight: Ints | None = None  # in minutes, where periods are counted from it


def read_times(table: Table, found: TimeColumns, stated: Stated, notes: list[str]) -> Times:
    if stated.first_hour is not None:
        return _by_position(table, found, stated)
    if stated.time_format:
        columns = (
            found.stamps if stated.time_columns else [*found.stamps[:1], *found.clocks[:1]] or [*table.columns][:1]
        )
        return _whole(dates.from_format(table, columns, stated), " and ".join(columns))
    timed = [name for name in found.stamps if _has_times(table, name)]
    days = [name for name in found.stamps if name not in timed]
    has_parts = {"month", "day"} <= set(found.parts) or "day of the year" in found.parts
    hours = [*found.clocks[:1], *found.counts[:2]]
    in_pieces = [*(days[:1] or found.parts.values()), *hours] if (days or has_parts) and (hours or found.across) else []
    if timed and (
        not in_pieces
        or (max(_distinct(table, [x]) for x in timed) > 0.9 * _distinct(table, in_pieces) and not found.across)
    ):
        times = _from_stamps(table, timed, found, stated)
    elif in_pieces:
        times = _from_pieces(table, days, found, stated, notes)
    elif len(days) == 1 and len(table) == 1:
        times = _from_stamps(table, days, found, stated)
    else:
        raise CaseError(_what_is_missing(table, days or (list(found.parts.values()) if has_parts else [])))
    return _with_flag(table, _with_zone(table, times, found.zone), found.flag, notes)


def _what_is_missing(table: Table, days: list[str]) -> str:
    seen = ", ".join(f"{name} = {to_text(cells[0])!r}" for name, cells in list(table.columns.items())[:8])
    cause = f"{' and '.join(days)} has dates but no times, and no column gives the hour" if days else "has no dates"
    return (
        f"{table.place}: {cause}. Row {table.rows[0]} has {seen}. "
        "Name the columns of the time with --time-column, and their form with --time-format. "
        'If each row is the next hour, give the first, as in --first-hour "2031-01-01 00:00".'
    )


def _has_times(table: Table, column: str) -> bool:
    cells = table.columns[column]
    serial = (re.fullmatch(r"\d{5}\.\d*[1-9]\d*", to_text(cell)) for cell in sample_of(cells))
    return any(map(has_time, sample_of(cells))) or any(serial) or unix_seconds(cells[:5]) is not None


def _distinct(table: Table, columns: list[str]) -> int:
    return len(set(zip(*(table.columns[name] for name in columns), strict=True)))


def _whole(stamps: Stamps, source: str) -> Times:
    count = len(stamps.seconds)
    ending = True if stamps.late or (stamps.seconds % 60 == 59).all() else says_ending(source)
    return Times(np.arange(count), stamps, source, ending, np.zeros(count, np.int64), says_utc(source))


def _by_position(table: Table, found: TimeColumns, stated: Stated) -> Times:
    rows = np.repeat(np.arange(len(table)), len(found.across) or 1)
    step = 1440 // len(found.across) if len(found.across) in PERIODS_A_DAY else stated.step_minutes or 60
    stamps = dates.from_first_hour(len(rows), str(stated.first_hour), step)
    return Times(rows, stamps, "the order of the rows", False, np.full(len(rows), step), is_standard=True)


def _from_stamps(table: Table, timed: list[str], found: TimeColumns, stated: Stated) -> Times:
    """Read the best column of whole times. The others may show its ends, or the local clock."""

    def rank(name: str) -> tuple[bool, ...]:
        return not says_utc(name), "local" in key(name), says_ending(name) is True, says_ending(name) is None

    counts = {name: _distinct(table, [name]) for name in timed}
    best, *others = sorted((name for name in timed if counts[name] >= 0.9 * max(counts.values())), key=rank)
    times = _whole(dates.from_column(table, best, stated), best)
    local = None if times.is_utc or _is_zulu(times.stamps) else times.stamps
    if len(ends_of(table.columns[best][0])) == 2:
        times = replace(times, ending=False, length_minutes=_lengths(table, best))
    for name in others:
        other = dates.from_column(table, name, stated)
        ahead = other.minutes - times.stamps.minutes
        beside_utc = not says_utc(name) and (times.is_utc or _is_zulu(times.stamps) or "local" in key(name))
        is_local = beside_utc and not _is_zulu(other) and says_ending(name) in (None, says_ending(best))
        if is_local and times.local_ahead is None and "local" not in key(best):
            times, local = replace(times, is_utc=True, local_ahead=ahead), other
        elif says_utc(name) == says_utc(best) and 0 < abs(np.median(ahead)) <= 60 and not times.length_minutes.any():
            times = replace(times, ending=bool(np.median(ahead) < 0), length_minutes=np.abs(ahead))
        elif rank(name) == rank(best) and ahead.any() and not (other.has_zone and times.stamps.has_zone):
            raise CaseError(
                f"{table.place}: {best} and {name} give different times for a row, as in row {table.rows[0]}. "
                f'Say which to read: --time-column "{best}" or --time-column "{name}".'
            )
    if times.ending is None and found.counts and local is not None:
        times = replace(times, ending=_shown_by_numbers(whole_numbers(table.columns[found.counts[0]]), local))
    return times


def _is_zulu(stamps: Stamps) -> bool:
    return stamps.has_zone and not stamps.offset.any()


def _lengths(table: Table, column: str) -> Ints:
    """The minutes from the start to the end of each cell such as `20.01.2031 00:00 - 20.01.2031 00:15`."""
    ends = [[re.search(r"(\d\d?):(\d\d)", end) for end in ends_of(cell)] for cell in table.columns[column]]
    minutes = [[60 * int(found[1]) + int(found[2]) for found in pair if found] for pair in ends]
    return np.array([(pair[1] - pair[0]) % 1440 if len(pair) == 2 else 0 for pair in minutes])


def _shown_by_numbers(numbers: Floats, local: Stamps) -> bool | None:
    """Hours or periods that are numbered from 1, beside the times, show whether those are their starts or ends.

    Only each day's first is looked at, since later ones part from the clock on the days that it changes.
    """
    minutes = local.minutes[numbers == 1] % 1440
    if (numbers == 0).any() or not len(minutes) or minutes.max() > 60:
        return None
    if minutes.min() == 0:
        return False
    return True if round(np.nanmax(numbers) * minutes.max() / 1440, 1) == 1 else None


def _from_pieces(table: Table, days: list[str], found: TimeColumns, stated: Stated, notes: list[str]) -> Times:
    """Add times of day to dates."""
    if days:
        column = min(days, key=lambda name: (says_ending(name) is True, -_distinct(table, [name])))
        midnights, sources = dates.from_column(table, column, stated, fill_down=True), [column]
    else:
        midnights, sources = dates.from_parts(table, found.parts, stated), list(found.parts.values())
    rows = np.repeat(np.arange(len(table)), len(found.across) or 1)
    if found.across:
        labels = np.array([re.sub(r" \(column \d+\)$", "x", name) for name in found.across] * len(table), object)
        header = "hour" if len(found.across) <= 25 else "period"
        within, used = read_day_times(labels, header, lambda _: table.place, stated.step_minutes), ["the headers"]
        notes.append("Read one row a day, with its hours or periods across.")
    else:
        within, used = _day_times(table, found, stated)
    midnights = midnights.take(rows)
    within = with_true_midnights(within, midnights.seconds)
    if within.counted and not any(map(is_hour_header, used)):
        within = with_each_days_periods(within, midnights.seconds, notes)
    stamps = replace(midnights, seconds=midnights.seconds + within.seconds, again=within.again)
    source = " and ".join([*sources, *used])
    midnight = midnights.minutes if within.counted else None
    return Times(rows, stamps, source, within.ending, within.length_minutes, says_utc(source), midnight=midnight)


def _day_times(table: Table, found: TimeColumns, stated: Stated) -> tuple[DayTimes, list[str]]:
    def read(name: str) -> DayTimes:
        return read_day_times(table.columns[name], name, table.at, stated.step_minutes)

    clocks = sorted(found.clocks, key=lambda name: (says_utc(name), says_ending(name) is True))
    first, *others = [*clocks, *found.counts]
    times = read(first)
    is_hourly = not (times.seconds % 3600).any() and (bool(clocks) or is_hour_header(first) or len(others) == 1)
    for name in others:
        cells = table.columns[name]
        if name in clocks and says_utc(name) == says_utc(first) and is_time_of_day(cells[0]):
            later = ((read(name).seconds - times.seconds + 30) // 60 + 720) % 1440 - 720
            if 0 < abs(np.median(later)) <= 60:
                start = first if np.median(later) > 0 else name
                return replace(read(start), ending=False, length_minutes=np.abs(later)), [start]
        elif is_hourly and not is_hour_header(name) and _divides_hours(whole_numbers(cells), times.seconds):
            return within_hours(times, cells, name, table.at), [first, name]
        elif not clocks and _distinct(table, [name]) > 1.5 * _distinct(table, [first]):  # periods of the whole day
            return read(name), [name]
        elif clocks and times.ending is None and name in found.counts:
            times = replace(times, ending=_shown_by_numbers(whole_numbers(cells), Stamps.at(times.seconds)))
    return times, [first]


def _divides_hours(numbers: Floats, seconds: Ints) -> bool:
    """Whether the same few numbers come back in each hour, as minutes do, and the periods of a day do not."""
    own = set(numbers[seconds == np.sort(seconds)[len(seconds) // 2]].tolist())
    return bool(np.isin(numbers, list(own)).mean() > 0.7)


def _with_zone(table: Table, times: Times, column: str | None) -> Times:
    """Take each row's offset from a column of them, such as EST and EDT."""
    if column is None or times.stamps.has_zone or times.is_utc:
        return times
    texts, offsets = [text.upper() for text in table.texts(column)], []
    for i, text in enumerate(texts):
        written = re.fullmatch(r"(?:UTC|GMT)?([+-])([01]\d):?([0-5]\d)", text)
        if not written and text not in ZONE_OFFSETS:
            raise CaseError(f"{table.at(i)}, {column}: {text!r} is not a time zone, such as EST or -05:00.")
        ahead = int(written[1] + "1") * (60 * int(written[2]) + int(written[3])) if written else 0
        offsets.append(ZONE_OFFSETS.get(text, (ahead, ahead)))
    offset, standard = np.array(offsets, float)[times.rows].T
    stamps = replace(times.stamps, offset=offset, standard=standard, names_zone=texts[0] in ZONE_OFFSETS)
    return replace(times, stamps=stamps, source=f"{times.source} and {column}")


def _with_flag(table: Table, times: Times, column: str | None, notes: list[str]) -> Times:
    """A flag marks either the second of a repeated hour, or all of daylight saving."""
    if column is None or times.stamps.has_zone or times.is_utc:
        return times
    flagged: Bools = np.array([TRUTHS[text.casefold()] for text in table.texts(column)])[times.rows]
    stamps = times.stamps
    both_ways = pd.Series(flagged).groupby(stamps.seconds).transform("nunique").to_numpy() == 2
    if not flagged.any():
        return times
    if both_ways[flagged].all() or (not flagged.all() and both_ways[~flagged].all() and (~flagged).mean() < 0.1):
        again = flagged if both_ways[flagged].all() else ~flagged
        notes.append(f"Read {column} as marking the second of a repeated hour.")
        return replace(times, stamps=replace(stamps, again=again))
    notes.append(f"Read {column} as marking daylight saving, and moved those hours back to standard time.")
    return replace(
        times, stamps=replace(stamps, seconds=stamps.seconds - 3600 * flagged), is_standard=True, midnight=None
    )
