"""Write tables as CSV and as workbooks, with text that stays text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

_WOULD_RUN = re.compile(r"[=+\-@'\s]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _WOULD_RUN.match(cell) else cell


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8, with an apostrophe before any text that a spreadsheet would run as a formula."""
    texts = {name: frame[name].map(_inert) for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    safe = pd.DataFrame({name: texts.get(name, frame[name]) for name in frame})
    safe.to_csv(
        path,
        index=False,
        header=[str(_inert(name)) for name in frame],
        lineterminator="\n",
        date_format="%Y-%m-%d %H:%M",
    )


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write one sheet for each table. Text is typed as text, so it is never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for position, name in enumerate(frame, 1):
            longest = max((len(cell) for cell in frame[name] if isinstance(cell, str)), default=12)
            sheet.column_dimensions[get_column_letter(position)].width = min(max(len(str(name)), longest) + 2, 50)
        for number, row in enumerate(
            [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
        ):
            cells = []
            for value in row:
                if isinstance(value, str) or value in (float("inf"), float("-inf")):
                    value = WriteOnlyCell(sheet, _CONTROL.sub("\ufffd", str(value)))
                    value.data_type = "s"
                    if number == 0:
                        value.font = Font(bold=True)
                cells.append(value)
            sheet.append(cells)
    book.save(path)
