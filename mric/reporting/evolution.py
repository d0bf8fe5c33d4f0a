"""Years of entry and exit in words, tables, JSON and a report."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy import Estimate
from adequacy.interface import effort, flatten
from adequacy.plumbing import html
from mric.reporting import basis
from mric.reporting.background import Calibration, CaseFacts
from mric.reporting.numbers import Line, Money, as_text, estimate_of, side_by_side
from mric.reporting.result_folder import Contents, ResultFolder, record_of
from mric.reporting.wording import listed, plural, title
from mric.studies.yearly import EvolutionResults

FOLDER = ResultFolder("evolve", ("years", "classes", "changes"))
_NAMED_CLASSES = 4


def finding(evolution: EvolutionResults) -> str:
    """What each design builds and retires, and what it loses on the way."""
    money, sentences = _money(evolution), []
    for design, last in _last_years(evolution).items():
        own = evolution.classes[evolution.classes.design == design].groupby("class")
        loss = money.words(estimate_of(last, "cumulative_loss") or Estimate(0.0))
        sentences.append(
            f"{title(design)} builds {_by_class(own.built_mw.sum())} and retires {_by_class(own.retired_mw.sum())}; "
            f"its efficiency losses add up to {loss}."
        )
    return f"Over {plural(int(evolution.years.year.max()), 'year')}: " + " ".join(sentences)


def comparison(evolution: EvolutionResults) -> pd.DataFrame:
    """The designs side by side over all the years, and in the last, as text."""
    money, rows = _money(evolution), _last_years(evolution)
    sizes = evolution.classes.groupby(["design", "class"], sort=False)[["built_mw", "retired_mw"]].sum()
    lines = []
    for column, label in (("built_mw", "Built, MW"), ("retired_mw", "Retired, MW")):
        by_class = sizes[column].unstack("design")
        by_class = by_class.loc[by_class.sum(axis=1).sort_values(ascending=False, kind="stable").index]
        by_class = by_class[by_class.max(axis=1) > 0]
        lines += [
            Line(column, label, places=0),
            *(Line(f"{column} {name}", f"  {name}", places=0) for name in by_class.index),
        ]
        for design, row in rows.items():
            row[column] = by_class[design].sum()
            row |= {f"{column} {name}": mw for name, mw in by_class[design].items()}
    lines += [
        Line("cumulative_loss", f"Efficiency loss, all years, ${money.suffix}", money.dollars),
        Line("cumulative_total_cost", f"Total cost, all years, ${money.suffix}", money.dollars),
        Line("price", f"Last year's price, {evolution.case.market.price_unit}", places=3),
        Line("load_payment", f"Last year's cost to consumers, ${money.suffix}", money.dollars),
        Line(_lole(evolution), "Last year's LOLE, days", places=4),
    ]
    return side_by_side({title(design): row for design, row in rows.items()}, lines)


def by_year(evolution: EvolutionResults) -> dict[str, pd.DataFrame]:
    """Each design's years, as text."""
    money = _money(evolution)
    lines = [
        Line("price", "Price", places=3),
        Line("built_mw", "Built, MW", places=0),
        Line("retired_mw", "Retired, MW", places=0),
        Line(_lole(evolution), "LOLE, days", places=4),
        Line("load_payment", f"Consumers, ${money.suffix}", money.dollars),
        Line("efficiency_loss", f"Loss, ${money.suffix}", money.dollars),
    ]
    table = evolution.years.set_index("year").rename_axis("Year")
    return {title(design): as_text(own, lines) for design, own in table.groupby("design", sort=False)}


def facts(evolution: EvolutionResults) -> dict[str, str]:
    """What the numbers rest on, by topic."""
    case, rule, system = evolution.case, evolution.investors, evolution.system
    aim = "the first base case's EUE" if case.calibrate == "none" else "the criterion"
    later = f"Each design is accredited again on its own fleet, scaled to {aim} at that year's load."
    if evolution.simulation.method != "exact":
        later += f" Each has {effort(evolution.simulation, 'later years').samples:,} samples."
    return {
        "Load": f"It {'falls' if rule.load_growth < 0 else 'grows'} by {100 * abs(rule.load_growth):g}% a year.",
        "Entry": (
            f"What clears of a candidate is built, and then offers {100 * rule.going_forward_share:g}% of its first "
            f"prices. Each later year has the case's candidates afresh, at {100 * rule.candidate_supply:g}% of "
            "their size."
        ),
        "Exit": f"A resource retires once it has sold nothing for {plural(rule.years_to_exit, 'year')}.",
        "First year": f"The case's own study. Calibration: {basis.calibration(case, Calibration.of(system))}",
        "Later years": later,
        "Value of lost load": f"{basis.voll(evolution.voll_per_mwh, case.market)} All years keep it, and the cap.",
        "Offers": basis.offers(CaseFacts.of(case, system)),
        "How sure": (
            f"{basis.doubt(evolution.simulation, len(system.scenario_names))} A later year's ± takes its fleet, its "
            "load and VOLL as given, so another seed or other weather may build differently."
        ),
    }


def to_dict(evolution: EvolutionResults) -> dict[str, Any]:
    about = evolution.case, evolution.system, evolution.simulation, finding(evolution), facts(evolution)
    voll = flatten({"voll_per_mwh": evolution.voll_per_mwh})
    return record_of(*about, **voll, investors=asdict(evolution.investors), **_tables(evolution), notes=evolution.notes)


def summary_html(evolution: EvolutionResults) -> str:
    return html(evolution.case.name, comparison(evolution))


def write(evolution: EvolutionResults, folder: Path, overwrite: bool, inputs: Collection[Path]) -> None:
    from mric.reporting import many_figures as draw
    from mric.reporting import page

    designs = {title(design): design for design in evolution.years.design}
    trends = {"loss": "cumulative_loss", "price": "price", "lole": _lole(evolution), "consumers": "load_payment"}
    report = page.render(
        "evolve.html",
        name=evolution.case.name,
        finding=finding(evolution),
        up_front=facts(evolution),
        remarks=evolution.notes,
        comparison=comparison(evolution),
        years=by_year(evolution),
        price_unit=evolution.case.market.price_unit,
        trends={key: page.picture(partial(draw.by_year, evolution, name), 8, 2.7) for key, name in trends.items()},
        mixes={key: page.picture(partial(draw.mix_by_year, evolution, name), 8, 2.7) for key, name in designs.items()},
        rmris={key: page.picture(partial(draw.rmri_by_year, evolution, name), 8, 2.9) for key, name in designs.items()},
    )
    about = {"Case": evolution.case.name, "Finding": finding(evolution), **facts(evolution)}
    unit = evolution.case.market.price_unit
    FOLDER.write(
        Contents(report, to_dict(evolution), _tables(evolution), unit, about, evolution.notes),
        folder,
        overwrite,
        inputs,
    )


def _tables(evolution: EvolutionResults) -> dict[str, pd.DataFrame]:
    return {name: getattr(evolution, name) for name in FOLDER.tables}


def _last_years(evolution: EvolutionResults) -> dict[Any, dict[Any, Any]]:
    table = evolution.years
    return dict(table[table.year == table.year.max()].set_index("design").to_dict("index"))


def _money(evolution: EvolutionResults) -> Money:
    return Money.suiting(evolution.years.social_cost.max())


def _lole(evolution: EvolutionResults) -> str:
    return "lole_days" if "lole_days" in evolution.years else "lole_peak_days"


def _by_class(mw: pd.Series[float]) -> str:
    """`900 MW (600 of solar and 300 of wind)`, or `nothing`."""
    mw = mw[mw > 0].sort_values(ascending=False, kind="stable")
    if len(mw) < 2:
        return f"{mw.iloc[0]:,.0f} MW of {mw.index[0]}" if len(mw) else "nothing"
    parts = [f"{size:,.0f} of {name}" for name, size in mw.iloc[:_NAMED_CLASSES].items()]
    if len(mw) > _NAMED_CLASSES:
        parts.append(f"{mw.iloc[_NAMED_CLASSES:].sum():,.0f} of the rest")
    return f"{mw.sum():,.0f} MW ({listed(parts)})"
