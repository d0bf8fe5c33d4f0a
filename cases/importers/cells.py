"""What the cells and headers of an hourly file look like."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Floats, unknown
from cases.errors import CaseError
from cases.folders.source import spelled
from cases.tables.grid import key
from cases.tables.table import Table, to_text

_NO_VALUE = ("", "na", "nan", "ne", "null", "none")
_LABEL = re.compile(
    r"(?P<word>(?:hour|he|hb|hr|h|period|sp|p|q)(?: ?ending| ?beginning)?)?[ _]*(?P<number>\d{1,4})"
    r"(?:\.0+|[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?)? *"
    r"(?:(?P<half>[ap])\.? ?m\.?|uhr|h)? *(?:a|(?P<again>x|b|\*|dst|\(2\)))?",
    re.ASCII,
)
_BETWEEN = re.compile(r"(?<=[\dm.]) ?(?:-|–|to|bis) ?(?=\d)")
_ENDING = re.compile(r"(?<![ck]al)(?<!week)(?<!tr)end|^(he\d*|to|bis|until|fin|stop)$|(time|date)to$")
_BEGINNING = re.compile(r"begin|start|anfang|debut|^(hb\d*|from|von)$|(time|date)from$")


class Label(NamedTuple):
    """A time of day such as `17:30`, or the number of an hour or a period, such as `HE18`."""

    number: int
    seconds: int | None  # since midnight, if it is a time of day
    again: bool  # marked as the second of a repeated hour
    word: str = ""
    length_minutes: int = 0  # if an end is given too


def has_no_value(cell: object) -> bool:
    return isinstance(cell, str | float) and key(cell) in _NO_VALUE and not str(cell).startswith("#")


def sample_of(cells: NDArray[Any]) -> list[Any]:
    """Some cells that have a value, from the top of a column and from all along it."""
    rows = np.union1d(np.arange(min(len(cells), 50)), np.arange(0, len(cells), len(cells) // 97 + 1))
    sample = [cell for cell in cells[rows] if not has_no_value(cell)]
    return sample or [cell for cell in pd.unique(cells)[:50] if not has_no_value(cell)]


def mostly(cells: NDArray[Any], test: Callable[[Any], object]) -> bool:
    sample = sample_of(cells)
    return sum(bool(test(cell)) for cell in sample) > len(sample) / 2


def whole_numbers(cells: NDArray[Any]) -> Floats:
    """NaN where a cell is anything else."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    found = [re.fullmatch(r"(\d{1,15})(\.0+)?", to_text(cell), re.ASCII) for cell in distinct]
    return np.array([float(match[1]) if match else np.nan for match in found])[codes]


def read_label(cell: object) -> Label | None:
    if isinstance(cell, dt.timedelta):
        return Label(0, round(cell.total_seconds()), False) if 0 <= cell.days <= 1 else None
    if isinstance(cell, dt.time):
        return Label(cell.hour, 3600 * cell.hour + 60 * cell.minute + cell.second, False)
    ends = [_one_label(text) for text in _BETWEEN.split(to_text(cell).casefold(), maxsplit=1)]
    start, end = ends[0], ends[-1]
    if start is None or end is None or len(ends) == 1:
        return start if end else None
    first, last = (3600 * x.number if x.seconds is None else x.seconds for x in (start, end))
    return start._replace(seconds=first, length_minutes=(last - first + 30) // 60 % 1440) if first < 86_400 else None


def _one_label(text: str) -> Label | None:
    found = _LABEL.fullmatch(text)
    if found is None:
        return None
    number, seconds = int(found["number"]), None
    if found["minute"] or found["half"]:
        if number > (12 if found["half"] else 25):
            return None
        hour = number % 12 + (12 if found["half"] == "p" else 0) if found["half"] else number
        seconds = 3600 * hour + 60 * int(found["minute"] or 0) + int(found["second"] or 0)
    return Label(number, seconds, bool(found["again"]), found["word"] or "")


def is_time_of_day(cell: object) -> bool:
    label = read_label(cell)
    return label is not None and label.seconds is not None


def says_ending(header: str) -> bool | None:
    """Whether a header says that its times end their intervals, or begin them. None if it says neither."""
    if _BEGINNING.search(key(header)):
        return False
    return True if _ENDING.search(key(header)) else None


def says_utc(header: str) -> bool:
    return bool(re.search("utc|gmt", key(header))) and not re.search(r"(?i)(utc|gmt) ?[+-] ?0?[1-9]", header)


def column_named(table: Table, name: str) -> str:
    """The header that a user means by `name`."""
    if spelled(name, table.columns) not in table.columns:
        raise CaseError(f"{table.place}: {unknown('column', name, table.columns)}")
    return spelled(name, table.columns)
