"""The `mric` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from mric import __version__
from mric.cli import (
    accredit,
    assess,
    check,
    clear,
    compare,
    curve,
    evolve,
    importing,
    init,
    paper,
    screen,
    stress,
    study,
    sweep,
)
from mric.cli.options import flag, spread
from mric.cli.session import spare_the_libraries, stop_on_interrupt
from mric.cli.terminal import say

# Each command, under the question that it answers in `--help`.
_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Which market design is best, and what if things change?": [
        study.study,
        compare.compare,
        sweep.sweep,
        evolve.evolve,
    ],
    "How reliable is the system, and what is each resource worth?": [
        assess.assess,
        accredit.accredit,
        paper.paper,
    ],
    "What will the auction pay, and who can move it?": [
        curve.curve,
        clear.clear,
        stress.stress,
        screen.screen,
    ],
    "How do I bring my own data?": [
        init.init,
        importing.import_,
        check.check,
    ],
}

app = typer.Typer(
    help="Capacity market design, from outage simulation to auction prices. Try: mric study paper",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for question, commands in _COMMANDS.items():
    for command in commands:
        app.command(command.__name__.rstrip("_"), rich_help_panel=question)(spread(command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mric {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, flag("--version", "Show the version.", callback=_show_version)] = False,
) -> None:
    pass


def main() -> None:
    spare_the_libraries()
    stop_on_interrupt()
    try:
        try:
            app(prog_name="mric")
        finally:
            sys.stdout.flush()
    except OSError as error:  # A command's work reports its own, so this one is from printing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries again as it exits
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        say(f"Error: standard output cannot be written: {error.strerror or error}. What it holds is incomplete.")
        sys.exit(2)
