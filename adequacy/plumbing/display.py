"""How results show themselves in Jupyter."""

from __future__ import annotations

from html import escape

import pandas as pd

from adequacy.plumbing.estimate import Estimate


def with_errors(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table of text, in which each `x` and `x_stderr` have become one column, `x ± error`."""
    shown = {}
    for column in frame:
        name = str(column)
        if name.endswith("_stderr") and name.removesuffix("_stderr") in frame:
            continue
        errors = frame.get(f"{name}_stderr", pd.Series(0.0, frame.index))
        shown[name] = [_cell(value, error) for value, error in zip(frame[name], errors, strict=True)]
    return pd.DataFrame(shown, index=frame.index, dtype=object)


def _cell(value: object, error: float) -> str:
    if isinstance(value, float) and not pd.isna(value):
        if error > 1e-9 * abs(value):
            return repr(Estimate(value, error))
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "–" if value is None or value is pd.NA or isinstance(value, float) else str(value)


def html(title: str, frame: pd.DataFrame) -> str:
    """Return a heading and a table, with all text escaped."""
    table = with_errors(frame).to_html(max_rows=40, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>{table}</div>'
