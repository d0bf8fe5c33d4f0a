"""Everything that a user's program can depend on, as lists of facts.

`python tests/surface.py FILE` records the facts of whichever mric is on the path. It uses public names only, so it
runs on any release.
"""

import dataclasses
import importlib
import inspect
import json
import sys
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pandas as pd
import typer.main
from typer.testing import CliRunner

import accreditation
import adequacy
import auction
import cases
import mric
from mric.cli import app

MODULES = ("adequacy", "accreditation", "auction", "cases", "mric", "mric.figures")
STORED = Path(__file__).parent / "stored" / "format-1"


def is_ours(kind):
    return kind.__module__.split(".")[0] in MODULES


def public_objects():
    """Each public name, and each method of a public class."""
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", thing
            if inspect.isclass(thing):
                inherited = set(dir(Exception)) if issubclass(thing, Exception) else set()
                for member in set(dir(thing)) - inherited:
                    if not member.startswith("_") or member in ("_repr_html_", "__call__", "__float__"):
                        yield f"{module.__name__}.{name}.{member}", getattr(thing, member)


def parameters():
    for name, thing in public_objects():
        if callable(thing):
            try:
                yield name, list(inspect.signature(thing).parameters.values())
            except ValueError:  # an exception with no constructor of its own
                continue


def names():
    for name, thing in public_objects():
        yield name
        if inspect.isclass(thing):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1] if is_public(base))
            if dataclasses.is_dataclass(thing):
                yield from (f"{name}.{part.name}" for part in dataclasses.fields(thing) if part.name[0] != "_")


def is_public(kind):
    return not is_ours(kind) or kind.__name__ in importlib.import_module(kind.__module__.split(".")[0]).__all__


def arguments():
    for name, found in parameters():
        for position, part in enumerate(found):
            if part.name.startswith("_"):
                continue
            if part.kind in (part.VAR_KEYWORD, part.VAR_POSITIONAL):
                yield f"{name}({part.kind.description})"
                continue
            yield f"{name}({part.name})"
            if part.kind != part.KEYWORD_ONLY:
                yield f"{name}({part.name}) is argument {position}"
            if part.default is not part.empty:
                yield f"{name}({part.name}={part.default!r})"


def command_parameters():
    group = typer.main.get_command(app)
    yield "mric", group.params
    yield from ((f"mric {name}", command.params) for name, command in group.commands.items())


def options():
    for name, found in command_parameters():
        yield name
        positional = [part for part in found if part.param_type_name == "argument"]
        yield from (f"{name} takes argument {position}" for position in range(len(positional)))
        for part in found:
            for option in part.opts if part not in positional else ():
                yield f"{name} {option} {'is a flag' if part.is_flag else 'takes a value'}"
                if part.multiple:
                    yield f"{name} {option} repeats"
                if not part.required:
                    yield f"{name} {option} is {part.default!r} by default"


def required():
    """What a caller must give. Unlike the other lists, this one may not grow for anything released."""
    for name, found in parameters():
        for part in found:
            is_many = part.kind in (part.VAR_KEYWORD, part.VAR_POSITIONAL)
            if part.default is part.empty and not is_many and not part.name.startswith("_"):
                yield f"{name}: {part.name}"
    for name, found in command_parameters():
        positional = [part for part in found if part.param_type_name == "argument"]
        for part in found:
            if part.required:
                yield f"{name}: {positional.index(part) if part in positional else part.opts[0]}"


def contents(label, value, depth=0):
    """The attributes, keys, columns and index levels inside a result."""
    yield label
    if isinstance(value, pd.DataFrame):
        yield from (f"{label} has column {column}" for column in value.columns)
        yield f"{label} is indexed by {list(value.index.names)}"
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            yield from contents(f"{label}[{key}]", inner, depth)
    elif isinstance(value, list):
        for inner in value:
            yield from contents(f"{label}[]", inner, depth)
    elif is_ours(type(value)) and depth < 1:
        for name in dir(value):
            if not name.startswith("_"):
                yield from contents(f"{label}.{name}", getattr(value, name), depth + 1)


@cache
def stored_study():
    designs = json.loads((STORED / "study.json").read_text("utf-8"))["options"]["designs"]
    return mric.run_study(cases.load_case(STORED / "case"), designs)


def results():
    case = cases.load_case(STORED / "case")
    system, simulation = case.system, case.simulation
    study = stored_study()
    seasonal = mric.run_study(two_seasons(), ["ucap", "mric", "mric-iterated"])
    rivals = {"methods": ["mric", "icap", "ucap", "aelcc", "melcc"], "method": "exact"}
    found = {
        "Case": case,
        "System": system,
        "Study": study,
        "Study.tables()": study.tables(),
        "Study.to_dict()": study.to_dict(),
        "seasonal Study": seasonal,
        "seasonal Study.tables()": seasonal.tables(),
        "seasonal Study.to_dict()": seasonal.to_dict(),
        "Accreditation": study.accreditation,
        "Accreditation with rivals": mric.accredit_case(two_seasons(), **rivals),
        "Accreditation by class": mric.accredit_case(two_seasons(), by="class", **rivals),
        "Assessment": mric.assess_case(case),
        "Clearing": auction.clear(cases.load_auction(STORED / "auction")),
        "HourlySeries": cases.import_series(STORED / "case" / "load.csv"),
        "demand_curves()": mric.demand_curves(two_seasons()),
        "risk_curve()": accreditation.risk_curve(system, simulation),
        "hourly_mri()": adequacy.hourly_mri(system, simulation),
        "replay()": adequacy.replay(system),
        "level_curve()": accreditation.level_curve(two_seasons().system, "a", "b", two_seasons().simulation),
    }
    for label, value in found.items():
        yield from contents(label, value)
    with tempfile.TemporaryDirectory() as folder:
        study.write(Path(folder) / "study")
        yield from files("Study.write()", Path(folder) / "study")


def two_seasons():
    units = [
        adequacy.Thermal(name=name, capacity_mw=mw, forced_outage_rate=0.1, mttr_hours=5)
        for name, mw in zip("abcdef", (30, 25, 21, 16, 12, 9), strict=True)
    ]
    hours = pd.date_range("2021-04-30", periods=48, freq="h")
    return cases.Case(
        system=adequacy.System(load_mw=[50 + 0.7 * hour for hour in hours.hour], timestamps=hours, resources=units),
        offers=[auction.Offer(resource="f", mw=9, price=4)],
        market=cases.Market(net_cone=6, seasons={"cold": [1, 2, 3, 4, 11, 12], "warm": [5, 6, 7, 8, 9, 10]}),
        calibrate="scale",
        criterion=adequacy.Criterion(metric="eue_mwh", target=3),
        simulation=adequacy.Simulation(method="exact"),
    )


def files(label, folder):
    for path in folder.iterdir():
        yield f"{label} writes {path.name}"
        if path.suffix == ".csv":
            yield from (f"{label} writes {path.name} with {name}" for name in pd.read_csv(path, nrows=0).columns)
        elif path.suffix == ".json":
            yield from contents(f"{label} writes {path.name}", json.loads(path.read_text("utf-8")))


def json_keys():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        cases.write_case(two_seasons(), folder / "seasons")
        places = {"CASE": STORED / "case", "AUCTION": STORED / "auction", "LOAD": STORED / "case" / "load.csv"}
        places |= {name: folder / name.lower() for name in ("SEASONS", "NEW", "CLEARED", "SERIES.CSV", "MISSING")}
        for command in (
            "assess CASE",
            "accredit CASE",
            "accredit SEASONS --methods mric,icap,ucap,aelcc,melcc",
            "accredit CASE --by class",
            "curve SEASONS",
            "study SEASONS --designs mric",
            "clear AUCTION --out CLEARED",
            "sweep SEASONS --over size --of a --values 30",
            "sweep SEASONS --over net_cone --values 5 --designs mric",
            "paper --samples 100",
            "init NEW --from CASE",
            "check CASE",
            "check AUCTION",
            "check MISSING",
            "import LOAD --out SERIES.CSV",
        ):
            words = [str(places.get(word, word)) for word in command.split()]
            outcome = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
            assert outcome.stdout, f"mric {command}: {outcome.stderr}"
            yield from contents(f"mric {command}: ", json.loads(outcome.stdout))
        yield from files("mric clear --out", places["CLEARED"])


FACTS = (names, arguments, options, results, json_keys)

if __name__ == "__main__":
    record = {listing.__name__: sorted(set(listing())) for listing in (*FACTS, required)}
    Path(sys.argv[1]).write_text(json.dumps(record, indent=0, ensure_ascii=False) + "\n", "utf-8")
