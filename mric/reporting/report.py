"""One self-contained page about a study. Each section of the template has a record here, made by one function."""

from __future__ import annotations

import shlex
from dataclasses import dataclass

import pandas as pd
import tomli_w

from adequacy.plumbing import progress
from mric.reporting import basis, charts, page, side_by_side, svg, wording
from mric.reporting.accreditation_section import accreditation_section
from mric.reporting.background import Background
from mric.reporting.numbers import Line
from mric.studies.results import StudyResults

_IN_PYTHON = "a rule in Python"  # How a study records a design that no file can hold.


def render(study: StudyResults, background: Background, finding: str, level: pd.DataFrame | None) -> str:
    """Return the report as HTML. Every name from the case is escaped."""
    with progress.stage("Drawing the report"):
        return page.render(
            "report.html",
            name=study.case.name,
            market=study.case.market,
            finding=finding,
            up_front=basis.up_front(study, background),
            remarks=study.notes,
            designs=_designs(study),
            auctions=_auctions(study),
            accreditation=accreditation_section(study, level),
            independence=wording.independence(study.reference_independence) if study.reference_independence else "",
            assumptions=basis.assumptions(study, background.facts),
            background=background,
            command=_command(study),
            settings=tomli_w.dumps(background.settings),
        )


@dataclass(frozen=True, kw_only=True)
class _Designs:
    meanings: dict[str, str]
    first: str
    money: str
    comparison: pd.DataFrame
    key_rows: tuple[str, ...]
    doubts: pd.DataFrame
    has_held_out_loss: bool
    bound: str
    loss_picture: str
    gains: pd.DataFrame
    storage_hours: pd.DataFrame


def _designs(study: StudyResults) -> _Designs:
    summary = study.summary
    return _Designs(
        meanings={wording.title(name): wording.meaning(name) for name in summary.index},
        first=wording.title(summary.index[0]),
        money=f"${wording.money_for(summary).suffix} a year",
        comparison=side_by_side.comparison(study),
        key_rows=side_by_side.KEY_ROWS,
        doubts=side_by_side.doubts(study),
        has_held_out_loss="held_out_loss" in summary and bool(summary.held_out_loss.notna().any()),
        bound=wording.bound(study.optimum),
        loss_picture=svg.bars(charts.efficiency_loss(study)),
        gains=side_by_side.gains(study),
        storage_hours=side_by_side.storage_hours(study),
    )


@dataclass(frozen=True, kw_only=True)
class _Auctions:
    panels: list[dict[str, str]]  # for each season, pictures by title
    prices: pd.DataFrame
    pay_and_worth: pd.DataFrame
    zone_risk: pd.DataFrame
    mix_picture: str


def _auctions(study: StudyResults) -> _Auctions:
    return _Auctions(
        panels=_panels(study) if study.clearings else [],
        prices=side_by_side.prices(study),
        pay_and_worth=side_by_side.pay_and_worth(study),
        zone_risk=side_by_side.by_design(study.zones, ["zone"], Line("eue_mwh", "")),
        mix_picture=svg.bars(charts.cleared_mix(study)),
    )


def _panels(study: StudyResults) -> list[dict[str, str]]:
    """Every auction on the same axes, so that they can be compared by eye."""
    lefts, rights, tops = zip(*(charts.window(one, cheap_end=0.1) for one in study.clearings.values()), strict=True)
    span = charts.Window(min(lefts), max(rights), max(tops))

    def panel(name: str) -> str:
        return svg.lines(charts.auction(study.clearings[name], span), width=300, height=290)

    designs = study.summary.index
    if not study.case.market.seasons:
        return [{wording.title(name): panel(name) for name in designs}]
    return [
        {f"{wording.title(name)}, {season}": panel(f"{season}/{name}") for name in designs}
        for season in study.case.market.seasons
    ]


def _command(study: StudyResults) -> str:
    simulation, options = study.accreditation.simulation, study._options
    in_python = [name for name, recipe in options["designs"].items() if recipe == _IN_PYTHON]
    designs = [
        recipe if isinstance(recipe, str) else f"{name}.csv"
        for name, recipe in options["designs"].items()
        if name not in in_python
    ]
    words = ["mric", "study", "CASE", "--designs", ",".join(designs) or "native"]
    words += ["--samples", str(simulation.samples), "--seed", str(simulation.seed)]
    for flag, value, default in (
        ("--method", simulation.method, "monte-carlo"),
        ("--sampling", simulation.sampling, "focused"),
        ("--reference", options["reference"], None),
        ("--elcc-by", options["elcc_by"], "resource"),
        ("--solver", options["solver"], "highs"),
    ):
        if value != default:
            words += [flag, value]
    if not simulation.weather_error:
        words.append("--no-weather-error")
    command = shlex.join([*words, "--out", "results"])
    if in_python:
        return f"{command}\n# Designs written in Python need mric.run_study: {', '.join(map(repr, in_python))}"
    return command
