"""Arguments that several commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from cases import Case


def _simulation(text: str, **extra: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Simulation", show_default=False, **extra)


def flag(name: str, text: str, **extra: Any) -> Any:
    """An option that takes no value, and whose help shows none."""
    return typer.Option(name, help=text, metavar="", **extra)


CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A case folder or workbook, or paper, rts79, three-zones or solar-rush.")
]
Json = Annotated[bool, flag("--json", "Print one JSON object and nothing else.")]
Force = Annotated[bool, flag("--force", "Replace files that are already there.")]
Reference = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The resource that defines one accredited MW. By default, perfect capacity."),
]
Solver = Annotated[str, typer.Option(help="Any Pyomo solver that gives duals.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each clearing.")]
Samples = Annotated[int | None, _simulation("Outage histories. By default the case's, or 100,000.")]
Seed = Annotated[int | None, _simulation("By default the case's, or 0.")]
Threads = Annotated[int | None, _simulation("By default, all cores.")]
Method = Annotated[str | None, _simulation("monte-carlo, or exact where there is no storage or network.")]
Sampling = Annotated[str | None, _simulation("focused, or plain as a check.")]
Precision = Annotated[
    float | None,
    _simulation("Add samples until each rMRI's standard error (in assess, EUE's relative one) is this small."),
]
Scheduler = Annotated[str | None, _simulation("Run on this Dask cluster.", metavar="ADDRESS")]


def listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


@contextmanager
def opened(name: str, given: dict[str, Any]) -> Iterator[Case]:
    """Load a case, with the simulation options among a command's arguments applied to it."""
    from adequacy import InputError
    from cases import load_case
    from mric.studies.base_case import with_settings

    case = with_settings(
        load_case(name), {key: given[key] for key in ("samples", "seed", "threads", "method", "sampling", "precision")}
    )
    if given["scheduler"] is None:
        yield case
        return
    try:
        from distributed import Client

        client = Client(given["scheduler"], timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("needs Dask. Install mric with its `cluster` extra.", field="--scheduler") from None
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler answers at {given['scheduler']} ({error}).", field="--scheduler") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError("the cluster has had no worker for a minute.", field="--scheduler") from None
        yield with_settings(case, {"client": client})
