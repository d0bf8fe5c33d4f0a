"""What figures share: axes, colours, labels and bars."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from adequacy.plumbing import to_digits_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#555555", "#D55E00", "#56B4E9", "#F0E442")
_MORE_COLOURS = ("#332288", "#882255", "#999933", "#BBBBBB")  # Paul Tol's, for a study of every design
INK = "#222222"
ERRORS_IN_95 = 1.96


def axes_for(ax: Axes | None) -> Axes:
    """The axes that a figure was given, or new ones, in the common style."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short_label(name: object) -> str:
    """Keep a user's name from crowding out the plot."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= 48 else text[:47] + "…"


def plain_label(name: object) -> str:
    """A short label that Matplotlib does not read as mathematics."""
    return short_label(name).replace("$", r"\$")


def colours(labels: Sequence[str]) -> list[str]:
    """The usual designs keep one colour each from figure to figure. Other labels take those left."""
    usual = dict(zip(("Native", "UCAP", "MRIC", "Optimum"), COLOURS, strict=False))
    spare = cycle([*COLOURS[4:], *(colour for label, colour in usual.items() if label not in labels), *_MORE_COLOURS])
    return [usual.get(label) or next(spare) for label in labels]


def bars(ax: Axes, frame: pd.DataFrame, errors: Mapping[str, Any], labels: str | None = None) -> None:
    """One group of bars for each row. `errors` are whole errors by column, and `labels` formats exact values."""
    height, handles, fills = 0.8 / frame.shape[1], [], colours(list(map(str, frame)))
    for i, column in enumerate(frame):
        error = errors.get(str(column), pd.Series(0.0, frame.index))
        known = error.loc[frame.index].astype(float).fillna(0)
        drawn = ax.barh(
            np.arange(len(frame)) - 0.4 + (i + 0.5) * height,
            frame[column].astype(float),
            height,
            xerr=ERRORS_IN_95 * known if known.any() else None,
            color=fills[i],
            error_kw={"linewidth": 0.8},
        )
        handles.append(drawn)
        if labels:
            texts = [bar_label(value, error, labels) for value, error in zip(frame[column], known, strict=True)]
            ax.bar_label(drawn, texts, padding=3, fontsize="small")
    ax.set_yticks(range(len(frame)), [plain_label(name) for name in frame.index])
    ax.set_ylim(len(frame) - 0.5, -0.5)
    ax.grid(axis="x", color="#e5e5e5")
    ax.set_axisbelow(True)
    ax.legend(
        handles,
        map(plain_label, frame),
        frameon=False,
        ncols=min(frame.shape[1], 4),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
    )


def bar_label(value: float, error: float, exact_format: str) -> str:
    """A bar's value, to the digits that its error supports."""
    if pd.isna(value):
        return ""
    return to_digits_of(value, error) if error > 1e-6 * abs(value) else exact_format.format(value)


def whole_error(table: pd.DataFrame, column: str) -> pd.Series[float]:
    """The errors of `column` from outage draws and from weather together, as far as the table has them."""
    parts = table.filter([f"{column}_stderr", f"{column}_weather_stderr"]).astype(float).fillna(0)
    return (parts**2).sum(axis=1).astype(float) ** 0.5
