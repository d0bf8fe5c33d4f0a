"""One design's auctions under shocks, and the risk that each outcome leaves.

Shocks fall on the system as a whole: outside its capacity zones, in MW of its base mix. More supply at $0 and less
demand then give the same price, so a draw is one number, its *slack*.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from adequacy.interface import Outcome, Simulator, Variant, effort
from adequacy.plumbing import Floats, Sampled, progress
from auction import Auction, clear_many
from auction.interface import as_offers, is_merit_order, with_demand_moved
from mric.studies.cone import cone_factor
from mric.studies.demand import Demand
from mric.studies.options import Options
from mric.studies.purchases import Purchase

RISKS = ("lole_days", "lole_peak_days", "lolh_hours", "eue_mwh", "neue_ppm")
STEPS_IN_A_SPREAD = 20  # Where each clearing needs the solver, slack is rounded to this part of its spread.
_RISK_LEVELS, _ROUGH_LEVELS = 17, 7

Run = Callable[[Variant], Outcome]


@dataclass(frozen=True)
class ShockedAuction:
    """One season's auction under one design. Prices are in Net CONE's terms, and MW are of the base mix."""

    demand: Demand
    purchase: Purchase
    auction: Auction
    options: Options
    step_mw: float = 0.0  # what slack is rounded to, if anything
    _solved: dict[float, pd.Series[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, demand: Demand, purchase: Purchase, options: Options, spread_mw: float) -> ShockedAuction:
        auction = purchase.clearing.auction
        step_mw = 0.0 if is_merit_order(auction) else spread_mw / STEPS_IN_A_SPREAD
        return cls(demand, purchase, auction, options, step_mw)

    @property
    def mix_factor(self) -> float:
        return self.demand.weighted(self.purchase.product)

    @property
    def cone_factor(self) -> float:
        return cone_factor(self.demand.case, self.purchase.product)

    @property
    def price_range(self) -> tuple[float, float]:
        """The system's price in a glut, and in a shortage."""
        prices = self.auction.curves["system"].outline()[1] * self.cone_factor
        return float(prices[-1]), float(prices[0])

    def relaxed(self) -> ShockedAuction:
        """A quick likeness, with divisible offers and no groups."""
        offers = [replace(offer, min_mw=0, groups=()) for offer in as_offers(self.auction.offers)]
        return ShockedAuction(self.demand, self.purchase, replace(self.auction, offers=offers, groups={}), self.options)

    def clear(self, supply_mw: Floats, demand_mw: Floats) -> pd.DataFrame:
        """One row a draw: `price`, `cleared_mw`, `load_payment` at a year's rate, and `ZONE/price` for each zone."""
        slack_mw = self.rounded(supply_mw - demand_mw)
        found = self._at(slack_mw)
        shift_mw = np.maximum((slack_mw + demand_mw) * self.mix_factor, -found.cleared_mw)
        prices = found[["price", *(f"{zone}/price" for zone in self.auction.zones)]] * self.cone_factor
        return prices.assign(
            cleared_mw=(found.cleared_mw + shift_mw) / self.mix_factor,
            load_payment=found.load_payment + found.price * shift_mw * self.demand.dollars,
        )

    def rounded(self, slack_mw: Floats) -> Floats:
        return np.round(slack_mw / self.step_mw) * self.step_mw if self.step_mw else slack_mw

    def portfolio(self, slack_mw: float, held_mw: float) -> Floats:
        """The mix that clears at a slack, scaled to count as `held_mw`. It is the base mix if nothing clears."""
        purchase, base_mw = self.purchase, self.demand.case.system.base_mw
        clearing = self.options.clear(with_demand_moved(self.auction, -slack_mw * self.mix_factor))
        if clearing.cleared_mw <= 0:
            return base_mw * held_mw / float(base_mw.sum())
        native_mw = self.demand.portfolio(purchase.season, purchase.product, clearing)
        return native_mw * held_mw * self.mix_factor / clearing.cleared_mw

    def _at(self, slack_mw: Floats) -> pd.DataFrame:
        """The auction with its curve moved left by each slack. A rounded slack is solved only once."""
        new_mw = np.setdiff1d(slack_mw, list(self._solved)) if self.step_mw else slack_mw
        found = clear_many(
            self.auction,
            demand_shift_mw=-new_mw * self.mix_factor,
            solver=self.options.solver,
            time_limit_seconds=self.options.time_limit_seconds,
            progress=lambda done, total: progress.report(done / total),
        )
        if not self.step_mw:
            return found
        self._solved.update(zip(new_mw.tolist(), (row for _, row in found.iterrows()), strict=True))
        return pd.DataFrame.from_dict(self._solved, orient="index").reindex(slack_mw).reset_index(drop=True)


def centre(
    seasons: Sequence[ShockedAuction], slack_mw: Floats, target: float, start_mw: float, stride_mw: float
) -> float:
    """The MW to add to every draw's slack for the year's mean price to be `target`, or to jump past it."""
    if any(season.step_mw for season in seasons):
        start_mw, stride_mw = (
            centre([season.relaxed() for season in seasons], slack_mw, target, start_mw, stride_mw),
            stride_mw / 8,
        )

    @cache
    def excess(shift_mw: float) -> float:
        prices = (own.purchase.season.share * own.clear(slack_mw + shift_mw, 0 * slack_mw).price for own in seasons)
        return float(sum(price.mean() for price in prices)) - target

    direction = math.copysign(1, excess(start_mw))
    near_mw, far_mw = start_mw, start_mw + direction * stride_mw
    while excess(far_mw) * direction > 0:
        near_mw, far_mw = far_mw, far_mw + 2 * (far_mw - near_mw)
    return float(brentq(excess, near_mw, far_mw, xtol=1e-6 * stride_mw))


@dataclass(frozen=True)
class RiskCurve:
    """A season's risk at a few slacks, each simulated with the mix that clears there.

    Attributes
    ----------
    held_mw : array
        At each slack: the MW cleared, less the shock to demand.
    risks : dict
        At each slack, for each of `RISKS` that the method gives.
    """

    slack_mw: Floats
    held_mw: Floats
    risks: dict[str, Sampled]
    simulator: Simulator | None  # if it had one of its own

    @classmethod
    def simulate(cls, auction: ShockedAuction, slack_mw: Floats, run: Run | None) -> RiskCurve:
        """Simulate the span of `slack_mw`: on fresh histories with interface limits, or roughly by a given `run`."""
        demand, levels = auction.demand, _RISK_LEVELS if run is None else _ROUGH_LEVELS
        slack_mw = np.unique(auction.rounded(np.linspace(slack_mw.min(), slack_mw.max(), levels)))
        held_mw = auction.clear(slack_mw, 0 * slack_mw).cleared_mw.to_numpy()
        portfolios = (auction.portfolio(*pair) for pair in zip(slack_mw, held_mw, strict=True))
        variants = [demand.variant(auction.purchase.season, native_mw) for native_mw in portfolios]
        simulator = None
        if run is None:
            simulator = Simulator(demand.case.system, effort(demand.case.simulation, "stress"), variants, fresh=True)
            run = simulator.run
        outcomes = [run(variant) for variant in variants]
        names = [name for name in RISKS if name in (*outcomes[0].available, "neue_ppm")]
        risks = {name: Sampled.stack([outcome.metric(name) for outcome in outcomes]) for name in names}
        return cls(slack_mw, held_mw, risks, simulator)

    def at(self, name: str, slack_mw: Floats, held_mw: Floats, errors: float = 0.0) -> Floats:
        """Risk in each draw, with every simulated one moved by so many standard `errors`.

        Its logarithm is nearly straight in the MW held, which each draw knows exactly. Only the rest, which is mostly
        the changing mix, is interpolated.
        """
        risk = np.maximum(self.risks[name].value + errors * self.risks[name].stderr, 0)
        if len(risk) == 1 or not risk.any():
            return np.full(len(slack_mw), risk[0])
        least, slope = 1e-3 * risk[risk > 0].min(), 0.0
        if np.ptp(self.held_mw[risk > 0]) > 0.01 * np.ptp(self.slack_mw):
            slope = min(np.polyfit(self.held_mw[risk > 0], np.log(risk[risk > 0]), 1)[0], 0)
        rest = PchipInterpolator(self.slack_mw, np.log(risk + least) - slope * self.held_mw)
        trend = slope * np.clip(held_mw, self.held_mw.min(), self.held_mw.max())
        return np.asarray(np.maximum(np.exp(trend + rest(np.clip(slack_mw, *self.slack_mw[[0, -1]]))) - least, 0))
