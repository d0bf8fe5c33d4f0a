"""Prices for given awards: the lowest that the curves allow and that pay each accepted offer."""

from __future__ import annotations

import math

import numpy as np

from auction._allocate import Allocation
from auction._book import Book
from auction.curves import Floats
from auction.errors import SolverError


class Pricer:
    """Each node has a range that its curve allows at its cleared MW. A binding limit removes the bottom of it."""

    def __init__(self, book: Book, allocation: Allocation) -> None:
        self.book, mw = book, allocation.mw
        totals = book.totals(mw)
        self.at_limit = totals >= book.limit_mw - book.tiny_mw
        self.at_least = totals <= allocation.least_mw + book.tiny_mw
        self.low, self.high = np.zeros((2, len(totals)))
        for n, node in enumerate(book.nodes):
            corners = node.curve.outline()[0]
            nearest = corners[np.abs(corners - totals[n]).argmin()]
            at = nearest if abs(nearest - totals[n]) <= book.tiny_mw else totals[n]
            self.low[n], self.high[n] = node.curve.price_at(at), node.curve.price_at(at, "before")
        paid = (mw > 0) & ~book.assured
        flexible = paid & (mw > allocation.lower) & ~allocation.constrained
        self.dearest = self._by_pool(np.where(paid, book.price, -math.inf))
        self.needed = (
            self.dearest if book.rule.lifts_price else self._by_pool(np.where(flexible, book.price, -math.inf))
        )
        self.cheapest_left = -self._by_pool(
            np.where((mw < allocation.upper) & ~allocation.constrained, -book.price, -math.inf)
        )
        self.groups = np.array([node.kind == "group" for node in book.nodes])
        behind = self.at_limit.copy()
        for n, node in enumerate(book.nodes[1:], 1):
            behind[n] |= behind[node.parent]
            # A local zone that a limit further up keeps from its crossing is priced by that limit, not by its curve.
            if (
                node.kind == "local"
                and behind[node.parent]
                and (self.cheapest_left[book.member[n] > 0] < self.low[n]).any()
            ):
                self.low[n] = -self.book.price_reach

    def prices(self) -> tuple[Floats, Floats]:
        """Return the price of each node and of each pool."""
        book = self.book
        adders = self.low * self.groups
        if (self.groups & (self.at_limit | (self.high > self.low))).any():
            adders = self._group_adders()
        zones = self._zone_prices(adders @ book.member)
        pools = zones[book.pool_zone] + adders @ book.member
        for g in np.flatnonzero(self.groups & self.at_limit):  # Lumps count here under either rule.
            inside = book.member[g] > 0
            rise = np.clip((self.dearest - pools)[inside].max(initial=0), 0, self.high[g] - adders[g])
            adders[g], pools = adders[g] + rise, pools + rise * inside
        pools = np.where(np.isclose(pools, self.dearest, rtol=1e-12, atol=0), self.dearest, pools)
        nodes = np.where(self.groups, zones[0] + adders, zones)
        for g in np.flatnonzero(self.groups):
            own = pools[book.member[g] > 0]
            nodes[g] = next(iter(own[np.isclose(own, nodes[g], rtol=1e-12, atol=0)]), nodes[g])
        return np.clip(nodes, book.floor, book.cap) + 0.0, np.clip(pools, book.floor, book.cap) + 0.0

    def _by_pool(self, values: Floats) -> Floats:
        greatest = np.full(self.book.member.shape[1], -math.inf)
        np.maximum.at(greatest, self.book.pool, values)
        return greatest

    def _passed_up(self, asked: Floats) -> Floats:
        """From the leaves upward: the price that each zone needs for the offers that were cleared for it."""
        nodes = self.book.nodes
        needs = np.full(len(nodes), -math.inf)
        np.maximum.at(needs, self.book.pool_zone, asked)
        for n in range(len(nodes) - 1, 0, -1):
            parent = nodes[n].parent
            if nodes[n].kind == "adder":
                needs[parent] = max(needs[parent], needs[n] - self.high[n])
            elif nodes[n].kind == "local" and not self.at_least[n] and needs[n] > self.low[n]:
                needs[parent] = max(needs[parent], needs[n])
        return needs

    def _zone_prices(self, pool_adders: Floats) -> Floats:
        """From the system downward. A price may be below 0 here, so that adders stack."""
        needs, dearest = self._passed_up(self.needed - pool_adders), self._passed_up(self.dearest - pool_adders)
        prices = np.zeros(len(needs))
        for n, node in enumerate(self.book.nodes):
            parent = prices[node.parent]
            if node.kind == "system":
                least = most = self.low[n]
            elif node.kind == "adder":
                least, most = parent + self.low[n], parent + self.high[n]
            else:
                least = most = max(parent, self.low[n])
            if self.at_limit[n]:
                least = min(most, max(dearest[n], -self.book.price_reach))
            noise = 1e-7 * (abs(least) + self.book.price_unit)
            prices[n] = needs[n] if needs[n] >= least - noise else least
        return prices

    def _group_adders(self) -> Floats:
        """Where a group's adder could be any of a range, a small LP finds the lowest prices that fit every award.

        Its variables are zones' prices and groups' adders. A bound from above may give way, at a cost, to a lump.
        """
        from scipy.optimize import linprog

        book, count, unit = self.book, len(self.book.nodes), self.book.price_unit
        eye = np.eye(count)
        floors: list[tuple[Floats, float]] = []
        ceilings: list[tuple[Floats, float, float]] = []
        for n, node in enumerate(book.nodes):
            own = eye[n] - eye[node.parent] if node.kind in ("adder", "local") else eye[n]
            local = node.kind == "local"
            floors.append((own, -self.book.price_reach if self.at_limit[n] else 0.0 if local else self.low[n]))
            if local and not self.at_limit[n]:
                floors.append((eye[n], self.low[n]))
            if n and not (local and self.at_least[n]):
                ceilings.append((own, 0.0 if local else self.high[n], 1e8 if not local else 1e6))
        for pool, zone in enumerate(book.pool_zone):
            row = eye[zone] + book.member[:, pool] * self.groups
            if math.isfinite(self.needed[pool]):
                floors.append((row, self.needed[pool]))
            if math.isfinite(self.cheapest_left[pool]):
                ceilings.append((row, self.cheapest_left[pool], 1e5))
        matrix = np.block(
            [
                [-np.array([row for row, _ in floors]), np.zeros((len(floors), len(ceilings)))],
                [np.array([row for row, _, _ in ceilings]), -np.eye(len(ceilings))],
            ]
        )
        limits = np.array([-bound for _, bound in floors] + [bound for _, bound, _ in ceilings]) / unit
        cost = np.concatenate([np.where(self.groups, 0.01, 1.0) + 1e3 * eye[0], [weight for _, _, weight in ceilings]])
        result = linprog(cost, A_ub=matrix, b_ub=limits, bounds=[(None, None)] * count + [(0, None)] * len(ceilings))
        if result.x is None:
            raise SolverError(f"no prices fit the awards: {result.message}")
        adders: Floats = np.minimum(result.x[:count] * unit, self.high) * self.groups
        return adders
