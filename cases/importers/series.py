"""Turn an operator's file into an hourly load or profile table."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from adequacy import InputError
from adequacy.plumbing import number
from cases.errors import CaseError
from cases.folders.hours import LABELS
from cases.folders.output import new_file
from cases.folders.places import real_path
from cases.folders.sheets import write_csv
from cases.importers.adding import add_columns
from cases.importers.hourly import hourly_frame
from cases.importers.intervals import TimingError, intervals_of
from cases.importers.layouts import open_table
from cases.importers.oddities import oddities
from cases.importers.stated import Stated
from cases.importers.time_columns import find_time_columns
from cases.importers.times import Times, read_times
from cases.importers.values import Series, read_series, rows_where
from cases.tables.grid import key
from cases.tables.table import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class HourlySeries:
    """An imported table, and `notes` on what was done to it.

    `table` has `timestamp` (hour beginning, standard time), `scenario` if there are several years, and one column
    a series. `peak`, `peak_at` and `total` are of the series summed.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def hours(self) -> int:
        return len(self.table)

    @property
    def columns(self) -> list[str]:
        """The names of the series."""
        return [name for name in self.table.columns if name not in LABELS]

    @property
    def peak(self) -> float:
        return float(self._sum.max())

    @property
    def peak_at(self) -> pd.Timestamp:
        """The start of the first hour with the peak."""
        return pd.DatetimeIndex(self.table["timestamp"])[int(self._sum.argmax())]

    @property
    def total(self) -> float:
        return float(self._sum.sum())

    @property
    def _sum(self) -> pd.Series[float]:
        return self.table[self.columns].sum(axis=1)

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False, add: bool = False) -> None:
        """Write the table as CSV, ready to be a case's `load.csv`, `profiles.csv` or `weather.csv`.

        With `add`, a table that is there keeps its rows and columns, and gains these series. `overwrite` then lets
        one of them take the place of a column of the same name.
        """
        if Path(path).suffix.lower() not in (".csv", ".txt", ""):
            raise CaseError(f"{path}: an imported series is written as CSV. Give a name that ends in .csv.")
        if add and real_path(path).exists():
            return add_columns(self.table, real_path(path), overwrite)
        with new_file(Path(path), overwrite) as draft:
            write_csv(self.table, draft)

    def __repr__(self) -> str:
        return f"HourlySeries({self.hours:,} hours, peak {self.peak:,.6g}, total {self.total:,.6g})"


def import_series(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] = (),
    sheet: str | None = None,
    by: str | None = None,
    hour: Literal["beginning", "ending"] | None = None,
    timezone: str | None = None,
    utc: bool = False,
    date_order: Literal["day-first", "month-first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    fill_gaps: bool = False,
    divide_by: float = 1.0,
    all_columns: bool = False,
    where: Mapping[str, str] | None = None,
    names: str | Sequence[str] = (),
    member: str | None = None,
    header_row: int | None = None,
    time_columns: str | Sequence[str] = (),
    time_format: str | None = None,
    year: int | None = None,
    first_hour: str | None = None,
    step_minutes: int | None = None,
    clip_negative: bool = False,
) -> HourlySeries:
    """Read hourly or finer data. Only `columns` and `sheet` are commonly needed: the rest settle what a file does not.

    Parameters
    ----------
    columns : str or sequence of str
        The value columns, or the series of a long layout. By default all, if they are plainly zones.
    all_columns : bool
        Take every series, even if they are not plainly zones.
    names : str or sequence of str
        New names for the series, in order.
    by : str, optional
        The column that tells series apart in a long layout.
    where : mapping of column to value, optional
        Read only the rows that have these values.
    member : str, optional
        The file to read, in an archive of several.
    header_row : int, optional
        Counted from 1. With 0, there is no header, and the columns are `column 1` and so on.
    time_columns : str or sequence of str
        The columns that together give the time.
    time_format : str, optional
        The codes of `datetime.strptime`, for the time columns joined by spaces.
    year : int, optional
        For dates that have none.
    first_hour : str, optional
        Such as `2031-01-01 00:00`. Rows are then consecutive steps from it, whatever times they show.
    step_minutes : int, optional
        How long each value lasts.
    hour : {"beginning", "ending"}, optional
        What a time marks.
    timezone : str, optional
        Such as `America/New_York`. The result is in its standard time, and times with no zone are read on its clock.
    utc : bool
        Times with no zone are UTC.
    fill_gaps : bool
        Fill what is missing by straight lines. Otherwise it is refused.
    divide_by : float
        For a profile, the capacity in the file's unit.
    clip_negative : bool
        Set negative hours to 0.
    """
    number(divide_by, None, "divide_by", 1e-12, 1e12)
    stated = Stated(
        member=member,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        header_row=header_row,
        columns=_listed(columns),
        all_columns=all_columns,
        by=by,
        where=where or {},
        time_columns=_listed(time_columns),
        time_format=time_format,
        date_order=date_order,
        year=year,
        first_hour=None if first_hour is None else str(first_hour),
        step_minutes=step_minutes,
        hour=hour,
        timezone=timezone,
        utc=utc,
        fill_gaps=fill_gaps,
    )
    notes: list[str] = []
    table = rows_where(open_table(Path(os.path.expanduser(path)), stated, notes), stated.where)
    found = find_time_columns(table, stated)
    times = read_times(table, found, stated, notes)
    series = _renamed(read_series(table, found, times, stated, notes), _listed(names), table.place)
    try:
        frame = _hourly(table, times, series, stated, notes)
    except TimingError as error:
        mends = " or ".join(_mends(table, times, series, stated))
        raise CaseError(f"{error} {f'It can be read {mends}.' if mends else 'Correct the file.'}") from None
    for name in series:
        values = frame[name].to_numpy() / divide_by
        if clip_negative and (values < 0).any():
            notes.append(f"Set {(values < 0).sum():,} negative values of {name} to 0.")
        frame[name] = values = np.maximum(values, 0) if clip_negative else values
        notes += oddities(name, values, frame["timestamp"], is_profile=divide_by != 1)
    return HourlySeries(table=frame, notes=tuple(dict.fromkeys(notes)))


def _listed(names: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(map(str, names)) if isinstance(names, list | tuple | pd.Index) else (str(names),)


def _renamed(series: dict[str, Series], names: Sequence[str], place: str) -> dict[str, Series]:
    if names and (len(names) != len(series) or len(set(map(key, names)) - {""}) != len(names)):
        raise InputError(f"needs a different name for each of {', '.join(series)}.", field="names")
    renamed = dict(zip(names or series, series.values(), strict=True))
    for name in (name for name in renamed if key(name) in LABELS):
        raise CaseError(f"{place}: a series cannot be called {name!r}. Give it another, with --name.")
    return renamed


def _hourly(table: Table, times: Times, series: Mapping[str, Series], stated: Stated, notes: list[str]) -> pd.DataFrame:
    try:
        intervals = {name: intervals_of(table, times, own, stated, notes) for name, own in series.items()}
    except InputError as error:
        raise CaseError(f"{table.place}: {error}") from None
    return hourly_frame(table, intervals, stated.fill_gaps, notes)


def _mends(table: Table, times: Times, series: Mapping[str, Series], stated: Stated) -> Iterator[str]:
    """The changes of one option with which the file can be read. Each is tried, so that none is advised in vain."""
    changes = {
        "with --hour ending": replace(stated, hour="ending"),
        "with --hour beginning": replace(stated, hour="beginning"),
        "without --timezone": replace(stated, timezone=None),
        "without --step": replace(stated, step_minutes=None),
        "with --fill-gaps": replace(stated, fill_gaps=True),
    }
    if stated.utc or times.is_utc or times.stamps.has_zone:
        changes["with --timezone UTC"] = replace(stated, timezone="UTC")
    for words, changed in changes.items():
        try:
            if changed != stated:
                _hourly(table, times, series, changed, [])
                yield words
        except CaseError:
            continue
