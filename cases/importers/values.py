"""Choose the series to read, from columns side by side or from a long layout. Nothing doubtful is taken unasked."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy.plumbing import Floats, Ints, unknown
from cases.errors import CaseError, Problems
from cases.folders.source import spelled
from cases.importers.cells import column_named, has_no_value, mostly, sample_of
from cases.importers.rivals import doubt_about, total_among
from cases.importers.stated import Stated
from cases.importers.time_columns import TimeColumns
from cases.importers.times import Times
from cases.tables.grid import key
from cases.tables.numbers import is_number
from cases.tables.sums import is_counter
from cases.tables.table import Table, to_text

_IDENTIFIER = re.compile(r"(id|code|number)$")
_MOST_SHOWN = 40


@dataclass(frozen=True)
class Series:
    """The values of one series, and where each is among the table's `Times`. NaN is a blank."""

    positions: Ints
    values: Floats


def rows_where(table: Table, where: Mapping[str, str]) -> Table:
    """Keep the rows that have each of these values."""
    for name, value in where.items():
        texts = table.texts(column_named(table, name))
        wanted = spelled(str(value), set(texts))
        if wanted not in texts:
            raise CaseError(f"{table.place}, {name}: {unknown('value', value, dict.fromkeys(texts))}")
        kept = np.array(texts, object) == wanted
        table = replace(table, rows=table.rows[kept], columns={x: cells[kept] for x, cells in table.columns.items()})
    return table


def read_series(table: Table, found: TimeColumns, times: Times, stated: Stated, notes: list[str]) -> dict[str, Series]:
    """Read the series that are asked for or, if they are plainly zones, all."""
    by = column_named(table, stated.by) if stated.by else None
    rest = [name for name in table.columns if name not in found.names | {by, *found.across}]
    numeric = [name for name in rest if mostly(table.columns[name], is_number)]
    by = by or _key_column(table, [name for name in rest if name not in numeric], numeric, times)
    keys = np.array(table.texts(by, required=True), object)[times.rows] if by else None
    key_names = list(dict.fromkeys(keys)) if keys is not None else []
    known = [*([] if found.across else rest), *key_names]
    wanted = [spelled(name, known) for name in stated.columns]
    for name in wanted:
        if name not in known:
            raise CaseError(f"{table.place}: {unknown('column', name, [*numeric, *key_names] or known)}")
    asked = [name for name in wanted if name in rest and not (name in key_names and name not in numeric)]
    if found.across:
        columns = {"value": np.column_stack(list(_numbers(table, found.across, stated).values())).ravel()}
    else:
        columns = _value_columns(table, asked, numeric, by, stated, notes)
    if keys is None:
        return {name: Series(np.arange(len(values)), values) for name, values in columns.items()}

    (values,) = columns.values()
    positions = {name: np.asarray(own) for name, own in pd.Series(values).groupby(keys).indices.items()}
    chosen = [name for name in wanted if name not in asked]
    series = {name: Series(positions[name], values[positions[name]]) for name in chosen or key_names}
    if len(series) > 1:
        _check_zones(table.place, _side_by_side(series, times), bool(chosen) or stated.all_columns, False, notes)
    notes.append(f"Read a long layout of {next(iter(columns))}, with a series for each {by}: {', '.join(series)}.")
    return series


def _value_columns(
    table: Table, asked: list[str], numeric: list[str], by: str | None, stated: Stated, notes: list[str]
) -> dict[str, Floats]:
    candidates = asked or numeric
    if not candidates:
        seen = ", ".join(
            f"{name} = {to_text(next(iter(sample_of(x)), ''))!r}" for name, x in list(table.columns.items())[:8]
        )
        raise CaseError(f"{table.place}: has no column of numbers besides the time. It has {seen}.")
    if len(candidates) > 1 and not asked:
        loose = _numbers(replace(table, problems=Problems(), faulty=set()), candidates, stated, strict=False)
        candidates = _without_labels(loose, by is not None)
        if len(candidates) > 1 and by is None and not stated.all_columns:
            _check_zones(table.place, {name: loose[name] for name in candidates}, False, True, [])
        elif len(candidates) > 1 and by is not None:
            cause = f"{by} tells the series apart, so one column holds their values"
            raise CaseError(_question(table.place, {name: loose[name] for name in candidates}, cause, several=False))
    if len(candidates) > 1 and by is not None:
        raise CaseError(f"{table.place}: {by} tells the series apart, so name only one of {', '.join(candidates)}.")
    columns = _numbers(table, candidates, stated)
    if len(columns) > 1:
        _check_zones(table.place, columns, True, True, notes)
    left = [name for name in numeric if name not in columns]
    notes.append(f"Took {_listed(columns)}{f', and left out {_listed(left)}' if left else ''}.")
    return columns


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_SHOWN:,} more" if len(names) > _MOST_SHOWN else ""
    return ", ".join(list(names)[:_MOST_SHOWN]) + more


def _numbers(table: Table, names: list[str], stated: Stated, strict: bool = True) -> dict[str, Floats]:
    """Words such as `N/A` are blanks. Unless `strict`, so is any bad cell."""
    columns = {}
    for name in names:
        codes, distinct = pd.factorize(table.columns[name], use_na_sentinel=False)
        columns[name] = np.array(["" if has_no_value(cell) else cell for cell in distinct], object)[codes]
    table = replace(table, columns=columns)
    table.settle_decimal(names, stated.decimal)
    values = {name: table.numbers(name, fraction=True) for name in names}
    if strict:
        table.problems.raise_any()
    return values


def _without_labels(columns: Mapping[str, Floats], is_long: bool) -> list[str]:
    """Leave out the row's own number and, in a long layout, a series' number, unless nothing else would be left."""
    labels = [
        name
        for name, values in columns.items()
        if (is_counter(values) and (np.diff(values) == 1).all()) or (is_long and _IDENTIFIER.search(key(name)))
    ]
    others = [name for name in columns if name not in labels]
    return others if any(np.diff(columns[name], 2).any() for name in others) else list(columns)


def _side_by_side(series: Mapping[str, Series], times: Times) -> dict[str, Floats]:
    by_time = {
        name: pd.Series(x.values).groupby(times.stamps.seconds[x.positions]).mean() for name, x in series.items()
    }
    return {str(name): values.to_numpy() for name, values in pd.DataFrame(by_time).items()}


def _check_zones(place: str, series: Mapping[str, Floats], asked: bool, are_columns: bool, notes: list[str]) -> None:
    if asked and (total := total_among(series)):
        notes.append(f"{total}, so as load they would count twice.")
    if not asked and (doubt := doubt_about(series, are_columns=are_columns)):
        raise CaseError(_question(place, series, doubt, several=True))


def _question(place: str, series: Mapping[str, Floats], cause: str, several: bool) -> str:
    ranges = []
    for name, values in list(series.items())[:_MOST_SHOWN]:
        given = values[~np.isnan(values)]
        ranges.append(f"{name}: {given.min():,.6g} to {given.max():,.6g}" if len(given) else f"{name}: no values")
    question = f"{place}: say which column to read, with --column: {_listed(series)}. ({'; '.join(ranges)}.)"
    if not several:
        return f"{question} {cause}."
    mend = "Repeat --column for several, or take every one with --all-columns."
    return f"{question} They are not taken together unasked, since {cause}. {mend}"


def _key_column(table: Table, texts: list[str], numeric: list[str], times: Times) -> str | None:
    """Where times repeat, the column of words that tells series apart."""
    instants = times.stamps.seconds - 60 * np.nan_to_num(times.stamps.offset).astype(np.int64)
    repeats = len(instants) - len(np.unique(instants))
    if repeats < 0.3 * len(instants) or len(instants) < 4:
        return None

    def tell_apart(*names: str) -> bool:
        keys = [np.array(table.texts(name), object)[times.rows] for name in names]
        count = len(set(zip(*keys, strict=True)))
        left = pd.MultiIndex.from_arrays([instants, *keys]).duplicated().sum()
        return bool(1 < count <= len(instants) / 2 and left <= 0.05 * repeats + (count if repeats > 40 else 0))

    if found := next((name for name in texts if tell_apart(name)), None):
        return found
    seen = f"{table.place}: {repeats:,} of its times come more than once"
    few = [name for name in numeric if len(set(table.columns[name])) <= 2 * len(instants) / (len(instants) - repeats)]
    for name in (name for name in few if tell_apart(name)):
        raise CaseError(
            f'{seen}. If {name} tells series apart, use --by "{name}". '
            "If it is a part of the time, name all the parts with --time-column."
        )
    for one, other in ((a, b) for a in texts[:10] for b in texts[:10] if a != b and tell_apart(a, b)):
        example = table.texts(other)[0]
        raise CaseError(f'{seen}, for each {one} and {other}. Keep one {other}, as with --where "{other}={example}".')
    return None
