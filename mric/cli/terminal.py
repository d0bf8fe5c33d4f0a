"""Results on standard output. Names from a case are shown as text: no markup, and no control characters."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from adequacy import Simulation, System


def printable(text: object) -> str:
    return "".join(letter if letter.isprintable() or letter == "\u00a0" else repr(letter)[1:-1] for letter in str(text))


def say(text: str) -> None:
    """Write a line on standard error, in place of the progress bar if there is one."""
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    sys.stderr.write(f"{erase}{printable(text)}\n")


def _print(renderable: Any, width: int | None = None) -> None:
    from rich.console import Console

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    console = Console(markup=False, highlight=False, emoji=False)
    if width is not None or not console.is_terminal:  # A number is never cut or folded.
        console.width = max(console.width, width or 110)
    console.print(renderable)


def line(text: str = "", bold: bool = False) -> None:
    from rich.text import Text

    _print(Text(printable(text), style="bold" if bold else ""))


def notes(texts: Iterable[str]) -> None:
    """Say what a result assumed or could not do, on standard error."""
    for text in texts:
        say(f"Note: {text}")


def heading(name: str, system: System, simulation: Simulation) -> None:
    """Name the case, and say how it was simulated."""
    facts = []
    if system.load_scale != 1:
        facts.append(f"load × {system.load_scale:.5f}")
    if system.load_shift_mw:
        facts.append(f"load {system.load_shift_mw:+,.1f} MW")
    if simulation.method == "exact":
        facts.append("exact method")
    else:
        facts.append(f"{simulation.samples:,} samples, seed {simulation.seed}; ± is one standard error")
    line(name, bold=True)
    line("; ".join(facts))


def table(frame: pd.DataFrame, title: str | None = None, *, index: bool = True) -> None:
    """Show a table, with each value and its standard error in one column."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table
    from rich.text import Text

    from adequacy.plumbing import with_errors

    text = with_errors(frame)
    columns = [[printable(name), *map(printable, text[name])] for name in text]
    if index:
        columns.insert(0, [printable(text.index.name or ""), *map(printable, text.index)])
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, *cells in columns:
        numeric = all(cell[:1] in "0123456789-–+" for cell in cells) and not (index and not shown.columns)
        shown.add_column(Text(header), justify="right" if numeric else "left", no_wrap=True)
    for row in list(zip(*columns, strict=True))[1:]:
        shown.add_row(*map(Text, row))
    line()
    if title:
        line(title, bold=True)
    _print(shown, sum(max(map(cell_len, column)) + 3 for column in columns))


def json(record: Any) -> None:
    from cases.interface import dumps

    sys.stdout.write(dumps(record) + "\n")
