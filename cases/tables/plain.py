"""A short cut for the hourly table that mric itself writes: one header row, commas, and plain numbers.

Anything else, good or bad, is left to the general reader, which gives the same table for these, and names each fault.
"""

from __future__ import annotations

import io
import re
from collections.abc import Collection

import numpy as np

from cases.errors import Problems
from cases.tables.grid import Grid, key
from cases.tables.table import Table, is_remark

_NAME = re.compile(r"[^\W_]([\w .()/-]*[\w)])?")
_LABEL_BYTES = 32
_LABEL_CHARACTERS = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+:. ,\n"


def plain_table(grid: Grid, labels: Collection[str], problems: Problems) -> Table | None:
    """Read the columns in `labels` as bytes and the rest as numbers, or return None if the table is not plain."""
    if grid.text is None or grid.delimiter != ",":
        return None
    header, _, body = (grid.text.replace("\r\n", "\n") if "\r" in grid.text else grid.text).partition("\n")
    names = header.split(",")
    is_named = any(key(name) in labels for name in names) or not any(name[:1].isdigit() for name in names)
    if not is_named or not all(_NAME.fullmatch(name) and not is_remark(name) for name in names):
        return None
    data = body.encode().rstrip(b"\n")
    if not data or len(set(map(key, names))) < len(names) or data.translate(None, _LABEL_CHARACTERS):
        return None
    kinds = [(name, f"S{_LABEL_BYTES}" if key(name) in labels else "f8") for name in names]
    try:
        rows = np.loadtxt(io.BytesIO(data), dtype=kinds, delimiter=",", comments=None, ndmin=1, encoding="latin-1")
    except ValueError:
        return None
    columns = {name: np.ascontiguousarray(rows[name]) for name in names}
    for cells in columns.values():
        cut_off = cells.dtype.kind == "S" and cells.view(np.uint8)[_LABEL_BYTES - 1 :: _LABEL_BYTES].any()
        if cut_off or (cells.dtype.kind == "f" and not np.isfinite(cells).all()):
            return None
    if len(rows) != data.count(b"\n") + 1:  # Empty lines were passed over, so rows would be misnumbered.
        return None
    return Table(grid.place, columns, np.arange(2, len(rows) + 2), ",", problems)
