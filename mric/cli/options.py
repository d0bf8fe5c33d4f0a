"""Arguments that several commands share."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

if TYPE_CHECKING:
    from cases import Case


def _simulation(text: str, **extra: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Simulation", show_default=False, **extra)


def flag(name: str, text: str, **extra: Any) -> Any:
    """An option that takes no value, and whose help shows none."""
    return typer.Option(name, help=text, metavar="", **extra)


CaseName = Annotated[
    str,
    typer.Argument(
        metavar="CASE", help="A case folder or workbook, or paper, rts79, three-zones, solar-rush or cold-snap."
    ),
]
Json = Annotated[bool, flag("--json", "Print one JSON object and nothing else.")]
Force = Annotated[bool, flag("--force", "Replace files that are already there.")]
Reference = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The resource that defines one accredited MW. By default, perfect capacity."),
]
Solver = Annotated[str, typer.Option(help="A Pyomo solver. Any but HiGHS chooses the lumps, or checks the surplus.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each clearing.")]
DESIGNS = (
    "Any of native, icap, ucap, qc, mric, mric-class, dlol, aelcc, melcc and mric-iterated, or a table of factors, "
    "with commas between."
)
Designs = Annotated[str, typer.Option(help=DESIGNS)]
ElccBy = Annotated[str, typer.Option(help="Whether ELCC designs accredit each resource or class.")]


def listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def factor_tables(designs: str) -> list[Path]:
    """The designs that are files, which no result may replace."""
    return [Path(name) for name in listed(designs) if Path(name).suffix]


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """The options of every command that simulates. A command takes them all as `*, simulation: SimulationOptions`."""

    samples: Annotated[int | None, _simulation("Outage histories. By default the case's, or 100,000.")] = None
    seed: Annotated[int | None, _simulation("By default the case's, or 0.")] = None
    threads: Annotated[int | None, _simulation("By default, all cores.")] = None
    method: Annotated[str | None, _simulation("monte-carlo, or exact where there is no storage or network.")] = None
    sampling: Annotated[str | None, _simulation("focused, or plain as a check.")] = None
    precision: Annotated[
        float | None,
        _simulation("Add samples until each rMRI's standard error (in assess, EUE's relative one) is this small."),
    ] = None
    no_weather_error: Annotated[
        bool,
        flag(
            "--no-weather-error",
            "Leave weather out of ±, as when scenarios are not a sample of years.",
            rich_help_panel="Simulation",
        ),
    ] = False
    scheduler: Annotated[str | None, _simulation("Run on this Dask cluster.", metavar="ADDRESS")] = None

    @contextmanager
    def open(self, name: str) -> Iterator[Case]:
        """Load a case with these options applied to it, and keep its cluster connected while the block runs."""
        from cases import load_case
        from mric.studies.base_case import with_settings

        settings = asdict(self)
        address = settings.pop("scheduler")
        if settings.pop("no_weather_error"):
            settings["weather_error"] = False
        case = with_settings(load_case(name), settings)
        if address is None:
            yield case
            return
        with _cluster(address) as client:
            yield with_settings(case, {"client": client})


@contextmanager
def _cluster(address: str) -> Iterator[object]:
    from adequacy import InputError

    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("needs Dask. Install mric with its `cluster` extra.", field="--scheduler") from None
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler answers at {address} ({error}).", field="--scheduler") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError("the cluster has had no worker for a minute.", field="--scheduler") from None
        yield client


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a command's `simulation` argument as one option for each field of `SimulationOptions`."""
    own = dict(inspect.signature(command, eval_str=True).parameters)
    if own.pop("simulation", None) is None:
        return command
    hints = get_type_hints(SimulationOptions, include_extras=True)
    shared = [
        inspect.Parameter(part.name, inspect.Parameter.KEYWORD_ONLY, default=part.default, annotation=hints[part.name])
        for part in fields(SimulationOptions)
    ]

    def gathered(**given: Any) -> None:
        simulation = SimulationOptions(**{option.name: given.pop(option.name) for option in shared})
        command(**given, simulation=simulation)

    parameters = [*own.values(), *shared]
    gathered.__doc__ = command.__doc__
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return gathered
