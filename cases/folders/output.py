"""Write files whole or not at all, never over the user's own, and with text that stays text."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from cases.errors import CaseError

_WOULD_RUN = re.compile(r"[=+\-@'\s]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def check_free(path: Path, overwrite: bool, folder: bool) -> None:
    """Refuse, before any work is done, a path that cannot be written or holds something."""
    if path.exists() and path.is_dir() != folder:
        raise CaseError(f"{path}: is a {'file' if folder else 'folder'}. Choose another name.")
    if path.exists() and not overwrite and (not folder or any(path.iterdir())):
        raise CaseError(
            f"{path}: already exists. Choose another name, or allow overwriting (--force, or overwrite=True)."
        )
    nearest = next(parent for parent in (path.absolute(), *path.absolute().parents) if parent.exists())
    if not os.access(nearest, os.W_OK) or (nearest != path.absolute() and not nearest.is_dir()):
        raise CaseError(f"{path}: cannot be written, because {nearest} is not a folder that allows it.")


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a draft, which takes the place of `path` if the block ends well."""
    check_free(path, overwrite, folder=False)
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise CaseError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def new_folder(path: Path, overwrite: bool, stale: Collection[str] = ()) -> Iterator[Path]:
    """Yield a draft folder, whose files appear in `path` if the block ends well.

    In a folder that exists, files named in `stale` that were not written again are removed, and all others stay.
    """
    check_free(path, overwrite, folder=True)
    inside = path.exists()
    draft = (path if inside else path.parent) / f".draft-{uuid.uuid4().hex[:8]}"
    try:
        draft.mkdir(parents=True)
        yield draft
        if not inside:
            draft.rename(path)
            return
        written = {file.name for file in draft.iterdir()}
        for name in sorted(written):
            (draft / name).replace(path / name)
        for name in set(stale) - written:
            (path / name).unlink(missing_ok=True)
    except OSError as error:
        raise CaseError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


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
