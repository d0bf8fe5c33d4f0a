"""How results show themselves as text, and in Jupyter."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

import pandas as pd

from adequacy.plumbing.estimate import Estimate, to_digits_of

_ERRORS = ("_stderr", "_weather_stderr")


def with_errors(frame: pd.DataFrame, *, parts: bool = False) -> pd.DataFrame:
    """Return a table of text, in which `x`, `x_stderr` and `x_weather_stderr` are one column, `x ± whole error`.

    With `parts`, the two errors follow in brackets wherever both are known.
    """
    error_columns = {f"{name}{suffix}" for name in frame for suffix in _ERRORS}
    shown = {}
    for name in frame:
        if name not in error_columns:
            draws, weather = (frame.get(f"{name}{suffix}", [None] * len(frame)) for suffix in _ERRORS)
            shown[str(name)] = [_cell(*cell, parts) for cell in zip(frame[name], draws, weather, strict=True)]
    return pd.DataFrame(shown, index=frame.index, dtype=object)


def _cell(value: object, stderr: float | None, weather_stderr: float | None, parts: bool) -> str:
    if not isinstance(value, float) or pd.isna(value):
        return "–" if value is None or value is pd.NA or isinstance(value, float) else str(value)
    found = Estimate(value, 0.0 if pd.isna(stderr) else stderr, None if pd.isna(weather_stderr) else weather_stderr)
    if found.total_stderr <= 1e-9 * abs(value):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    if parts and found.weather_stderr is not None:
        draws, weather = (
            to_digits_of(error, error) if error else "0" for error in (found.stderr, found.weather_stderr)
        )
        return f"{found!r} (draws {draws}, weather {weather})"
    return repr(found)


def html(title: str, frame: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """Return a heading, a table and any notes, with all text escaped."""
    table = with_errors(frame, parts=True).to_html(max_rows=40, border=0)
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>{table}{below}</div>'
