"""What a study's numbers rest on, in sentences: what calibration did, where VOLL came from, and what was assumed."""

from __future__ import annotations

import pandas as pd

from adequacy import Criterion, Estimate, Simulation
from cases import Case, Market
from mric.reporting import rests_on
from mric.reporting.background import Background, Calibration, CaseFacts
from mric.reporting.numbers import estimate_of, is_within_doubt, show
from mric.reporting.wording import listed, plural, title
from mric.studies.results import StudyResults

_METRICS = {
    "lole_days": ("an LOLE", "days a year"),
    "lole_peak_days": ("an LOLE at daily peak", "days a year"),
    "lolh_hours": ("an LOLH", "hours a year"),
    "lolf_events": ("an LOLF", "events a year"),
    "eue_mwh": ("an EUE", "MWh a year"),
    "neue_ppm": ("an EUE", "parts per million of load"),
}


def up_front(study: StudyResults, background: Background) -> dict[str, str]:
    """What a reader must know before quoting a number, by topic."""
    case, facts = study.case, background.facts
    rows = {
        "Value of lost load": voll(study.voll_per_mwh, case.market),
        "Reliability": against_criterion(study.summary, case.criterion, facts.scenarios if facts else 0),
        "Calibration": calibration(case, background.calibration),
    }
    if facts is None:
        return rows | {"How sure": "± is one standard error from outage draws alone. It leaves out weather and VOLL."}
    sure = [doubt(study.accreditation.simulation, facts.scenarios)]
    if study.summary.filter(like="_stderr").any(axis=None):
        sure.append("A difference is within the doubt if its 95% interval holds zero.")
    sure.append(rests_on.sentence(study.accreditation))
    return rows | {"Offers": offers(facts), "How sure": " ".join(sure).strip()}


def calibration(case: Case, moved: Calibration) -> str:
    """What was done to bring the case to its criterion."""
    aim = f"so that the existing resources just meet {criterion_in_words(case.criterion)}"
    if case.calibrate == "none":
        return "None. Load and resources are as given, whatever risk that leaves."
    if case.calibrate == "capacity":
        return (
            f"Load is as given. For the base case the existing mix was scaled by {moved.capacity_scale:.4f}, to just "
            f"meet {criterion_in_words(case.criterion)}. Offers keep their real sizes."
        )
    if case.calibrate == "shift":
        change = f"{'raised' if moved.load_shift_mw > 0 else 'lowered'} by {abs(moved.load_shift_mw):,.0f} MW"
    else:
        direction = "raised" if moved.load_scale > 1 else "lowered"
        change = f"{direction} by {abs(moved.load_scale - 1):.2%} (× {moved.load_scale:.4f})"
    return f"Load was {change} in every hour, {aim}. Another fleet would get another load."


def voll(per_mwh: Estimate, market: Market) -> str:
    """VOLL, and where it came from."""
    amount = f"${show(per_mwh, 0)} per MWh"
    if market.voll_per_mwh is not None:
        return f"{amount}, as given."
    return (
        f"{amount}. It was not given: it is the VOLL at which one more native MW of {_cone_resource(market)} is worth "
        f"a Net CONE of {market.net_cone:g} {market.price_unit} at the base case."
    )


def against_criterion(summary: pd.DataFrame, criterion: Criterion, scenarios: int = 0) -> str:
    """Which designs miss the criterion, which meet it, and of which it cannot be told."""
    opening = f"The criterion is {criterion_in_words(criterion)}."
    verdicts: dict[str, list[str]] = {"Misses it": [], "Within the doubt of it": [], "Meets it": []}
    for design, row in summary.to_dict("index").items():
        risk = estimate_of(row, criterion.metric)
        if risk is None:
            return f"{opening} This method does not find that for the designs."
        excess = Estimate(risk.value - criterion.target, risk.stderr, risk.weather_stderr)
        if is_within_doubt(excess, scenarios=scenarios) and excess.total_stderr:
            verdict = "Within the doubt of it"
        else:
            verdict = "Misses it" if excess.value > 1e-6 * criterion.target else "Meets it"
        verdicts[verdict].append(f"{title(design)} ({show(risk, 4)})")
    return " ".join([opening, *(f"{verdict}: {listed(names)}." for verdict, names in verdicts.items() if names)])


def offers(facts: CaseFacts) -> str:
    """Whether the offers were given or assumed."""
    blocks = plural(facts.offer_blocks, "block")
    if not facts.offer_blocks:
        return "Assumed. The case gives none, so every resource offers all its MW at $0."
    if facts.made_up_offers:
        text = f"Assumed. The {blocks} of this built-in case are made up, and say nothing of real plants."
    else:
        text = f"Given by the case: {blocks}, taken as true costs. The results are no better than their source."
    if facts.silent_resources:
        text += f" An offer of $0 is assumed for {plural(facts.silent_resources, 'resource')} with none"
        text += f" ({facts.silent_mw:,.0f} MW)."
    return text


def doubt(simulation: Simulation, scenarios: int) -> str:
    """What ± holds, and what is unknown."""
    exact = simulation.method == "exact"
    without = (
        "The exact method has no sampling error." if exact else "± is one standard error, from outage draws alone."
    )
    if scenarios == 1:
        return f"{without} With one scenario, the error from weather is unknown."
    if not simulation.weather_error:
        return f"{without} Weather error is turned off, so the {scenarios} scenarios are taken as all that can happen."
    sources = "from" if exact else "from outage draws and from"
    return f"± is one standard error, {sources} having only {scenarios} weather scenarios."


def assumptions(study: StudyResults, facts: CaseFacts | None) -> dict[str, str]:
    """The rest of what a study took as given, by topic."""
    case, found = study.case, study.accreditation
    rows = {}
    if len(found.resources):
        existing, new = (found.resources.query(f"status == '{status}'") for status in ("existing", "candidate"))
        rows["Resources"] = (
            f"{len(existing):,} existing ({existing.capacity_mw.sum():,.0f} MW) and "
            f"{plural(len(new), 'candidate')} ({new.capacity_mw.sum():,.0f} MW)."
        )
    if facts is not None:
        rows["Load"] = (
            f"{plural(facts.scenarios, 'weather scenario')} and {plural(facts.load_levels, 'load level')}, with a "
            f"peak of {facts.peak_mw:,.0f} MW after calibration and before forecast uncertainty."
        )
        rows["Network"] = _network(facts)
    rows |= market_rules(case.market)
    rows["UCAP"] = (
        f"Capacity × (1 − outage rate). Profiles count their mean in the {case.ucap.peak_hours} highest-load hours, "
        f"and storage is derated below {case.ucap.storage_hours:g} hours."
    )
    rows["Method"] = _method(found.simulation)
    return rows


def criterion_in_words(criterion: Criterion) -> str:
    name, unit = _METRICS.get(criterion.metric, (f"a {criterion.metric}", ""))
    return f"{name} of {criterion.target:,.6g} {unit}".rstrip()


def _network(facts: CaseFacts) -> str:
    if not facts.interfaces:
        return "One pool, with no transmission limits."
    return (
        f"{facts.zones} zones joined by {plural(facts.interfaces, 'interface')}. "
        "Calibration and accreditation ignore the limits; judging does not."
    )


def _cone_resource(market: Market) -> str:
    return {None: "the existing mix", "perfect": "perfect capacity"}.get(
        market.cone_resource, str(market.cone_resource)
    )


def _demand(market: Market) -> str:
    if market.demand == "requirement":
        return "Exactly the base case's capacity, in each design's product."
    if not market.curve:
        return "A curve of VOLL × the base mix's MRI."
    points = [f"{multiple:g} at {100 * fraction:g}%" for fraction, multiple in market.curve]
    cone = "the Net CONE that VOLL implies"
    if market.net_cone is not None:
        cone = f"a Net CONE of {market.net_cone:g} {market.price_unit}"
    return (
        f"An administrative curve, which pays these multiples of {cone} at these shares of the base case's "
        f"capacity: {listed(points)}."
    )


def _price_limits(market: Market) -> str:
    if market.price_cap is not None:
        cap = f"{market.price_cap:g} {market.price_unit}"
    elif market.curve:
        cap = "the top of the curve"
    else:
        which = "highest season's price" if market.seasons else "price"
        cap = f"1.6 × the {which} at the base case"
    floor = "" if market.price_floor is None else f", and a floor of {market.price_floor:g} {market.price_unit}"
    return f"A cap of {cap}{floor}, per native MW of {_cone_resource(market)}."


def market_rules(market: Market) -> dict[str, str]:
    rows = {"Demand": _demand(market), "Price limits": _price_limits(market)}
    if market.pricing != "lift":
        rows["Lumpy offers"] = f"Priced by the {market.pricing} rule."
    if market.groups:
        rows["Groups"] = " ".join(
            f"{name}: {listed(group.members)} may sell {group.limit_mw:,.0f} native MW at most."
            for name, group in market.groups.items()
        )
    if market.fuel_curves:
        rows["Fuel curves"] = (
            f"Accreditation leaves out the limit of {listed(market.fuel_curves)}. "
            "Units with no other fuel clear behind a curve instead."
        )
    if market.seasons:
        months = (f"{name}: months {', '.join(map(str, months))}" for name, months in market.seasons.items())
        rows["Seasons"] = f"{'; '.join(months)}."
    return rows


def _method(simulation: Simulation) -> str:
    if simulation.method == "exact":
        return "Exact convolution."
    return (
        f"Sequential Monte Carlo with {simulation.sampling} sampling, {simulation.samples:,} histories, seed "
        f"{simulation.seed}. Portfolios are judged on other histories than those that accredited them."
    )
