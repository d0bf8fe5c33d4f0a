"""The `mric` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

from typing import Annotated

import typer

from mric import __version__
from mric.cli import filing, markets, simulating
from mric.cli.options import flag
from mric.cli.session import stop_on_interrupt

app = typer.Typer(
    help="Capacity market design, from outage simulation to auction prices. Try: mric study paper",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    markets.study,
    simulating.assess,
    simulating.accredit,
    markets.curve,
    markets.clear,
    markets.sweep,
    simulating.paper,
    filing.init,
    filing.check,
):
    app.command()(command)
app.command("import")(filing.import_)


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
    stop_on_interrupt()
    app(prog_name="mric")
