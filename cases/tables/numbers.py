"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"[+-]?[0-9]{1,3}([\s'\u2019][0-9]{3})+([.,][0-9]*)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(\{other}[0-9]{{2,3}})*\{other}[0-9]{{3}}(\{mark}[0-9]*)?")
    for mark, other in (".,", ",.")
}


def _bare(text: str) -> str:
    """Without a dollar sign, a percent sign, or spaces between thousands."""
    text = re.sub(r"^(-?)\s*(?:US)?\$\s*|\s*[$%]$", lambda found: found[1] or "", text.strip().replace("−", "-"))
    text = f"-{text[1:-1].lstrip('$')}" if text.startswith("(") and text.endswith(")") else text
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def _with_mark(text: str, mark: str) -> str | None:
    """The number in Python's spelling, if `mark` can be its decimal mark."""
    other = "," if mark == "." else "."
    if other in text:
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = text.replace(",", ".")
    return text if _PLAIN.fullmatch(text) else None


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
    return bool(_PLAIN.fullmatch(cell)) or any(_with_mark(_bare(cell), mark) for mark in ".,")


def decimal_mark(cells: Iterable[object], delimiter: str | None) -> str | None:
    """The decimal mark that a table's numbers show, or None if they show neither or both."""
    shown, commas, points = set[str](), set[str](), False
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if "," not in cell and "." in shown:
                continue
            text = _bare(cell)
            if not _EITHER.fullmatch(text):
                shown.update(mark for mark in ".," if _with_mark(text, mark))
            elif "," in text:
                commas.add(text)
            else:
                points = True
    if shown:
        return shown.pop() if len(shown) == 1 else None
    # With no proof, go by convention only where it is safe: points outside semicolon files, and many commas
    # that all mark off three digits in a file that commas also delimit.
    return "." if (not commas and delimiter != ";") or (delimiter == "," and len(commas) > 2 and not points) else None


def to_number(cell: object, mark: str | None, fraction: bool) -> float:
    """Read one cell. Raise ValueError with the cause."""
    if isinstance(cell, str) and mark == "." and _PLAIN.fullmatch(cell):
        value = float(cell)
    elif isinstance(cell, str):
        text = _bare(cell)
        readings = {option: found for option in mark or ".," if (found := _with_mark(text, option))}
        if not readings:
            hint = f" This table's decimal mark is {mark!r}." if is_number(cell) else ""
            raise ValueError(f"{cell.strip()!r} is not a number.{hint}")
        if len(set(readings.values())) > 1:
            low, high = sorted(map(float, readings.values()), key=abs)
            mend = 'Set decimal = "." or "," (--decimal for an import).'
            raise ValueError(f"{cell.strip()!r} is ambiguous: {low:g} or {high:g}? {mend}")
        spelled, percent = readings.popitem()[1], cell.rstrip().endswith("%")
        if percent and not fraction:
            raise ValueError(f"{cell.strip()!r} is a percentage, but this column is not a fraction.")
        value = float(Decimal(spelled) / 100) if percent else float(spelled)
    elif is_number(cell):
        value = float(cell)  # type: ignore[arg-type]
    else:
        raise ValueError(f"{cell} is not a number.")
    if not math.isfinite(value):
        raise ValueError(f"{cell} is not a number.")
    return value
