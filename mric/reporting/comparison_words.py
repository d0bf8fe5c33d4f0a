"""What each what-if changes, and what comes of it, in words."""

from __future__ import annotations

from collections.abc import Sequence

from adequacy import Estimate, Fuel, Resource, System
from auction import Offer
from cases import Case, WhatIf
from cases.interface import BASE, fleet_named, reprices_risk
from mric.reporting.numbers import Money, estimate_of, is_within_doubt, show
from mric.reporting.wording import title
from mric.studies.comparison import ComparisonResults

_MOST_NAMES = 5


def describe(case: Case, what_if: WhatIf) -> str:
    """What a what-if does to `case`, with the MW that its names stand for."""
    system, parts = case.system, []
    if what_if.retire:
        parts.append(f"retires {_listed(what_if.retire)} ({_size_mw(system, what_if.retire):,.0f} MW)")
    for name, mw in what_if.resize_mw.items():
        parts.append(f"resizes {name} from {_size_mw(system, [name]):,.0f} to {mw:,.0f} MW")
    parts += [f"multiplies the offer prices of {name} by {factor:g}" for name, factor in what_if.offer_factor.items()]
    for status, words in (("existing", "to the fleet"), ("candidate", "of candidates")):
        if units := [part for part in what_if.add if isinstance(part, Resource) and part.status == status]:
            size_mw = sum(unit.capacity_mw for unit in units)
            parts.append(f"adds {size_mw:,.0f} MW {words} ({_listed([unit.name for unit in units])})")
    added = {part.name for part in what_if.add if isinstance(part, Resource)}
    if offering := [
        *{part.resource: 0 for part in what_if.add if isinstance(part, Offer) and part.resource not in added}
    ]:
        parts.append(f"replaces the offers of {_listed(offering)}")
    if fuels := [part.name for part in what_if.add if isinstance(part, Fuel)]:
        parts.append(f"sets the fuel of {_listed(fuels)}")
    if what_if.load_factor != 1:
        parts.append(f"multiplies load by {what_if.load_factor:g}")
    if isinstance(what_if.add_load_mw, int | float):
        parts.append(f"changes load by {what_if.add_load_mw:+,.0f} MW in every hour")
    else:
        parts += [f"changes load in {zone} by {mw:+,.0f} MW in every hour" for zone, mw in what_if.add_load_mw.items()]
    if what_if.market:
        parts.append("sets " + ", ".join(f"{name} = {_rule(value)}" for name, value in what_if.market.items()))
    if {"price_cap", "price_floor", "net_cone"} & {*what_if.market}:
        cone = what_if.market.get("cone_resource", case.market.cone_resource) or "the existing mix"
        parts[-1] += f" (prices in {case.market.price_unit} per native MW of {cone})"
    text = "; ".join(parts) or "changes nothing"
    return f"{text[0].upper()}{text[1:]}."


def notes_on(case: Case, what_ifs: dict[str, WhatIf]) -> list[str]:
    """Where a comparison departs from its usual terms."""
    notes = [
        f"{name} sets the price of risk anew, so it does not hold the base's VOLL. "
        "Its social cost is restated at the base's VOLL, but its efficiency losses are at its own."
        for name, what_if in what_ifs.items()
        if reprices_risk(case.market, what_if)
    ]
    if case.calibrate == "none":
        notes.append(
            "The base is not calibrated, so each what-if is accredited at the base's EUE, not at the criterion."
        )
    return notes


def leading_design(designs: Sequence[str]) -> str:
    """The design that the findings speak of."""
    return "mric" if "mric" in designs else designs[-1]


def money_for(results: ComparisonResults) -> Money:
    return Money.suiting(float(results.summary[["load_payment", "social_cost"]].max().max()))


def findings(results: ComparisonResults) -> dict[str, str]:
    """For each what-if, what it does to consumers' cost and to society's under the leading design."""
    design, money = leading_design(results.designs), money_for(results)
    rows = results.summary[results.summary.design == design].set_index("what_if").to_dict("index")

    def moves(name: str, figure: str) -> str:
        change, before = estimate_of(rows[name], f"{figure}_change"), rows[BASE][figure]
        assert change is not None
        if abs(change.value) <= 1e-6 * abs(before):
            return "does not change"
        rounds_to_zero = not money.cell(change).split(" ± ")[0].strip("−-+0.")
        share = f" ({abs(change.value) / before:.1%})" if before > 0 and not rounds_to_zero else ""
        text = f"{'rises' if change.value > 0 else 'falls'} by {money.words(change, absolute=True)} a year{share}"
        if is_within_doubt(change, scenarios=len(results.case.system.scenario_names)):
            return f"{text}, but that is within the doubt"
        return text

    return {
        str(name): f"Under {title(design)}, consumers' cost {moves(str(name), 'load_payment')}. "
        f"Social cost {moves(str(name), 'social_cost')}."
        for name in rows
        if name != BASE
    }


def held(results: ComparisonResults) -> str:
    """What every what-if keeps of the base."""
    base = results.studies[BASE]
    voll = show(estimate_of(base, "voll_per_mwh") or Estimate(0.0), places=0)
    load = f"load × {base['load_scale']:.5g}" + (f" {base['load_shift_mw']:+,.0f} MW" if base["load_shift_mw"] else "")
    return (
        f"Each what-if starts from the base's load ({load}) and holds its VOLL of ${voll} per MWh. "
        "Its resources are accredited with its own mix scaled to the criterion, and offer their real sizes."
    )


def _size_mw(system: System, names: Sequence[str]) -> float:
    return sum(system.resource(name).capacity_mw for name in fleet_named(system, names, ""))


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def _rule(value: object) -> str:
    """A setting much as TOML writes it."""
    if hasattr(value, "__dataclass_fields__"):
        value = vars(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_rule(inner)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_rule, value))}]"
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)
