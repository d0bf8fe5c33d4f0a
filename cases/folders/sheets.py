"""Write tables as CSV, with text that stays text."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

_WOULD_RUN = re.compile(r"[=+\-@'\s]")


def inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _WOULD_RUN.match(cell) else cell


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8, with an apostrophe before any text that a spreadsheet would run as a formula."""
    texts = {name: frame[name].map(inert) for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    safe = pd.DataFrame({name: texts.get(name, frame[name]) for name in frame})
    safe.to_csv(
        path,
        index=False,
        header=[str(inert(name)) for name in frame],
        lineterminator="\n",
        date_format="%Y-%m-%d %H:%M",
    )
