"""An auction as arrays, in an order that does not depend on the order of its offers.

A *node* is the system, a zone or a group. A *pool* is the blocks that count toward the same nodes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from auction.curves import DemandCurve, Floats
from auction.market import SYSTEM, Auction
from auction.rules import RULES

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

SAME_PRICE = 1e-9  # Prices that differ by less than this, relatively, differ by rounding noise.
NO_DEMAND = DemandCurve(mw=[0], price=[0])


@dataclass(frozen=True)
class Node:
    name: str
    kind: str  # system, adder, local or group
    parent: int
    curve: DemandCurve  # in the node's own cleared MW, so a local curve is shifted by its imports
    limit_mw: float


class Book:
    """Blocks by resource and price. Nodes with parents before children, and groups last."""

    def __init__(self, auction: Auction) -> None:
        self.auction, offers = auction, auction._offers
        self.order = sorted(
            range(len(offers)), key=lambda i: (offers[i].resource, offers[i].price, -offers[i].min_mw, offers[i].mw)
        )
        self.offers = [offers[i] for i in self.order]
        self.mw, self.price, self.min_mw = (
            np.array([(o.mw, o.price, o.min_mw) for o in self.offers], float).reshape(-1, 3).T
        )
        self.stacks = {name: list(run) for name, run in groupby(range(len(offers)), lambda b: self.offers[b].resource)}
        self.cap = math.inf if auction.price_cap is None else auction.price_cap
        self.floor, self.rule = auction.price_floor or 0.0, RULES[auction.pricing]
        self.assured = self.price <= self.floor * (1 + SAME_PRICE)  # These clear unless a limit stops them.
        self.nodes = _nodes(auction)
        self.is_group: Bools = np.array([node.kind == "group" for node in self.nodes])
        self.is_local = np.array([node.kind == "local" for node in self.nodes])
        self.pays_premium = np.array([node.curve.adder and node.curve.price[0] > 0 for node in self.nodes])
        number = {node.name: n for n, node in enumerate(self.nodes)}
        pools = {key: p for p, key in enumerate(sorted({(o.zone or SYSTEM, o.groups) for o in self.offers}))}
        self.pool = np.array([pools[o.zone or SYSTEM, o.groups] for o in self.offers], np.int64)
        self.pool_zone = np.array([number[zone] for zone, _ in pools], np.int64)
        self.member = np.zeros((len(self.nodes), len(pools)))
        for (zone, groups), p in pools.items():
            self.member[[number[name] for name in (*auction._ancestry(zone), *groups)], p] = 1
        self.limit_mw = np.array([node.limit_mw for node in self.nodes])
        self.supply_mw = self.totals(self.mw)

        # The model is scaled so that its tolerances mean the same in any unit: MW to 10,000 and prices to 100.
        reach_mw = max(auction.requirement_mw or 0, *(node.curve.outline()[0][-1] for node in self.nodes))
        smallest_mw = self.mw[self.mw > 0].min(initial=math.inf)
        self.mw_unit: float = (
            float(min(self.supply_mw[0], max(reach_mw, smallest_mw, 1e-4 * self.supply_mw[0])) or 1) / 1e4
        )
        asked = self.price[self.price > 0]
        self.price_unit: float = (
            float(np.median(asked) if len(asked) else max(abs(n.curve.price[0]) for n in self.nodes) or 1) / 100
        )
        self.price_reach: float = 2 * (
            self.price.max(initial=0) + sum(np.abs(n.curve.price).max() for n in self.nodes) + self.price_unit
        )
        self.tiny_mw = 1e-4 * self.mw_unit  # MW that differ by less are the same.
        self.fine_mw = self.tiny_mw / 10  # The narrowest step of a curve.

        # Crumbs are too small for a solver to see. They take no part, set no price, and clear if the price pays them.
        self.crumbs = self.mw < self.fine_mw / 10
        self.crumbs &= self.mw[self.crumbs].sum() < self.tiny_mw
        self.eligible = (self.price <= self.cap * (1 + SAME_PRICE)) & ~self.crumbs
        self.lumpy = (self.min_mw > self.tiny_mw) & self.eligible & (not self.rule.cuts_lumps)

    def totals(self, block_mw: Floats) -> Floats:
        """MW in each node."""
        return self.member @ np.bincount(self.pool, block_mw, self.member.shape[1])

    def inside(self, nodes: Bools) -> Bools:
        """The blocks that count toward any of these nodes."""
        return np.asarray(self.member[nodes].any(axis=0))[self.pool]

    def within(self, zones: Bools) -> Bools:
        """These zones, and all that they contain."""
        within = zones.copy()
        for n, node in enumerate(self.nodes[1:], 1):
            within[n] |= within[node.parent]
        return within

    def same_price(self, a: Floats | float, b: Floats | float) -> Bools:
        return np.abs(np.subtract(a, b)) <= SAME_PRICE * (np.maximum(np.abs(a), np.abs(b)) + 10 * self.price_unit)

    @cached_property
    def price_ranks(self) -> Ints:
        """A number for each block, shared by blocks whose prices differ only by noise."""
        order = np.argsort(self.price, kind="stable")
        ranks, rising = np.zeros(len(order), np.int64), self.price[order]
        ranks[order[1:]] = np.cumsum(~self.same_price(rising[1:], rising[:-1]))
        return ranks

    @cached_property
    def precedence(self) -> list[tuple[int, int]]:
        """Pairs (cheaper, dearer) of one resource's blocks whose order a lumpy one could upset."""
        return [
            (a, b)
            for stack in self.stacks.values()
            if len(stack) > 1 and self.lumpy[stack].any()
            for a in stack
            for b in stack
            if self.price[a] < self.price[b] and not self.crumbs[[a, b]].any() and (self.lumpy[a] or self.lumpy[b])
        ]

    def surplus(self, block_mw: Floats) -> float:
        """Area under the curves that add, less offered cost, in price × MW."""
        nodes = zip(self.nodes, self.totals(block_mw), strict=True)
        return sum(node.curve.area(mw) for node, mw in nodes if node.kind != "local") - float(self.price @ block_mw)


def _nodes(auction: Auction) -> list[Node]:
    curves = auction.curves
    names = [SYSTEM, *sorted(auction.zones, key=lambda name: (len(auction._ancestry(name)), name))]
    nodes = [Node(SYSTEM, "system", -1, curves.get(SYSTEM, NO_DEMAND), math.inf)]
    for name in names[1:]:
        zone, curve = auction.zones[name], curves.get(name, NO_DEMAND)
        if imports := zone.import_limit_mw:
            points = [
                (0.0, curve.price_at(imports)),
                *((x - imports, p) for x, p in zip(curve.mw, curve.price, strict=True) if x > imports),
            ]
            curve = DemandCurve(mw=[x for x, _ in points], price=np.minimum.accumulate([p for _, p in points]))
        nodes.append(Node(name, zone.rule, names.index(zone.parent), curve, _limit(zone.limit_mw)))
    groups = sorted(auction.groups.items())
    return nodes + [
        Node(name, "group", 0, curves.get(name, NO_DEMAND), _limit(group.limit_mw)) for name, group in groups
    ]


def _limit(limit_mw: float | None) -> float:
    return math.inf if limit_mw is None else limit_mw
