"""Draw a study's charts as SVG, in pixels. Loading and laying out Matplotlib would take most of a report's time."""

from __future__ import annotations

import calendar
import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from mric.reporting.charts import Bars, Lines, MonthsByHours, Series
from mric.reporting.drawing import ERRORS_IN_95, INK, bar_label, colours, short_label
from mric.reporting.page import as_address

_WIDTH = 780
_FONT, _LINE = 12, 18
_BELOW = 44  # Room for the x axis's ticks and label.
_GRID = "#e5e5e5"
_DASHES = {"dashed": "7 4", "dash-dot": "9 3 2 3"}
_HEAT = ((255, 255, 204), (254, 217, 118), (253, 141, 60), (227, 26, 28), (128, 0, 38))  # ColorBrewer's YlOrRd


@dataclass(frozen=True)
class _Scale:
    """Values from `low` to `high` lie at pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def bars(chart: Bars) -> str:
    """Horizontal bars, with whiskers. Like each function here, it returns a data address."""
    values = chart.values.astype(float)
    errors = pd.DataFrame(chart.errors).reindex_like(values).astype(float).fillna(0)
    names, labels = [short_label(name) for name in values.columns], [short_label(name) for name in values.index]
    fills, left = colours(names), max(map(_text_width, labels)) + 14
    legend, top = _legend(names, [_swatch(fill) for fill in fills], left, _WIDTH)
    thickness = 14 if chart.exact_format else 9
    pitch = max(thickness * len(names) + 8, _LINE)
    bottom = top + pitch * len(labels)
    x = _Scale(*_bar_span(values, errors, labelled=bool(chart.exact_format)), left, _WIDTH - 24)

    parts = [*legend, *_x_axis(x, top, bottom, chart.x_label)]
    for row, label in enumerate(labels):
        middle = top + (row + 0.5) * pitch
        parts.append(_text(left - 8, middle, label, "end"))
        for column, fill in enumerate(fills):
            y = middle + (column + 0.5 - len(fills) / 2) * thickness
            value, error = values.to_numpy()[row, column], errors.to_numpy()[row, column]
            if math.isfinite(value):
                parts.append(_rectangle(x(min(value, 0)), y - thickness / 2, abs(x(value) - x(0)), thickness, fill))
                parts += _whisker(x, y, value, error, chart.exact_format)
    return _image(_WIDTH, bottom + _BELOW, [*parts, _line(x(0), top, x(0), bottom, INK)])


def lines(chart: Lines, width: int, height: int) -> str:
    """Lines are cut off at the axes, and points are not."""
    y_ticks = _ticks(*chart.y_span, most=6)
    left = max((_text_width(_number(tick)) for tick in y_ticks), default=0) + 32
    marks = [_marks(one, [(0, 0), (16, 0)] if one.style != "points" else [(8, 0)]) for one in chart.series]
    legend, top = _legend([short_label(one.label) for one in chart.series], marks, left, width)
    bottom = height - _BELOW
    x, y = _Scale(*chart.x_span, left, width - 20), _Scale(*chart.y_span, bottom, top)

    parts = [*legend, *_x_axis(x, top, bottom, chart.x_label), _line(left, top, left, bottom, INK)]
    for tick in y_ticks:
        parts += [_line(left, y(tick), x.end, y(tick), _GRID), _text(left - 6, y(tick), _number(tick), "end")]
    upright = _text(0, 0, short_label(chart.y_label))
    parts.append(f'<g transform="translate(9 {(top + bottom) / 2:.1f}) rotate(-90)">{upright}</g>')
    parts.append(f'<clipPath id="plot">{_rectangle(left, top, x.end - left, bottom - top + 1, INK)}</clipPath>')
    for one in chart.series:
        # An offer far above the cap would otherwise lie further off than a browser can draw.
        points = [(x(a), max(y(b), -10.0 * height)) for a, b in zip(one.x, one.y, strict=True)]
        drawn = _marks(one, points)
        parts.append(drawn if one.style == "points" else f'<g clip-path="url(#plot)">{drawn}</g>')
    return _image(width, height, parts)


def months_by_hours(chart: MonthsByHours) -> str:
    """A heat map, blank where the value is zero."""
    left, top, bottom, key_left = 40, 8, 248, _WIDTH - 80
    x, y = _Scale(0, 24, left, key_left - 24), _Scale(0, 12, top, bottom)
    key = _Scale(0, float(chart.values.max()), bottom, top)

    parts = [_text(left - 8, y(month + 0.5), calendar.month_abbr[month + 1], "end") for month in range(12)]
    parts += _x_axis(x, top, bottom, chart.x_label, range(0, 25, 3))
    for month, hour in zip(*np.nonzero(chart.values > 0), strict=True):
        fill = _heat(chart.values[month, hour] / key.high)
        parts.append(_rectangle(x(hour), y(month), x(1) - x(0), y(1) - y(0), fill))
    stops = "".join(f'<stop offset="{share}" stop-color="{_heat(share)}"/>' for share in np.linspace(0, 1, len(_HEAT)))
    parts.append(f'<linearGradient id="key" x1="0" y1="1" x2="0" y2="0">{stops}</linearGradient>')
    parts.append(_rectangle(key_left, top, 14, bottom - top, "url(#key)"))
    parts += [_text(key_left + 20, key(tick), _number(tick), "start") for tick in _ticks(0, key.high, most=6)]
    upright = _text(0, 0, chart.value_label)
    parts.append(f'<g transform="translate({_WIDTH - 12} {(top + bottom) / 2}) rotate(-90)">{upright}</g>')
    return _image(_WIDTH, bottom + _BELOW, parts)


def _bar_span(values: pd.DataFrame, errors: pd.DataFrame, labelled: bool) -> tuple[float, float]:
    """Hold zero and every whisker, and leave room for labels."""
    low = min(float((values - ERRORS_IN_95 * errors).fillna(0).to_numpy().min()), 0.0)
    high = max(float((values + ERRORS_IN_95 * errors).fillna(0).to_numpy().max()), 0.0)
    room = (0.1 if labelled else 0.02) * (high - low) or 1.0
    return low - room if low < 0 else 0.0, high + room


def _whisker(x: _Scale, y: float, value: float, error: float, exact_format: str | None) -> Iterator[str]:
    """A bar's whisker and, beyond it, its label."""
    reach = ERRORS_IN_95 * error
    if reach:
        yield _line(x(value - reach), y, x(value + reach), y, INK)
    if exact_format:
        place, anchor = (x(value - reach) - 4, "end") if value < 0 else (x(value + reach) + 4, "start")
        yield _text(place, y, bar_label(value, error, exact_format), anchor, _FONT - 1)


def _x_axis(x: _Scale, top: float, bottom: float, label: str, ticks: Iterable[float] | None = None) -> list[str]:
    parts = [_text((x.start + x.end) / 2, bottom + 33, short_label(label))]
    for tick in ticks or _ticks(x.low, x.high, most=int((x.end - x.start) / 80) + 2):
        parts += [_line(x(tick), top, x(tick), bottom, _GRID), _text(x(tick), bottom + 13, _number(tick))]
    return [*parts, _line(x.start, bottom, x.end, bottom, INK)]


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers in the span: multiples of 1, 2 or 5 times a power of ten."""
    least_step = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least_step)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _legend(names: Sequence[str], marks: Sequence[str], left: float, width: float) -> tuple[list[str], float]:
    """Entries in as many rows as they need, and the height below them at which the plot can start."""
    parts, x, y = [], left, _LINE / 2
    for name, mark in zip(names, marks, strict=True):
        needed = 22 + _text_width(name)
        if x > left and x + needed > width:
            x, y = left, y + _LINE
        parts.append(f'<g transform="translate({x:.1f} {y:.1f})">{mark}{_text(22, 0, name, "start")}</g>')
        x += needed + 14
    return parts, y + _LINE


def _marks(series: Series, points: Sequence[tuple[float, float]]) -> str:
    radius = {"points": 4.5, "line and points": 2.5}.get(series.style)
    dots = [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{series.colour}"/>' for x, y in points if radius]
    corners = " ".join(dict.fromkeys(f"{x:.1f},{y:.1f}" for x, y in points))
    stroke = f'stroke="{series.colour}" stroke-width="2.2" stroke-dasharray="{_DASHES.get(series.style, "none")}"'
    line = "" if series.style == "points" else f'<polyline points="{corners}" fill="none" {stroke}/>'
    return line + "".join(dots)


def _swatch(fill: str) -> str:
    return _rectangle(0, -5, 16, 10, fill)


def _heat(share: float) -> str:
    channels = (np.interp(share, np.linspace(0, 1, len(_HEAT)), channel) for channel in zip(*_HEAT, strict=True))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)


def _number(tick: float) -> str:
    return f"{tick:,.10g}"


def _text_width(text: str) -> float:
    """Enough for the widest of the usual sans-serif fonts, since the reader's own is used."""

    def ems(letter: str) -> float:
        return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.76 if letter.isupper() else 0.6

    return _FONT * sum(map(ems, text))


def _text(x: float, y: float, text: str, anchor: str = "middle", size: int = _FONT) -> str:
    return (
        f'<text x="{x:.1f}" y="{y + 0.35 * size:.1f}" text-anchor="{anchor}" font-size="{size}">{escape(text)}</text>'
    )


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{colour}"/>'


def _rectangle(x: float, y: float, width: float, height: float, fill: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}"/>'


def _image(width: float, height: float, parts: Iterable[str]) -> str:
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" fill="{INK}">{"".join(parts)}</svg>'
    return as_address(svg.encode())
