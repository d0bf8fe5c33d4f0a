"""One self-contained page about a study."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from functools import partial

import pandas as pd
import tomli_w

from adequacy.plumbing import progress, with_errors
from cases.interface import fingerprint, settings_of
from mric.reporting import figures, page, wording
from mric.studies.results import StudyResults

_LARGEST = 25


def render(study: StudyResults, level: pd.DataFrame | None) -> str:
    """Return the report as HTML. Every name from the case is escaped."""
    case, found = study.case, study.accreditation
    unit, suffix = wording.money_unit(study.summary.social_cost.max())
    classes = min(len(found.classes), 16)
    designs, seasons = len(study.summary), len(case.market.seasons) or 1
    by_season = [pair for s in range(seasons) for pair in list(study.clearings.items())[s::seasons]]
    with progress.stage("Drawing the report"):
        pictures = {
            "loss": page.picture(partial(figures.efficiency_loss, study), 8, 1 + 0.7 * designs),
            "mix": page.picture(
                partial(figures.cleared_mix, study),
                8,
                1 + 0.12 * (designs + 1) * min(study.classes["class"].nunique(), 16),
            ),
            "factors": page.picture(partial(figures.accreditation, study), 8, 1 + 0.16 * max(designs - 1, 2) * classes),
            "hours": page.picture(partial(figures.mri_hours, study), 8, 3.2),
            "level": None if level is None else page.picture(partial(figures.level_curve, level), 6.5, 3.6),
        }
        auctions = {
            _label(name, study): page.picture(partial(figures.supply_and_demand, clearing), 3.2, 2.9)
            for name, clearing in by_season
        }
    gains = study.classes[study.classes.design != "optimum"]
    by_size = gains.groupby("class").native_mw.sum().sort_values(ascending=False, kind="stable").index
    profits = {}
    for design, own in gains.set_index("class").groupby("design", sort=False):
        first = design == study.summary.index[0]
        profits[f"{wording.title(design)}: {'profit' if first else 'change'}"] = (
            own.profit if first else own.profit_change
        ).map(lambda x, first=first: f"{round(x / unit, 1) + 0:{'' if first else '+'},.1f}")
    resources = found.resources.sort_values("capacity_mw", ascending=False, kind="stable")
    headers = {
        "class": "Class",
        "status": "Status",
        "capacity_mw": "MW",
        "ucap_mw": "UCAP, MW",
        "rmri": "rMRI",
        "mric_mw": "MRIC, MW",
    }
    seasonal = {f"rMRI, {name}": with_errors(part.classes).rmri for name, part in found.seasons.items()}
    return page.render(
        "report.html",
        name=case.name,
        study=study,
        finding=wording.finding(study.summary),
        case=case,
        found=found,
        money=f"${suffix} a year",
        pictures=pictures,
        auctions=auctions,
        comparison=wording.comparison(study.summary, study.optimum, case.market),
        profits=pd.DataFrame(profits).loc[by_size],
        first=wording.title(study.summary.index[0]),
        prices=wording.prices(study.prices) if len(study.prices) > designs else None,
        zones=_zone_table(study),
        interfaces=_shown(
            found.interfaces.set_index(found.interfaces["from"] + " → " + found.interfaces["to"]),
            {"forward_mri_hours": "Forward, hours a year", "backward_mri_hours": "Backward, hours a year"},
        )
        if len(found.interfaces)
        else None,
        independence=wording.independence(study.reference_independence),
        bound=wording.bound(study.optimum),
        classes=_shown(found.classes, {name: label for name, label in headers.items() if name != "status"})
        .assign(**seasonal)
        .loc[found.classes.capacity_mw.sort_values(ascending=False, kind="stable").index],
        largest=_shown(resources.iloc[:_LARGEST] if len(resources) > _LARGEST + 10 else resources, headers),
        others=_shown(resources.iloc[_LARGEST:], headers) if len(resources) > _LARGEST + 10 else None,
        zero_margin=found.hours.zero_margin_hours.sum() / found.hours.mri_hours.sum(),
        assumptions=_assumptions(study),
        command=_command(study),
        settings=tomli_w.dumps(settings_of(case)),
        fingerprint=fingerprint(case),
    )


def _label(name: str, study: StudyResults) -> str:
    season = next((season for season in study.case.market.seasons if name.startswith(f"{season}/")), None)
    return f"{wording.title(name.removeprefix(f'{season}/'))}, {season}" if season else wording.title(name)


def _shown(table: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """Chosen columns as text. MW and factors get even places, so that they line up."""
    text = with_errors(table)
    for name, places in (("capacity_mw", 1), ("ucap_mw", 1), ("mric_mw", 1), ("rmri", 4)):
        if name in table:
            errors = table.get(f"{name}_stderr", table[name] * 0)
            text[name] = [
                f"{x:,.{places}f}" + f" ± {e:,.{places}f}" * bool(round(e, places))
                for x, e in zip(table[name], errors, strict=True)
            ]
    return text[[name for name in headers if name in text]].rename(columns=dict(headers))


def _zone_table(study: StudyResults) -> pd.DataFrame | None:
    if not len(study.zones):
        return None
    text = with_errors(study.zones)
    table: pd.DataFrame = text.pivot(index="zone", columns="design", values="eue_mwh")[text.design.unique()]
    return table.rename(columns=wording.title).rename_axis(index=None, columns=None)


def _assumptions(study: StudyResults) -> dict[str, str]:
    case, system, simulation = study.case, study.accreditation.system, study.accreditation.simulation
    market, candidates = case.market, [unit for unit in system.resources if unit.status == "candidate"]
    moved = {
        "none": "as given",
        "scale": f"scaled by {system.load_scale:.4f}",
        "shift": f"shifted by {system.load_shift_mw:,.0f} MW",
    }[case.calibrate]
    moved += f" to meet {case.criterion.metric} = {case.criterion.target:g}" * (case.calibrate != "none")
    source = (
        f"set so that the curve pays a Net CONE of {market.net_cone:g} {market.price_unit} at the base case"
        if market.net_cone
        else "as given"
    )
    cap = (
        f"{market.price_cap:g} {market.price_unit} per native MW"
        if market.price_cap
        else "1.6 × the price at the base case"
    )
    demand = {"curve": "VOLL × the base mix's MRI", "requirement": "the base case's capacity"}[market.demand]
    rows = {
        "Resources": (
            f"{len(system.resources) - len(candidates):,} existing ({system.base_mw.sum():,.0f} MW) and "
            f"{len(candidates):,} candidates ({sum(u.capacity_mw for u in candidates):,.0f} MW)"
        ),
        "Load": (
            f"{len(system.scenario_names)} weather scenario(s) and {len(system.load_levels)} load level(s); {moved}; "
            f"peak {system.total_load_mw.max():,.0f} MW before forecast uncertainty"
        ),
        "Network": (
            f"{len(system.zones)} zones joined by {len(system.interfaces)} interfaces. "
            "Calibration and accreditation ignore the limits; judging does not"
        )
        if system.interfaces
        else "one pool, with no transmission limits",
        "Value of lost load": f"${study.voll_per_mwh!r} per MWh, {source}",
        "Demand": f"{demand}, capped at {cap}",
        "Offers": (
            f"{len(case.offer_blocks):,} blocks, taken as true costs and the same under every "
            "design. A resource with none offers at $0"
        ),
        "UCAP": (
            f"capacity × (1 − outage rate); profiles by their mean in the {case.ucap.peak_hours} highest-load hours; "
            f"storage derated below {case.ucap.storage_hours:g} hours"
        ),
        "Method": "exact convolution"
        if simulation.method == "exact"
        else (
            f"sequential Monte Carlo with {simulation.sampling} sampling, {simulation.samples:,} histories, seed "
            f"{simulation.seed}. Portfolios are judged on other histories than those that accredited them"
        ),
    }
    if market.seasons:
        rows["Seasons"] = "; ".join(
            f"{name}: months {', '.join(map(str, months))}" for name, months in market.seasons.items()
        )
    return rows


def _command(study: StudyResults) -> str:
    simulation, options = study.accreditation.simulation, study._options
    designs = [recipe if isinstance(recipe, str) else f"{name}.csv" for name, recipe in options["designs"].items()]
    words = [
        "mric",
        "study",
        "CASE",
        "--designs",
        ",".join(designs),
        "--samples",
        str(simulation.samples),
        "--seed",
        str(simulation.seed),
    ]
    chosen = {
        "--method": (simulation.method, "monte-carlo"),
        "--sampling": (simulation.sampling, "focused"),
        "--reference": (options["reference"], None),
        "--elcc-by": (options["elcc_by"], "resource"),
        "--solver": (options["solver"], "highs"),
    }
    for flag, (value, default) in chosen.items():
        words += [flag, value] * (value != default)
    return shlex.join([*words, "--out", "results"])
