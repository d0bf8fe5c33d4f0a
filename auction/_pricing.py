"""Prices for given awards: the lowest that the curves allow and that pay each accepted offer."""

from __future__ import annotations

import math

import numpy as np

from auction._allocate import Allocation
from auction._book import Book
from auction._ranges import Ranges, price_ranges
from auction.curves import Floats
from auction.errors import SolverError


def find_prices(book: Book, allocation: Allocation) -> tuple[Floats, Floats]:
    """Return the price of each node and of each pool."""
    ranges = price_ranges(book, allocation)
    adders = ranges.low * book.is_group
    if (book.is_group & (ranges.at_limit | (ranges.high > ranges.low))).any():
        adders = _group_adders(book, ranges)
    zones = _zone_prices(book, ranges, adders @ book.member)
    pools = zones[book.pool_zone] + adders @ book.member
    for g in np.flatnonzero(book.is_group & ranges.at_limit):  # Lumps count here under either rule.
        inside = book.member[g] > 0
        rise = np.clip((ranges.dearest - pools)[inside].max(initial=0), 0, ranges.high[g] - adders[g])
        adders[g], pools = adders[g] + rise, pools + rise * inside
    pools = np.where(np.isclose(pools, ranges.dearest, rtol=1e-12, atol=0), ranges.dearest, pools)
    nodes = np.where(book.is_group, zones[0] + adders, zones)
    for g in np.flatnonzero(book.is_group):
        own = pools[book.member[g] > 0]
        nodes[g] = next(iter(own[np.isclose(own, nodes[g], rtol=1e-12, atol=0)]), nodes[g])
    return np.clip(nodes, book.floor, book.cap) + 0.0, np.clip(pools, book.floor, book.cap) + 0.0


def _passed_up(book: Book, ranges: Ranges, asked: Floats) -> Floats:
    """From the leaves upward: the price that each zone needs for the offers that were cleared for it."""
    nodes = book.nodes
    needs = np.full(len(nodes), -math.inf)
    np.maximum.at(needs, book.pool_zone, asked)
    for n in range(len(nodes) - 1, 0, -1):
        parent = nodes[n].parent
        if nodes[n].kind == "adder":
            needs[parent] = max(needs[parent], needs[n] - ranges.high[n])
        elif nodes[n].kind == "local" and not ranges.at_least[n] and needs[n] > ranges.low[n]:
            needs[parent] = max(needs[parent], needs[n])
    return needs


def _zone_prices(book: Book, ranges: Ranges, pool_adders: Floats) -> Floats:
    """From the system downward. A price may be below 0 here, so that adders stack."""
    needs, dearest = (
        _passed_up(book, ranges, ranges.needed - pool_adders),
        _passed_up(book, ranges, ranges.dearest - pool_adders),
    )
    prices = np.zeros(len(needs))
    for n, node in enumerate(book.nodes):
        parent = prices[node.parent]
        if node.kind == "system":
            least = most = ranges.low[n]
        elif node.kind == "adder":
            least, most = parent + ranges.low[n], parent + ranges.high[n]
        else:
            least = most = max(parent, ranges.low[n])
        if ranges.at_limit[n]:
            least = min(most, max(dearest[n], -book.price_reach))
        noise = 1e-7 * (abs(least) + book.price_unit)
        prices[n] = needs[n] if needs[n] >= least - noise else least
    return prices


def _group_adders(book: Book, ranges: Ranges) -> Floats:
    """Where a group's adder could be any of a range, a small LP finds the lowest prices that fit every award.

    Its variables are zones' prices and groups' adders. A bound from above may give way, at a cost, to a lump.
    """
    from scipy.optimize import linprog

    count, unit = len(book.nodes), book.price_unit
    eye = np.eye(count)
    floors: list[tuple[Floats, float]] = []
    ceilings: list[tuple[Floats, float, float]] = []
    for n, node in enumerate(book.nodes):
        own = eye[n] - eye[node.parent] if node.kind in ("adder", "local") else eye[n]
        local = node.kind == "local"
        floors.append((own, -book.price_reach if ranges.at_limit[n] else 0.0 if local else ranges.low[n]))
        if local and not ranges.at_limit[n]:
            floors.append((eye[n], ranges.low[n]))
        if n and not (local and ranges.at_least[n]):
            ceilings.append((own, 0.0 if local else ranges.high[n], 1e8 if not local else 1e6))
    for pool, zone in enumerate(book.pool_zone):
        row = eye[zone] + book.member[:, pool] * book.is_group
        if math.isfinite(ranges.needed[pool]):
            floors.append((row, ranges.needed[pool]))
        if math.isfinite(ranges.cheapest_left[pool]):
            ceilings.append((row, ranges.cheapest_left[pool], 1e5))
    matrix = np.block(
        [
            [-np.array([row for row, _ in floors]), np.zeros((len(floors), len(ceilings)))],
            [np.array([row for row, _, _ in ceilings]), -np.eye(len(ceilings))],
        ]
    )
    limits = np.array([-bound for _, bound in floors] + [bound for _, bound, _ in ceilings]) / unit
    cost = np.concatenate([np.where(book.is_group, 0.01, 1.0) + 1e3 * eye[0], [weight for _, _, weight in ceilings]])
    result = linprog(cost, A_ub=matrix, b_ub=limits, bounds=[(None, None)] * count + [(0, None)] * len(ceilings))
    if result.x is None:
        raise SolverError(f"no prices fit the awards: {result.message}")
    adders: Floats = np.minimum(result.x[:count] * unit, ranges.high) * book.is_group
    return adders
