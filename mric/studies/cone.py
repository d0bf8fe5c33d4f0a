"""Net CONE and the cap: which MW they are stated for, and what that MW is worth and counts as."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from accreditation.interface import system_mri
from adequacy import InputError
from adequacy.interface import Outcome
from adequacy.plumbing import Sampled
from auction.interface import SYSTEM, dollars_per_mw_year
from cases import Case
from cases.interface import CAP_MULTIPLE, bound_to

if TYPE_CHECKING:
    from mric.studies.demand import Product
    from mric.studies.traces import Outcomes

_FAR = 1.5  # A base case whose risk is this many times the criterion, or as many times less, is far from it.


def cone_hours(case: Case, outcome: Outcome) -> Sampled:
    """The MRI of the native MW that Net CONE, the cap and the floor are stated for."""
    name, position = case.market.cone_resource, case.system.position
    if name is None:
        return system_mri(case.system, outcome)
    return outcome.mri.resources[position[name]] if name in position else outcome.mri.perfect


def cone_factor(case: Case, product: Product) -> float:
    """What that MW counts as in a product."""
    name, position = case.market.cone_resource, case.system.position
    if name is None:
        return mix_factor(case, product)
    factor = float(product.resources[position[name]]) if name in position else product.perfect
    if factor <= 0:
        problem = f"in some design or season {name!r} counts as nothing, so no price can be stated per MW of it."
        raise InputError(f"{problem} Name a resource that always counts, or perfect.", "market.cone_resource")
    return factor


def mix_factor(case: Case, product: Product, place: str = SYSTEM) -> float:
    """The capacity-weighted factor of the base mix, or of its part in a zone or behind a fuel curve (eq. 18)."""
    system, mw = case.system, case.system.base_mw
    if place in case.market.zones:
        mw = mw * [unit.zone in case.market.zones[place].members for unit in system.resources]
    elif place != SYSTEM:
        mw = mw * np.isin(list(system.position), bound_to(system, place))
    return float((product.resources * mw).sum() / mw.sum()) if mw.any() else product.perfect


def headroom_for(case: Case, products: Iterable[Product]) -> float:
    """How far above the cap the native curves must reach for every product's curve to reach its own cap."""
    if case.market.cone_resource is None:
        return 1.0
    return 1.1 * max(mix_factor(case, product) / cone_factor(case, product) for product in products)


def far_from_criterion(case: Case, outcome: Outcome) -> list[str]:
    """A warning, if Net CONE is about to set VOLL at a base case that is far from the criterion."""
    metric, target = case.criterion.metric, case.criterion.target
    if metric not in (*outcome.available, "neue_ppm"):
        metric = "lole_peak_days"  # the nearest that the exact method has
    risk = outcome.metric(metric).estimate
    if target / _FAR <= risk.value <= target * _FAR:
        return []
    return [
        f"Net CONE is pinned to a base case far from the criterion: its {metric} is {risk!r}, against {target:g}. "
        f"That makes VOLL {'lower' if risk.value > target else 'higher'} than it would be at the criterion, and the "
        'curve aims at this base case\'s risk. Set adequacy.calibrate = "capacity", or give market.voll_per_mwh.'
    ]


def price_cap(case: Case, outcomes: Outcomes, voll_per_mwh: float, net_cone: float) -> tuple[float, list[str]]:
    """The one cap of all seasons, and a note for each season in which it holds down the base case's price."""
    market, dollars = case.market, dollars_per_mw_year(case.market.price_unit)
    shares: list[tuple[str | None, float]] = [*market.season_shares.items()] or [(None, 1.0)]
    worth = {
        name: voll_per_mwh / dollars / share * float(cone_hours(case, outcomes[name]))
        for name, share in shares
        if name in outcomes
    }
    usual = market.curve[0][1] * net_cone if market.curve else CAP_MULTIPLE * max(worth.values(), default=net_cone)
    cap = market.price_cap or max(usual, market.price_floor or 0.0)
    notes = [
        f"The price cap of {cap:.4g} is below what capacity is worth at the base case{f' in {name}' if name else ''}, "
        f"{price:.4g}."
        for name, price in worth.items()
        if cap < price * (1 - 1e-9)
    ]
    return cap, notes
