"""The JSON, the report and the folder of a comparison."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from cases.interface import BASE, RESULT_FORMAT, plain
from mric import __version__
from mric.reporting import comparison_tables as shown
from mric.reporting import comparison_words as words
from mric.reporting.numbers import weather_errors_in_95
from mric.reporting.result_folder import Contents, ResultFolder
from mric.reporting.wording import title
from mric.studies.changes import LABELS
from mric.studies.comparison import ComparisonResults
from mric.studies.designs import OPTIMUM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FOLDER = ResultFolder("compare", tuple(LABELS))
_MOST_COLUMNS = 4  # what-ifs beside the base, in a table that fits a printed page


def tables(results: ComparisonResults) -> dict[str, pd.DataFrame]:
    """Return every table that `write` saves."""
    return {name: getattr(results, name) for name in LABELS}


def to_dict(results: ComparisonResults) -> dict[str, Any]:
    """Return the contents of `compare.json`."""
    findings, what_ifs = words.findings(results), {}
    for name, study in results.studies.items():
        own = {table: frame[frame.what_if == name].drop(columns="what_if") for table, frame in tables(results).items()}
        summary = own.pop("summary").set_index("design")
        changes = summary.filter(like="_change").rename(columns=lambda column: column.replace("_change", ""))
        what_ifs[name] = study | {"comparison": {"designs": summary.to_dict("index"), **own}}
        if name != BASE:
            what_ifs[name] |= {
                "description": words.describe(results.case, results.what_ifs[name]),
                "effect": findings[name],
                "changes": changes.to_dict("index"),
            }
    record = {
        "format": RESULT_FORMAT,
        "version": __version__,
        "case": results.case.name,
        "price_unit": results.case.market.price_unit,
        "held": words.held(results),
        "notes": notes(results),
        "what_ifs": what_ifs,
    }
    return dict(plain(record))


def notes(results: ComparisonResults) -> tuple[str, ...]:
    """The comparison's own notes, the base's, and then those that only a what-if has, under its name."""
    of_base = results.studies[BASE]["notes"]
    said = {_gist(note) for note in of_base}
    of_others = [
        f"{name}: {note}"
        for name, study in results.studies.items()
        for note in study["notes"]
        if _gist(note) not in said
    ]
    return (*words.notes_on(results.case, results.what_ifs), *of_base, *of_others)


def _gist(note: str) -> str:
    """A note without its numbers."""
    return re.sub(r"[\d.,]+", "", note)


def contents(results: ComparisonResults) -> Contents:
    """All that `FOLDER` holds."""
    findings = words.findings(results)
    about = {"Case": results.case.name, "Held": words.held(results)}
    about |= {
        f"What if: {name}": f"{words.describe(results.case, what_if)} {findings[name]}"
        for name, what_if in results.what_ifs.items()
    }
    about["Changes"] = "A column x_change is x less the base's x. Its errors are those of that paired difference."
    by_design = [shown.headline(results, name).add_prefix(f"{title(name)}: ", axis="index") for name in results.designs]
    return Contents(
        report=render(results),
        record=to_dict(results),
        tables=tables(results),
        price_unit=results.case.market.price_unit,
        about=about,
        notes=notes(results),
        shown={"side by side": pd.concat(by_design).rename(columns={"quantity": "quantity (a what-if)"})},
    )


def render(results: ComparisonResults) -> str:
    """The report: one page that opens offline."""
    from mric.reporting import page

    money, leading = words.money_for(results), words.leading_design(results.designs)
    height = 1.0 + len(results.what_ifs) * (0.2 + 0.22 * len(results.designs))
    designs = [
        {
            "title": title(design),
            "headline": _pages(shown.headline(results, design)),
            "prices": _pages(shown.place_prices(results, design)),
            "zones": _pages(shown.zone_costs(results, design)),
            "revenue": _pages(shown.revenue(results, design)),
        }
        for design in sorted(results.designs, key=lambda name: name != leading)
    ]
    return page.render(
        "comparison.html",
        name=results.case.name,
        findings=words.findings(results),
        descriptions={name: words.describe(results.case, what_if) for name, what_if in results.what_ifs.items()},
        held=words.held(results),
        notes=notes(results),
        money=money.a_year,
        price_unit=results.case.market.price_unit,
        consumers=page.picture(partial(_draw_changes, results, "load_payment", "consumers' cost"), 8, height),
        society=page.picture(partial(_draw_changes, results, "social_cost", "social cost"), 8, height),
        first=title(results.designs[0]),
        switching=_pages(shown.switching(results)),
        designs=designs,
        rmris=_pages(shown.rmris(results)),
        base=results.studies[BASE],
        has_weather=bool(results.summary.social_cost_weather_stderr.notna().any()),
        scenarios=len(results.case.system.scenario_names),
    )


def _pages(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The table in parts that fit a page, each with the base first. No parts, if it is empty."""
    others = list(range(1, table.shape[1] if len(table) else 1))
    return [table.iloc[:, [0, *others[i : i + _MOST_COLUMNS]]] for i in range(0, len(others), _MOST_COLUMNS)]


def _draw_changes(results: ComparisonResults, figure: str, label: str, ax: Axes) -> None:
    from mric.reporting import drawing

    money, summary, column = words.money_for(results), results.summary, f"{figure}_change"
    rows = summary[(summary.what_if != BASE) & (summary.design != OPTIMUM)].set_index("what_if")
    by_design = {title(design): rows[rows.design == design] for design in results.designs}
    changes = pd.DataFrame({name: own[column] / money.dollars for name, own in by_design.items()})
    # The weather error of few scenarios reaches further, as it does in the findings.
    further = weather_errors_in_95(len(results.case.system.scenario_names)) / drawing.ERRORS_IN_95
    weather = f"{column}_weather_stderr"
    errors = {
        name: drawing.whole_error(own.assign(**{weather: own[weather] * further}), column) / money.dollars
        for name, own in by_design.items()
    }
    drawing.bars(drawing.axes_for(ax), changes, errors)
    ax.axvline(0, color=drawing.INK, linewidth=0.8)
    ax.set_xlabel(drawing.plain_label(f"Change in {label} from the base, {money.a_year}"))
