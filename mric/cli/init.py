"""`mric init`: a case folder to edit."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    source: Annotated[str, typer.Option("--from", metavar="CASE", help="A built-in case, or any other.")] = "paper",
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Write a case folder to edit."""
    with session():
        from cases import load_case, write_case

        case = load_case(source)
        write_case(case, folder, overwrite=force)
    files = sorted(path.name for path in folder.expanduser().iterdir() if not path.name.startswith("."))
    if json:
        return terminal.json({"folder": str(folder), "files": files})
    terminal.line(f"Wrote {folder}: {', '.join(files)}. Edit them, and then run: mric study {folder}")
    if case.market.net_cone is not None and case.market.cone_resource is None:
        terminal.line(
            "In case.toml, set market.cone_resource to the resource that your Net CONE is for, or to perfect."
        )
