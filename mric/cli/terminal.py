"""Results on standard output. Names from a case are shown as text: no markup, and no control characters."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

    from adequacy import Simulation, System

_FILE_WIDTH = 110
_GAP = "   "


def printable(text: object) -> str:
    return "".join(letter if letter.isprintable() or letter == "\u00a0" else repr(letter)[1:-1] for letter in str(text))


def say(text: str) -> None:
    """Write a line on standard error, in place of the progress bar if there is one."""
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    sys.stderr.write(f"{erase}{printable(text)}\n")


def _console() -> Console:
    from rich.console import Console

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _FILE_WIDTH)
    return console


def line(text: str = "", bold: bool = False) -> None:
    _console().print(printable(text), style="bold" if bold else "")


def facts(rows: Mapping[str, str]) -> None:
    """Show sentences by topic."""
    from rich.text import Text

    for topic, text in rows.items():
        _console().print(Text.assemble((f"{printable(topic)}: ", "bold"), printable(text)))


def notes(texts: Iterable[str]) -> None:
    """Say what a result assumed or could not do, on standard error."""
    for text in texts:
        whole = printable(f"Note: {text}")
        width = shutil.get_terminal_size().columns if sys.stderr.isatty() else len(whole)
        for part in textwrap.wrap(whole, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False):
            say(part)


def heading(name: str, system: System, simulation: Simulation, *, doubt: bool = True) -> None:
    """Name the case, and say how it was simulated and, with `doubt`, what ± holds."""
    from mric.reporting import basis

    how = []
    if system.load_scale != 1:
        how.append(f"load × {system.load_scale:.5f}")
    if system.load_shift_mw:
        how.append(f"load {system.load_shift_mw:+,.1f} MW")
    if system.capacity_scale != 1:
        how.append(f"existing mix × {system.capacity_scale:.5f}")
    exact = simulation.method == "exact"
    how.append("exact method" if exact else f"{simulation.samples:,} samples, seed {simulation.seed}")
    line(name, bold=True)
    line("; ".join(how))
    if doubt:
        line(basis.doubt(simulation, len(system.scenario_names)))


def table(frame: pd.DataFrame, title: str | None = None, *, index: bool = True, parts: Collection[str] = ()) -> None:
    """Show a table, if it has rows, with each value and its whole error in one column.

    Each column in `parts` is followed by its errors from outage draws and from weather, if the latter is known.
    """
    from mric.reporting.numbers import with_parts

    if frame.empty:
        return
    text = with_parts(frame, parts)
    columns = [_padded([name, *cells]) for name, cells in text.items()]
    if index:
        columns.insert(0, _padded([text.index.name or "", *text.index], are_labels=True))
    console = _console()
    line()
    if title:
        line(title, bold=True)
    for number, block in enumerate(_blocks(columns, console.width if console.is_terminal else sys.maxsize)):
        header, *rows = (_GAP.join(cells) for cells in zip(*block, strict=True))
        if number:
            line()
        console.print(header.rstrip(), style="bold", soft_wrap=True)
        rule = "-" if console.options.ascii_only else "─"
        console.out("\n".join([rule * _width(header), *map(str.rstrip, rows)]))


def _padded(cells: Iterable[object], are_labels: bool = False) -> list[str]:
    """A header and its cells at one width. Numbers stand to the right."""
    texts = [printable(cell) for cell in cells]
    width = max(map(_width, texts))
    if not are_labels and all(text[:1] in "0123456789-–+" for text in texts[1:]):
        return [" " * (width - _width(text)) + text for text in texts]
    return [text + " " * (width - _width(text)) for text in texts]


def _blocks(columns: list[list[str]], width: int) -> list[list[list[str]]]:
    """Deal columns into tables that fit `width`, each led by the first, so that no number is cut or folded."""
    first, *others = columns
    blocks = [[first]]
    for column in others:
        if len(blocks[-1]) > 1 and _width(_GAP.join(cells[0] for cells in (*blocks[-1], column))) > width:
            blocks.append([first])
        blocks[-1].append(column)
    return blocks


def _width(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(text)


def json(record: Any) -> None:
    from cases.interface import dumps

    sys.stdout.write(dumps(record) + "\n")
