"""Screens for market power in words, tables, JSON and a report."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy import Estimate
from adequacy.plumbing import html
from auction import Screen
from auction.interface import SYSTEM
from cases.interface import RESULT_FORMAT, plain
from mric import __version__
from mric.reporting import basis
from mric.reporting.background import Calibration, CaseFacts
from mric.reporting.numbers import Line, Money, Row, as_text, estimate_of, show
from mric.reporting.result_folder import Contents, ResultFolder, record_of
from mric.reporting.wording import plural, title
from mric.studies.screening import ScreenResults, tabulate

FOLDER = ResultFolder("screen", ("summary", "owners"))
METHOD = {
    "Pivotal": (
        "An owner is pivotal if its RSI, what the others offer ÷ what clears, is 1 or less. RSI3 leaves out the two "
        "largest others too."
    ),
    "Withholding": (
        "Each owner alone withholds its dearest MW first. Its offers are taken as its costs, and no rival responds. "
        "In a zone's table it withholds only there, but gains on all that it sells."
    ),
}
_LABELS = ("design", "season", "zone")


def tables_of(found: Screen) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One auction's screen as a case's tables: of places, and of owners."""
    return tabulate({(None, None): found})


def finding(summary: pd.DataFrame, owners: pd.DataFrame) -> str:
    """The system's concentration, and the withholding that would cost consumers most."""
    sentences = [
        f"{_place(row)}: the HHI is {show(estimate_of(row, 'hhi'), 0)}, with "
        f"{plural(row['pivotal_owners'], 'pivotal owner')}."
        for row in summary[summary.zone == SYSTEM].to_dict("records")
    ]
    if "gain" in owners and (owners.gain > 0).any():
        row = owners[owners.gain > 0].nlargest(1, "consumer_cost").to_dict("records")[0]
        gain, cost = (
            Money.suiting(row[key]).words(estimate_of(row, key) or Estimate(0.0)) for key in ("gain", "consumer_cost")
        )
        sentences.append(
            f"The withholding that would cost consumers most is by {row['owner']} ({_place(row)}): "
            f"{row['withheld_mw']:,.0f} MW would gain it {gain} a year, and cost them {cost}."
        )
    elif "gain" in owners and owners.gain.notna().all():
        sentences.append("No owner was found to gain by withholding alone.")
    return " ".join(sentences)


def concentration(summary: pd.DataFrame) -> pd.DataFrame:
    """One row a place, as text."""
    lines = [
        Line("hhi", "HHI", places=0),
        Line("pivotal_owners", "Pivotal owners", places=0),
        Line("offered_mw", "Offered, MW", places=0),
        Line("cleared_mw", "Cleared, MW", places=0),
        Line("price", "Price", places=3),
    ]
    return as_text(summary.set_axis([_place(row) for row in summary.to_dict("records")]), lines)


def by_owner(owners: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each place's owners, as text."""
    money = Money.suiting(owners.gain.max() if "gain" in owners else 0)
    lines = [
        Line("share", "Share, %", 0.01),
        Line("rsi", "RSI", places=3),
        Line("rsi3", "RSI3", places=3),
        Line("pivotal", "Pivotal"),
        Line("withheld_mw", "Withheld, MW"),
        Line("price_after", "Price then", places=3),
        Line("gain", f"Gain, {money.a_year}", money.dollars),
        Line("consumer_cost", f"Consumers, {money.a_year}", money.dollars),
    ]
    table = (
        owners.assign(pivotal=owners.pivotal.map({True: "yes", False: "no"})).set_index("owner").rename_axis("Owner")
    )
    places = pd.Index([_place(row) for row in owners.to_dict("records")])
    return {place: as_text(table[places == place], lines) for place in places.unique()}


def facts(screens: ScreenResults) -> dict[str, str]:
    """What a case's numbers rest on, by topic."""
    case = screens.case
    return METHOD | {
        "Units": f"MW and prices ({case.market.price_unit}) are in each design's own product. Money is for the season.",
        "Calibration": basis.calibration(case, Calibration.of(screens.system)),
        "Offers": basis.offers(CaseFacts.of(case, screens.system)),
        "How sure": (
            f"{basis.doubt(case.simulation, len(screens.system.scenario_names))} The error is unknown for an iterated "
            "design, and for withholding where there are zones or lumps."
        ),
    }


def of_auction(found: Screen, price_unit: str) -> dict[str, Any]:
    summary, owners = tables_of(found)
    about = {"finding": finding(summary, owners), "price_unit": price_unit, "notes": found.notes}
    return dict(plain({"format": RESULT_FORMAT, **_record(summary, owners), **about, "version": __version__}))


def of_case(screens: ScreenResults) -> dict[str, Any]:
    summary, owners = screens.summary, screens.owners
    designs = {name: _record(*_part(summary, owners, "design", name)) for name in summary.design.unique()}
    about = screens.case, screens.system, screens.case.simulation, finding(summary, owners), facts(screens)
    return record_of(*about, designs=designs, notes=screens.notes)


def summary_html(screens: ScreenResults) -> str:
    return html(screens.case.name, concentration(screens.summary))


def write_auction(found: Screen, name: str, price_unit: str, folder: Path, overwrite: bool) -> None:
    about = METHOD | {"Units": f"Prices are in {price_unit}."}
    FOLDER.write(_contents(found, name, about, of_auction(found, price_unit)), folder, overwrite)


def write_case(screens: ScreenResults, folder: Path, overwrite: bool, inputs: Collection[Path]) -> None:
    FOLDER.write(_contents(screens, screens.case.name, facts(screens), of_case(screens)), folder, overwrite, inputs)


def _contents(found: Screen | ScreenResults, name: str, about: Mapping[str, str], record: dict[str, Any]) -> Contents:
    from mric.reporting import many_figures, page

    summary, owners = tables_of(found) if isinstance(found, Screen) else (found.summary, found.owners)
    seasons = owners.season.unique() if "season" in owners else [None]
    height = min(1 + 0.17 * len(owners[owners.zone == SYSTEM]) / len(seasons), 6) + 0.6
    pictures = [
        (season, page.picture(partial(many_figures.owners, found, column, season=season), 8, height))
        for season in seasons
        for column in ("share", "gain")
        if column in owners and owners[column].any()
    ]
    report = page.render(
        "screen.html",
        name=name,
        finding=record["finding"],
        up_front=about,
        remarks=found.notes,
        concentration=concentration(summary),
        owners=by_owner(owners),
        pictures=pictures,
    )
    about = {"Of": name, "Finding": record["finding"], **about}
    return Contents(report, record, {"summary": summary, "owners": owners}, record["price_unit"], about, found.notes)


def _record(summary: pd.DataFrame, owners: pd.DataFrame) -> dict[str, Any]:
    """One design's screen. With seasons, it has the highest season's `hhi` and every season's `owners`."""
    zones = {zone: _of_place(*_part(summary, owners, "zone", zone)) for zone in summary.zone.unique()}
    record = zones.pop(SYSTEM) | {"zones": zones}
    if "season" in summary:
        record["seasons"] = {name: _record(*_part(summary, owners, "season", name)) for name in summary.season.unique()}
    return record


def _of_place(summary: pd.DataFrame, owners: pd.DataFrame) -> dict[str, Any]:
    if "season" in summary:
        summary = summary.sort_values("hhi", ascending=False).filter(regex="^hhi")
    figures = summary.to_dict("records")[0]
    return {str(name): value for name, value in figures.items()} | {"owners": owners}


def _part(summary: pd.DataFrame, owners: pd.DataFrame, label: str, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    return summary[summary[label] == name].drop(columns=label), owners[owners[label] == name].drop(columns=label)


def _place(row: Row) -> str:
    """Such as `MRIC, winter, SENE`. The system goes without saying, unless it is all there is to say."""
    design, season, zone = (row.get(label) for label in _LABELS)
    parts = (design and title(design), season, None if zone == SYSTEM else zone)
    return ", ".join(part for part in parts if part) or "System"
