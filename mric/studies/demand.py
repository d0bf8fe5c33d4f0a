"""The market's rules: VOLL, caps, native curves (eq. 10), and the auction that a design makes of them (eq. 20)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from accreditation.interface import NEGLIGIBLE, season_variants, system_mri
from adequacy import InputError
from adequacy.interface import BASE, Variant
from adequacy.plumbing import Floats, Sampled
from auction import Auction, Clearing, DemandCurve, Offer, Zone
from auction.interface import SYSTEM, dollars_per_mw_year
from cases import Case
from mric.studies.traces import Outcomes, Reach, Tracer

CAP_MULTIPLE = 1.6


@dataclass(frozen=True)
class Season:
    """A part of the year that clears on its own. A case without seasons has one, whose name is None."""

    name: str | None
    variant: Variant
    share: float  # of the year, by months
    offers: list[Offer]
    price_cap: float
    e_fold_mw: float  # native MW that divide risk by e
    curves: dict[str, DemandCurve]
    traces: dict[str, pd.DataFrame]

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

    @property
    def voll_per_mwh(self) -> float:
        return float(self.voll)

    @property
    def dollars(self) -> float:
        return dollars_per_mw_year(self.case.market.price_unit)

    @classmethod
    def of(cls, case: Case, outcomes: Outcomes, tracer: Tracer, voll: Sampled | None = None) -> Demand:
        """Apply the market's rules to the base case's `outcomes`. A `voll` takes the place of the market's own.

        This simulates only through `tracer`, so a study can ask what the rules make of slightly different outcomes.
        """
        system, market = case.system, case.market
        annual_hours = system_mri(system, outcomes[None])
        if float(annual_hours) <= 0:
            raise InputError(
                "more of the existing resources would prevent no simulated shortfall, so the base case gives capacity "
                "no value to build a curve on. Calibrate the load to a criterion."
            )
        if voll is None and market.voll_per_mwh:
            voll = Sampled.of(market.voll_per_mwh)
        elif voll is None:
            voll = Sampled.of(float(market.net_cone or 0) * dollars_per_mw_year(market.price_unit)) / annual_hours
        variants: list[tuple[str | None, Variant]] = [*season_variants(system, market.seasons).items()]
        notes: list[str] = []
        seasons = [
            _season(case, outcomes, tracer, name, own, float(voll), notes) for name, own in variants or [(None, BASE)]
        ]
        if market.zones and not system.interfaces:
            notes.append(
                "The case has capacity zones but no interfaces, so nothing is congested "
                "and every zone has the system's price."
            )
        return cls(case, voll, seasons, tuple(notes))

    def weighted(self, product: Product, zone: str = SYSTEM) -> float:
        """The capacity-weighted factor of the base mix, or of its part in a zone (eq. 18)."""
        system = self.case.system
        inside = [zone == SYSTEM or unit.zone in self.case.market.zones[zone].members for unit in system.resources]
        mw = system.base_mw * inside
        return float((product.resources * mw).sum() / mw.sum()) if mw.any() else product.perfect

    def auction(self, season: Season, product: Product) -> Auction:
        """Restate offers and curves in a design's product. A resource whose factor is zero has nothing to sell."""
        market, system, factor = self.case.market, self.case.system, self.weighted(product)
        if factor <= 0:
            raise InputError("a design gives every existing resource a factor of zero, so it has no demand curve.")
        factors = dict(zip(system.position, product.resources.tolist(), strict=True))
        zones = {}
        for name, zone in market.zones.items():
            own = self.weighted(product, name)
            curve = season.curves[name].scaled(own) if name in season.curves and own > 0 else None
            zones[name] = Zone(parent=market.innermost_zone(set(zone.members), besides=name), curve=curve)
        fixed = market.demand == "requirement"
        return Auction(
            offers=[offer.scaled(factors[offer.resource]) for offer in season.offers if factors[offer.resource] > 0],
            demand=None if fixed else season.curves[SYSTEM].scaled(factor),
            requirement_mw=float(system.base_mw.sum()) * factor if fixed else None,
            zones=zones,
            price_unit=market.price_unit,
            price_cap=season.price_cap / factor,
            pricing=market.pricing,
        )

    def portfolio(self, season: Season, product: Product, clearing: Clearing) -> Floats:
        """Native MW of each resource. One with nothing to sell stays only as far as it asks $0."""
        position = self.case.system.position
        native_mw = np.zeros(len(position))
        sold = [position[name] for name in clearing.awards.resource]
        native_mw[sold] = clearing.awards.cleared_mw / product.resources[sold]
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
    notes: list[str],
) -> Season:
    """One season's cap and curves, from its price cap down to a negligible price."""
    system, market = case.system, case.market
    share = 1.0 if name is None else market.season_shares[name]
    price_per_hour = voll_per_mwh / dollars_per_mw_year(market.price_unit) / share
    outcome = outcomes.get(name)
    annual_hours = float(system_mri(system, outcomes[None]))
    base_hours = float(system_mri(system, outcome)) if outcome else 0.0
    cap = market.price_cap or CAP_MULTIPLE * price_per_hour * max(base_hours, share * annual_hours)
    if cap < price_per_hour * base_hours:
        notes.append(
            f"The price cap of {cap:.4g} is below what capacity is worth at the base "
            f"case{f' in {name}' if name else ''}, {price_per_hour * base_hours:.4g}."
        )

    top = cap / price_per_hour
    bottom = NEGLIGIBLE * min(top, max(base_hours, 0.1 * share * annual_hours))
    e_fold_mw = float(outcomes[None].eue) / annual_hours
    traces = tracer(name, Reach(variant, top, bottom, e_fold_mw))
    curves = {SYSTEM: _curve(traces[SYSTEM], price_per_hour, (0.0, cap), adder=False)}
    for place, zone in market.zones.items() if system.interfaces else ():
        bounds = (0.0, cap) if zone.kind == "import" else (-cap, 0.0)
        curves[place] = _curve(traces[place], price_per_hour, bounds, adder=True)
    return Season(name, variant, share, case.stack(name), cap, e_fold_mw, curves, traces)


def _curve(trace: pd.DataFrame, price_per_hour: float, bounds: tuple[float, float], adder: bool) -> DemandCurve:
    """VOLL × MRI. Sampling noise may not make it rise, and an adder's negligible end is taken as 0."""
    from scipy.optimize import isotonic_regression

    price = isotonic_regression(trace.mri_hours.to_numpy() * price_per_hour, increasing=False).x
    if adder:
        price[np.abs(price) <= 3 * NEGLIGIBLE * (bounds[1] - bounds[0])] = 0
    return DemandCurve(mw=trace.mw.to_numpy(), price=price, adder=adder).clipped(floor=bounds[0], cap=bounds[1])
