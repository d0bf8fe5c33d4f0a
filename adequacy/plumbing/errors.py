"""The error that bad input raises, and the checks that raise it."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from numbers import Real


class InputError(ValueError):
    """Input that cannot give a right answer.

    `subject` and `field` say where the fault is, so that a file reader can turn them into a row and a column.
    """

    def __init__(self, problem: str, subject: str | None = None, field: str | None = None) -> None:
        super().__init__(problem, subject, field)
        self.problem, self.subject, self.field = problem, subject, field

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.subject, self.field) if part)
        return f"{place}: {self.problem}" if place else self.problem


def number(value: object, subject: str | None, field: str, low: float = 0.0, high: float = 1e9) -> float:
    """Return `value` as a float from `low` to `high`, or say why it is not one."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"{value!r} is not a number.", subject, field)
    found = float(value)
    if found < low:
        raise InputError(f"{found:g} is {'negative' if low == 0 else f'below {low:g}'}.", subject, field)
    if found > high:
        mend = f" Write {found / 100:g} or {found:g}%." if high == 1 and found <= 100 else ""
        raise InputError(f"{found:g} is above {high:g}.{mend}", subject, field)
    return found


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not known, and suggest the nearest name that is."""
    names = list(filter(None, known))
    lowered = {option.casefold(): option for option in names}
    if close := difflib.get_close_matches(str(name).casefold(), lowered, n=1):
        return f"unknown {what} {name!r}. Did you mean {lowered[close[0]]!r}?"
    choices = f" Choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}" if names else ""
    return f"unknown {what} {name!r}.{choices}"


def choice(value: object, options: Iterable[str], subject: str | None, field: str) -> None:
    """Refuse a value that is not one of `options`."""
    names = list(options)
    if value not in names:
        raise InputError(unknown(field, value, names), subject, field)
