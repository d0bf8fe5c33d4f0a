"""The market's rules: VOLL, caps, native curves (eq. 10), and the auction that a design makes of them (eq. 20)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from accreditation.interface import NEGLIGIBLE, season_variants, system_mri
from adequacy import InputError
from adequacy.interface import BASE, Variant
from adequacy.plumbing import Floats, Sampled
from auction import Auction, Clearing, DemandCurve, Group, Offer, Zone
from auction.interface import SYSTEM, dollars_per_mw_year
from cases import Case
from mric.studies.cone import cone_factor, cone_hours, far_from_criterion, mix_factor, price_cap
from mric.studies.group_limits import clear_within, limit_in_product
from mric.studies.traces import Outcomes, Reach, Tracer


@dataclass(frozen=True)
class Season:
    """A part of the year that clears on its own. A case without seasons has one, whose name is None."""

    name: str | None
    variant: Variant
    share: float  # of the year, by months
    offers: list[Offer]
    price_cap: float  # per native MW of the cone resource, or else of the base mix
    e_fold_mw: float  # native MW that divide risk by e
    curves: dict[str, DemandCurve]
    traces: dict[str, pd.DataFrame]
    required_share: float = 1.0  # of the base mix

    def label(self, name: str) -> str:
        return name if self.name is None else f"{self.name}/{name}"


@dataclass(frozen=True)
class Product:
    """What one native MW counts as: of each resource, and of perfect capacity."""

    resources: Floats
    perfect: float = 1.0


@dataclass(frozen=True)
class Demand:
    """What every design shares: the calibrated case, one VOLL, and the native curves."""

    case: Case
    voll: Sampled
    seasons: list[Season]
    notes: tuple[str, ...]
    net_cone: float  # the market's own, or else the one that VOLL implies

    @property
    def voll_per_mwh(self) -> float:
        return float(self.voll)

    @property
    def dollars(self) -> float:
        return dollars_per_mw_year(self.case.market.price_unit)

    @classmethod
    def of(
        cls, case: Case, outcomes: Outcomes, tracer: Tracer, voll: Sampled | None = None, *, headroom: float = 1.0
    ) -> Demand:
        """Apply the market's rules to the base case's `outcomes`. A `voll` takes the place of the market's own.

        This simulates only through `tracer`, so a study can ask what the rules make of slightly different outcomes.
        Curves are traced up to `headroom` times the cap.
        """
        system, market, dollars = case.system, case.market, dollars_per_mw_year(case.market.price_unit)
        if float(system_mri(system, outcomes[None])) <= 0:
            raise InputError(
                "more of the existing resources would prevent no simulated shortfall, so the base case gives capacity "
                "no value to build a curve on. Calibrate the load to a criterion."
            )
        notes: list[str] = []
        hours = cone_hours(case, outcomes[None])
        if float(hours) <= 1e-9 * float(outcomes[None].mri.perfect):
            problem = f"{market.cone_resource!r} prevents no simulated shortfall. Name one that does, or perfect."
            raise InputError(problem, "market.cone_resource")
        if voll is None and market.voll_per_mwh:
            voll = Sampled.of(market.voll_per_mwh)
        elif voll is None:
            voll = Sampled.of(float(market.net_cone or 0) * dollars) / hours
            notes += far_from_criterion(case, outcomes[None])
        net_cone = market.net_cone or float(voll) * float(hours) / dollars
        cap, of_cap = price_cap(case, outcomes, float(voll), net_cone)
        variants: list[tuple[str | None, Variant]] = [*season_variants(system, market.seasons).items()]
        seasons = [
            _season(case, outcomes, tracer, name, own, float(voll), cap, headroom)
            for name, own in variants or [(None, BASE)]
        ]
        if market.zones and not system.interfaces:
            notes.append(
                "The case has capacity zones but no interfaces, so nothing is congested "
                "and every zone has the system's price."
            )
        return cls(case, voll, seasons, (*notes, *of_cap), net_cone)

    def weighted(self, product: Product, zone: str = SYSTEM) -> float:
        """The capacity-weighted factor of the base mix, or of its part in a zone or behind a fuel curve (eq. 18)."""
        return mix_factor(self.case, product, zone)

    def auction(self, season: Season, product: Product) -> Auction:
        """Restate offers and curves in a design's product. A resource whose factor is zero has nothing to sell."""
        market, system, factor = self.case.market, self.case.system, self.weighted(product)
        if factor <= 0:
            raise InputError("a design gives every existing resource a factor of zero, so it has no demand curve.")
        factors, per_cone_mw = self._by_name(product), cone_factor(self.case, product)
        offers = [offer.scaled(factors[offer.resource]) for offer in season.offers if factors[offer.resource] > 0]
        cap, requirement_mw = (
            season.price_cap / per_cone_mw,
            float(system.base_mw.sum()) * season.required_share * factor,
        )

        def adder(place: str) -> DemandCurve | None:
            own = self.weighted(product, place)
            if place not in season.curves or own <= 0:
                return None
            curve = season.curves[place].scaled(own)
            return curve.clipped(floor=-cap, cap=cap) if market.cone_resource else curve

        groups = {fuel: Group(curve=adder(fuel)) for fuel in market.fuel_curves}
        for name, group in market.groups.items():
            members = [offer for offer in offers if name in offer.groups]
            limit_mw = limit_in_product(members, [offer.price for offer in members], factors, group.limit_mw)
            groups[name] = Group(limit_mw=limit_mw)
        if market.curve:
            fractions, multiples = np.array(market.curve).T
            demand = DemandCurve(mw=fractions * requirement_mw, price=multiples * self.net_cone / per_cone_mw)
        else:
            demand = season.curves[SYSTEM].scaled(factor)
        fixed = market.demand == "requirement"
        return Auction(
            offers=offers,
            demand=None if fixed else demand,
            requirement_mw=requirement_mw if fixed else None,
            zones={
                name: Zone(parent=market.innermost_zone(set(zone.members), besides=name), curve=adder(name))
                for name, zone in market.zones.items()
            },
            groups=groups,
            price_unit=market.price_unit,
            price_cap=cap,
            price_floor=market.price_floor / per_cone_mw if market.price_floor else None,
            pricing=market.pricing,
        )

    def clear(self, auction: Auction, product: Product, clear: Callable[[Auction], Clearing]) -> Clearing:
        """Clear one of this market's auctions, with each group's limit holding in native MW."""
        limits_mw = {name: group.limit_mw for name, group in self.case.market.groups.items()}
        return clear_within(auction, limits_mw, self._by_name(product), clear) if limits_mw else clear(auction)

    def _by_name(self, product: Product) -> dict[str, float]:
        return dict(zip(self.case.system.position, product.resources.tolist(), strict=True))

    def portfolio(self, season: Season, product: Product, clearing: Clearing) -> Floats:
        """Native MW of each resource. One with nothing to sell stays only as far as it asks $0."""
        position = self.case.system.position
        native_mw = np.zeros(len(position))
        sold = [position[name] for name in clearing.awards.resource]
        native_mw[sold] = clearing.awards.committed_mw / product.resources[sold]
        for offer in season.offers:
            if product.resources[position[offer.resource]] <= 0 and offer.price == 0:
                native_mw[position[offer.resource]] += offer.mw
        return np.minimum(native_mw, self.case.system.native_mw)

    def cost(self, season: Season, native_mw: Floats) -> Floats:
        """Offered cost of each resource's part of a portfolio, in dollars for the season."""
        left, cost = native_mw.copy(), np.zeros(len(native_mw))
        for offer in sorted(season.offers, key=lambda offer: offer.price):
            i = self.case.system.position[offer.resource]
            mw = min(left[i], offer.mw)
            left[i], cost[i] = left[i] - mw, cost[i] + mw * offer.price
        return cost * self.dollars * season.share

    def variant(self, season: Season, native_mw: Floats) -> Variant:
        return replace(season.variant, capacity_mw=native_mw)


def _season(
    case: Case,
    outcomes: Outcomes,
    tracer: Tracer,
    name: str | None,
    variant: Variant,
    voll_per_mwh: float,
    cap: float,
    headroom: float,
) -> Season:
    """One season's curves, from the cap down to a negligible price."""
    system, market = case.system, case.market
    share = 1.0 if name is None else market.season_shares[name]
    price_per_hour = voll_per_mwh / dollars_per_mw_year(market.price_unit) / share
    outcome = outcomes.get(name)
    annual_hours = float(system_mri(system, outcomes[None]))
    base_hours = float(system_mri(system, outcome)) if outcome else 0.0
    top = headroom * cap / price_per_hour
    bottom = NEGLIGIBLE * min(top, max(base_hours, 0.1 * share * annual_hours))
    e_fold_mw = float(outcomes[None].eue) / annual_hours
    traces = tracer(name, Reach(variant, top, bottom, e_fold_mw))

    most = math.inf if market.cone_resource else cap  # With a cone resource, each design's cap is its own.
    curves = {SYSTEM: _curve(traces[SYSTEM], price_per_hour, None).clipped(floor=0.0, cap=most)}
    for place in (place for place in traces if place != SYSTEM):
        is_import = place in market.zones and market.zones[place].kind == "import"
        curve = _curve(traces[place], price_per_hour, negligible=3 * NEGLIGIBLE * cap)
        curves[place] = curve.clipped(floor=0.0, cap=most) if is_import else curve.clipped(floor=-most, cap=0.0)
    return Season(name, variant, share, case.stack(name), cap, e_fold_mw, curves, traces)


def _curve(trace: pd.DataFrame, price_per_hour: float, negligible: float | None) -> DemandCurve:
    """VOLL × MRI, which sampling noise may not make rise. An adder has a `negligible` price, which is taken as 0."""
    from scipy.optimize import isotonic_regression

    price = isotonic_regression(trace.mri_hours.to_numpy() * price_per_hour, increasing=False).x
    if negligible is not None:
        price[np.abs(price) <= negligible] = 0
    return DemandCurve(mw=trace.mw.to_numpy(), price=price, adder=negligible is not None)
