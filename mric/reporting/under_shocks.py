"""A stress test in words, tables, JSON and a report."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy import Estimate
from adequacy.plumbing import html
from mric.reporting import basis
from mric.reporting.background import Calibration, CaseFacts
from mric.reporting.numbers import Line, Money, Row, as_text, estimate_of, scaled, show, side_by_side
from mric.reporting.result_folder import Contents, ResultFolder, record_of
from mric.reporting.wording import title
from mric.studies.stress import StressResults
from mric.studies.trial import QUANTILES

FOLDER = ResultFolder("stress", ("summary", "prices", "draws"), too_long=("draws",))


def finding(stress: StressResults) -> str:
    """For each design: how much the price varies, and how reliable the system then is."""
    market = stress.case.market
    sentences = [f"Supply is moved until the mean price is Net CONE, {stress.net_cone:.4g} {market.price_unit}."]
    for design, row in stress.summary.to_dict("index").items():
        is_in_days = "lole_days_mean" in row
        lole = show(estimate_of(row, "lole_days_mean" if is_in_days else "lole_peak_days_mean"), 3)
        sentences.append(
            f"Under {title(design)} the price varies by {row['price_sd'] / row['price_mean']:.0%} and is at its cap in "
            f"{row['cap_share']:.1%} of draws; LOLE{'' if is_in_days else ' at daily peak'} averages {lole} days a "
            f"year, and the criterion is missed in {_percent(row, 'criterion_missed_share')} of draws."
        )
    return " ".join(sentences)


def comparison(stress: StressResults) -> pd.DataFrame:
    """The designs side by side, as text."""
    money = Money.suiting(stress.summary.load_payment_mean.max())

    def spread(name: str, per: float, places: int) -> list[Line]:
        quantiles = [Line(f"{name}_p{q}", f"  {q}th percentile", per, places) for q in QUANTILES]
        return [Line(f"{name}_sd", "  standard deviation", per, places), *quantiles]

    lines = [
        Line("price_mean", f"Mean price, {stress.case.market.price_unit}", places=3),
        *spread("price", 1, 3),
        Line("cap_share", "  at the cap, % of draws", 0.01),
        Line("floor_share", "  at the floor or zero, % of draws", 0.01),
        Line("load_payment_mean", f"Mean cost to consumers, {money.a_year}", money.dollars),
        *spread("load_payment", money.dollars, 1),
        Line("lole_days_mean", "Mean LOLE, days a year", places=4),
        *(
            []
            if "lole_days_mean" in stress.summary
            else [Line("lole_peak_days_mean", "Mean LOLE at daily peak", places=4)]
        ),
        Line("eue_mwh_mean", "Mean EUE, MWh a year"),
        Line("criterion_missed_share", "Criterion missed, % of draws", 0.01),
        Line("supply_shift_mw", "Supply moved to reach Net CONE, MW", signed=True),
    ]
    return side_by_side({title(design): row for design, row in stress.summary.to_dict("index").items()}, lines)


def prices(stress: StressResults) -> pd.DataFrame:
    """Prices by season and zone, as text. It is empty where there is only the one."""
    table = stress.prices if len(stress.prices) > len(stress.summary) else stress.prices[:0]
    lines = [Line("season", "Season"), Line("zone", "Zone"), Line("price_mean", "Mean", places=3)]
    return as_text(
        table.set_axis(table.design.map(title).tolist()), [*lines, Line("price_sd", "Standard deviation", places=3)]
    )


def facts(stress: StressResults) -> dict[str, str]:
    """What the numbers rest on, by topic."""
    case, shocks, criterion = stress.case, stress.shocks, basis.criterion_in_words(stress.case.criterion)
    return {
        "Shocks": (
            f"{shocks.draws:,} draws of independent normal shocks, with standard deviations of "
            f"{shocks.supply_sd_mw:,g} MW in supply and {shocks.demand_sd_mw:,g} MW in demand. They are native MW of "
            "the base mix, outside any capacity zone, and the same for every design and season."
        ),
        **basis.market_rules(case.market),
        "Prices": "All are stated for the same native MW as Net CONE and the cap, whatever the design.",
        "Risk": f"That of the mix that clears, scaled by the shocks. The criterion is {criterion}.",
        "Calibration": basis.calibration(case, Calibration.of(stress.system)),
        "Offers": basis.offers(CaseFacts.of(case, stress.system)),
        "How sure": (
            f"{basis.doubt(case.simulation, len(stress.system.scenario_names))} The error from drawing only "
            f"{shocks.draws:,} shocks is in every ±."
        ),
    }


def to_dict(stress: StressResults) -> dict[str, Any]:
    results = {"designs": stress.summary.to_dict("index"), "prices": stress.prices, "notes": stress.notes}
    about = stress.case, stress.system, stress.case.simulation, finding(stress), facts(stress)
    return record_of(*about, net_cone=stress.net_cone, **asdict(stress.shocks), **results)


def summary_html(stress: StressResults) -> str:
    return html(stress.case.name, comparison(stress))


def write(stress: StressResults, folder: Path, overwrite: bool, inputs: Collection[Path]) -> None:
    from mric.reporting import many_figures, page

    report = page.render(
        "stress.html",
        name=stress.case.name,
        finding=finding(stress),
        up_front=facts(stress),
        remarks=stress.notes,
        comparison=comparison(stress),
        prices=prices(stress),
        price_unit=stress.case.market.price_unit,
        picture=page.picture(partial(many_figures.price_distribution, stress)),
    )
    tables = {"summary": stress.summary.reset_index(), "prices": stress.prices, "draws": stress.draws}
    about = {"Case": stress.case.name, "Finding": finding(stress), **facts(stress)}
    contents = Contents(report, to_dict(stress), tables, stress.case.market.price_unit, about, stress.notes)
    FOLDER.write(contents, folder, overwrite, inputs)


def _percent(row: Row, key: str) -> str:
    return show(scaled(estimate_of(row, key) or Estimate(0.0), 100), 0) + "%"
