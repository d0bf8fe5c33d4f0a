"""Read a user's own table of accreditation factors."""

from __future__ import annotations

from pathlib import Path

from adequacy import InputError
from adequacy.plumbing import number
from cases.errors import Problems
from cases.tables.grid import read_grid
from cases.tables.headers import header_score, named_table

_COLUMNS = ("name", "resource", "class", "factor")


def read_factors(path: Path) -> dict[str, float]:
    """Read rows of a `factor` and the `name`, `resource` or `class` that it is for."""
    problems, factors = Problems(), {}
    with problems.gathering():
        grid = read_grid(path, "factors", score=lambda cells: header_score(cells, _COLUMNS))
        table = named_table(grid, _COLUMNS, ["factor"], problems)
        for i, row in table.records(_COLUMNS[:3], ["factor"], ["factor"], None):
            with problems.gathering(table.at(i)):
                name = next((row[column] for column in _COLUMNS[:3] if column in row), None)
                if name is None or name in factors:
                    raise InputError("is blank." if name is None else f"{name!r} is listed twice.", field="name")
                factors[name] = number(row["factor"], None, "factor", 0, 1000)
    problems.raise_any()
    return factors
