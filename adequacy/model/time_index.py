"""The times that pandas objects carry. They become a system's timestamps, and must agree with each other."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from adequacy.model.calendar import standard_time
from adequacy.model.fuels import Fuel
from adequacy.model.resources import Resource, fuels_of
from adequacy.model.sites import units_of
from adequacy.plumbing.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_LABELS = ("scenario", "timestamp")
_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True)
class Labelled:
    """Hourly series by name, and the labels that their rows came with."""

    field: str
    columns: dict[str, Any]
    timestamps: Any = None
    scenarios: Any = None

    @classmethod
    def of(cls, given: Any, field: str) -> Labelled:
        """Take a mapping or a DataFrame apart. As in files, `scenario` and `timestamp` are labels and not series."""
        if not isinstance(given, Mapping) and not hasattr(given, "columns"):
            raise InputError(
                f"needs a mapping of names to series, or a DataFrame, not {type(given).__name__}.", None, field
            )
        columns, labels = {}, {}
        for name, values in given.items():
            if str(name) in columns:
                raise InputError(f"has two columns named {str(name)!r}.", field=field)
            if str(name).casefold() in _LABELS:
                labels[str(name).casefold()] = values
            else:
                columns[str(name)] = values
        indexed = next((x for x in columns.values() if "scenario" in getattr(_index(x), "names", ())), None)
        if indexed is not None:
            labels.setdefault("scenario", indexed.index.get_level_values("scenario"))
        return cls(field, columns, labels.get("timestamp"), labels.get("scenario"))


@dataclass(frozen=True)
class _Times:
    index: pd.DatetimeIndex
    subject: str | None
    field: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.field, self.subject and repr(self.subject))))


def shared_timestamps(
    stated: ArrayLike | None, tables: Sequence[Labelled], resources: Sequence[Resource], fuels: Sequence[Fuel]
) -> ArrayLike | None:
    """Return the stated timestamps, or else the first time index. Refuse any series whose own times are others."""
    found = [] if stated is None else [_Times(_as_index(stated, "timestamps"), None, "timestamps")]
    for table in tables:
        if table.timestamps is not None:
            found.append(_Times(_as_index(table.timestamps, table.field), None, table.field))
    for values, subject, field in _every_series(tables, resources, fuels):
        if (index := _time_index(values, subject, field)) is not None:
            found.append(_Times(index, subject, field))
    for times in found[stated is not None :]:
        _check_step(times.index.to_series().diff().to_numpy()[1:], times.subject, times.field)
    for times in found[1:]:
        _check_same_hours(times, found[0])
    return standard_time(found[0].index) if found else None


def shared_scenarios(stated: ArrayLike | None, tables: Sequence[Labelled]) -> ArrayLike | None:
    """Return the stated scenarios, or else the first that a table carries. Refuse a table whose own are others."""
    found = [(stated, "scenarios"), *((table.scenarios, table.field) for table in tables)]
    labels = [(np.asarray(values).astype(str), field) for values, field in found if values is not None]
    for values, field in labels[1:]:
        if not np.array_equal(values, labels[0][0]):
            raise InputError(f"its scenarios are not those of {labels[0][1]}, row for row.", field=field)
    return labels[0][0] if labels else None


def _every_series(
    tables: Sequence[Labelled], resources: Sequence[Resource], fuels: Sequence[Fuel]
) -> Iterator[tuple[object, str, str]]:
    for table in tables:
        yield from ((values, name, table.field) for name, values in table.columns.items())
    units = [unit for resource in resources for unit in units_of(resource)]
    own = [fuel for unit in units for fuel in fuels_of(unit) if isinstance(fuel, Fuel)]
    holders: list[Resource | Fuel] = [*units, *fuels, *own]
    for holder in holders:
        for field in ("profile", "outage_profile", "inflow_profile"):
            yield getattr(holder, field, None), holder.name, field


def _index(values: object) -> Any:
    return getattr(values, "index", None) if hasattr(values, "iloc") else None


def _time_index(values: object, subject: str, field: str) -> pd.DatetimeIndex | None:
    """The level of a Series' index that holds times, if one does."""
    index = _index(values)
    if index is None or not len(index):
        return None
    import pandas as pd

    for level in map(index.get_level_values, range(index.nlevels)):
        if isinstance(level, pd.TimedeltaIndex):
            _check_step(np.diff(level.to_numpy()), subject, field)
        spelled_out = isinstance(level[0], str) and level[0][:4].isdigit() and ":" in level[0]
        if spelled_out or isinstance(level[0], dt.date | pd.Period):
            return _as_index(level, field)
    return None


def _as_index(times: Any, field: str) -> pd.DatetimeIndex:
    import pandas as pd

    try:
        index = pd.Index(times)
        return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
    except (TypeError, ValueError) as error:
        raise InputError(f"are not dates and times ({error}).", field=field) from None


def _check_step(steps: Any, subject: str | None, field: str) -> None:
    forward = np.sort(steps[steps > np.timedelta64(0, "s")])
    if len(forward) and (usual := forward[(len(forward) - 1) // 2]) != _HOUR:
        mend = 'Average them with .resample("h").mean().' if usual < _HOUR else "Give one value for each hour."
        minutes = usual / np.timedelta64(1, "m")
        raise InputError(f"its times are {minutes:,g} minutes apart, but each row is an hour. {mend}", subject, field)


def _check_same_hours(ours: _Times, theirs: _Times) -> None:
    """Compare instants where both have a time zone, and otherwise standard time. Unequal lengths are found later."""
    if ours.index is theirs.index or len(ours.index) != len(theirs.index):
        return
    if ours.index.tz is not None and theirs.index.tz is not None:
        differs = ours.index != theirs.index
    else:
        differs = standard_time(ours.index) != standard_time(theirs.index)
    for row in np.flatnonzero(differs)[:1]:
        problem = (
            f"row {row} is at {ours.index[row]}, but that of {theirs} is at {theirs.index[row]}. Line them up "
            "with .reindex(), or pass .to_numpy() to match rows by position."
        )
        raise InputError(problem, ours.subject, ours.field)
