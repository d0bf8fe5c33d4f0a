"""The short cut: clear many draws at once by merit order, to the same awards and prices as `clear`.

From the leaves upward, each place's supply is restated in its parent's price and added to the parent's own. The
system's crossing then gives a price, which is passed back down. Offers tied with those prices are shared in the same
way, with the share cleared in place of the price. Last, prices are lowered as far as the awards allow.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from auction._book import Bools
from auction._lines import Lines
from auction._shifts import Shifts
from auction._tree import Place, Stack, Tree, lumps_in_doubt, snapped
from auction.curves import Floats

_POINTS_AT_A_TIME = 60_000  # Lines of this many points in all stay in the processor's cache.
_LUMP_GAP = 4e-6  # A few times the share of the surplus within which `clear` may choose other lumps.


@dataclass(frozen=True)
class Merit:
    """Results by place and draw. Prices are as yet not held within the floor and the cap."""

    price: Floats
    own_mw: Floats
    total_mw: Floats


@dataclass(frozen=True)
class _Supply:
    """What a place and all inside it offer.

    Attributes
    ----------
    offered : Lines
        MW against its parent's price.
    own_price : Lines
        Its own price against its parent's.
    least_mw : array
        What a local zone must buy.
    full_at : array
        The parent's price beyond which no more clears there, so that its own price stops following.
    """

    offered: Lines
    own_price: Lines
    least_mw: Floats
    full_at: Floats | float = math.inf

    def price_at(self, parent_price: Floats) -> Floats:
        return self.own_price.at(np.minimum(parent_price, self.full_at))


def clear_by_merit(tree: Tree, shifts: Shifts) -> Merit:
    """Clear every draw, taking all offers as divisible.

    Two extreme draws go first. Their prices enclose the others', which leaves few blocks in doubt.
    """
    extremes = shifts.extremes()
    windows = _clear(tree, tree.stacks(extremes), extremes.demand_mw).price
    stacks = tree.stacks(extremes, windows)
    points = sum(2 * len(stack.price) + place.demand.x.size for stack, place in zip(stacks, tree.places, strict=True))
    is_one_line = all(len(stack.before_mw) == 1 for stack in stacks) and not any(np.ptp(s.sure_mw) for s in stacks[1:])
    step = len(shifts) if is_one_line else max(_POINTS_AT_A_TIME * math.isqrt(len(stacks)) // points, 16)
    batches = [shifts[start : start + step] for start in range(0, len(shifts), step)]
    parts = [_clear(tree, tree.stacks(batch, windows), batch.demand_mw) for batch in batches]
    return Merit(
        np.hstack([part.price for part in parts]),
        np.hstack([part.own_mw for part in parts]),
        np.hstack([part.total_mw for part in parts]),
    )


def is_exact(tree: Tree, shifts: Shifts, merit: Merit) -> Bools:
    """The draws in which the merit order is the answer."""
    book = tree.book
    exact = ~_turns_on_a_lump(tree, shifts, merit) & ~_crowds_out_assured_offers(tree, merit)
    if book.auction.requirement_mw is not None and book.auction.price_cap is None:
        exact &= merit.total_mw[0] >= book.auction.requirement_mw + shifts.demand_mw - book.fine_mw
    return exact


def _turns_on_a_lump(tree: Tree, shifts: Shifts, merit: Merit) -> Bools:
    """The draws in which a block with a minimum asks so nearly its price that its fate is in doubt."""
    book, near = tree.book, np.zeros(len(shifts), bool)
    lumps = np.flatnonzero(lumps_in_doubt(book))
    if not len(lumps):
        return near
    areas = sum(abs(node.curve.area(mw)) for node, mw in zip(book.nodes, book.supply_mw, strict=True))
    most_surplus = areas + book.price @ book.mw + book.nodes[0].curve.price[0] * np.maximum(shifts.demand_mw, 0)
    for b in lumps:
        near |= np.abs(merit.price[tree.place[b]] - book.price[b]) * book.min_mw[b] <= _LUMP_GAP * most_surplus
    return near


def _crowds_out_assured_offers(tree: Tree, merit: Merit) -> Bools:
    """The draws in which a full limit might turn away offers at $0 or the floor, which are here taken as sure."""
    book = tree.book
    behind_a_limit = merit.total_mw >= book.limit_mw[:, None] - book.tiny_mw
    crowded = np.zeros(behind_a_limit.shape[1], bool)
    for n, place in enumerate(tree.places[1:], 1):
        behind_a_limit[n] |= behind_a_limit[place.parent]
        dearest_assured = book.price[place.blocks][book.assured[place.blocks]].max(initial=-math.inf)
        crowded |= behind_a_limit[n] & (merit.price[n] <= dearest_assured)
    return crowded


def _clear(tree: Tree, stacks: list[Stack], demand_mw: Floats) -> Merit:
    supplies: dict[int, _Supply] = {}
    for n in range(len(stacks) - 1, 0, -1):
        sure_mw = stacks[n].sure_mw
        inside = stacks[n].supply(sure_mw if np.ptp(sure_mw) else sure_mw[0])
        for child in tree.places[n].children:
            inside += supplies[child].offered
        supplies[n] = _seen_from_parent(tree, tree.places[n], inside)

    # What is sure to clear in the system itself counts as less demand, so that one line often serves every draw.
    excess = stacks[0].supply(0.0) + tree.places[0].demand
    for child in tree.places[0].children:
        excess += supplies[child].offered
    prices = [excess.inverse.at(demand_mw - stacks[0].sure_mw)]
    for n, place in enumerate(tree.places[1:], 1):
        prices.append(supplies[n].price_at(prices[place.parent]))

    least_mw = [np.zeros(1), *(supplies[n].least_mw for n in range(1, len(stacks)))]
    own_mw = _share_ties(tree, stacks, prices, least_mw, demand_mw)
    total_mw = own_mw.copy()
    for n in range(len(stacks) - 1, 0, -1):
        total_mw[tree.places[n].parent] += total_mw[n]
    dearest = [stack.dearest(mw, tree.book.fine_mw / 50) for stack, mw in zip(stacks, own_mw, strict=True)]
    return Merit(_lowest_prices(tree, total_mw, least_mw, dearest, demand_mw), own_mw, total_mw)


def _seen_from_parent(tree: Tree, place: Place, inside: Lines) -> _Supply:
    """Restate the supply `inside` a place, which is in its own price, in its parent's."""
    bottom_mw, top_mw = inside.y[:, 0], np.minimum(inside.y[:, -1], place.node.limit_mw)
    if place.adds:
        curve_mw, adder = place.curve.outline()
        mw, own_price, discount = inside.inverse.beside(Lines.through(curve_mw, -adder))
        parent_price = own_price + discount
        offered = Lines(parent_price, mw).clipped(np.minimum(bottom_mw, top_mw), top_mw)
        return _Supply(offered, Lines(parent_price, own_price), np.zeros(1), offered.x[:, -1])

    crossing = (inside + place.demand).inverse.at(np.zeros(len(bottom_mw)))
    noise = tree.noise(crossing)
    wanted_mw = place.demanded_mw(crossing, noise)[1]
    least_mw = np.clip(wanted_mw, inside.at(crossing - noise), inside.at(crossing + noise, top=True))
    price_range = np.column_stack([crossing, np.maximum(crossing, 4 * tree.book.price_reach)])
    return _Supply(inside.clipped(least_mw, top_mw), Lines(price_range, price_range), least_mw)


def _share_ties(
    tree: Tree, stacks: list[Stack], prices: list[Floats], least_mw: list[Floats], demand_mw: Floats
) -> Floats:
    """Each place's own MW: offers tied with `prices` clear as far as the curves go, at shares as equal as can be."""
    own: dict[int, Lines] = {}  # These three are MW against the share of tied offers that clears.
    inside: dict[int, Lines] = {}
    allowed: dict[int, Lines] = {}
    for n in range(len(stacks) - 1, -1, -1):
        place, price, noise = tree.places[n], prices[n], tree.noise(prices[n])
        ends_mw = np.column_stack([stacks[n].offered_mw(price, side, noise) for side in (-1, 1)])
        own[n] = inside[n] = Lines.through(np.array([0.0, 1.0]), ends_mw)
        for child in place.children:
            if (allowed[child].y[:, 0] == allowed[child].y[:, -1]).all():
                inside[n] = Lines(inside[n].x, inside[n].y + allowed[child].y[:, :1])
            else:
                inside[n] += allowed[child]
        if n == 0:
            low_mw = high_mw = place.demanded_mw(price, noise)[1] + demand_mw
        elif place.adds:
            low_mw, high_mw = place.demanded_mw(price - prices[place.parent], noise)
        else:
            low_mw, high_mw = least_mw[n], np.where(price > prices[place.parent] + noise, least_mw[n], math.inf)
        bottom_mw = inside[n].y[:, 0]
        top_mw = np.clip(place.node.limit_mw, bottom_mw, inside[n].y[:, -1])
        allowed[n] = inside[n].clipped(np.clip(low_mw, bottom_mw, top_mw), np.clip(high_mw, bottom_mw, top_mw))

    shares: list[Floats] = []
    for n, place in enumerate(tree.places):
        total_mw = allowed[n].at(shares[place.parent]) if n else allowed[0].y[:, -1]
        shares.append(inside[n].inverse.at(total_mw))
    return np.array([own[n].at(share) for n, share in enumerate(shares)])


def _lowest_prices(
    tree: Tree, total_mw: Floats, least_mw: list[Floats], dearest: list[Floats], demand_mw: Floats
) -> Floats:
    """The lowest prices that the curves allow and that pay each accepted offer, as `Pricer` finds for one draw."""
    book, places = tree.book, tree.places
    along_mw = [total_mw[0] - demand_mw, *total_mw[1:]]
    low, high = zip(*(_curve_range(p, mw, book.tiny_mw) for p, mw in zip(places, along_mw, strict=True)), strict=True)
    needs = list(dearest)
    for n in range(len(places) - 1, 0, -1):
        if places[n].adds:
            passed_up = needs[n] - high[n]
        else:
            for_parent = (total_mw[n] > least_mw[n] + book.tiny_mw) & (needs[n] > low[n])
            passed_up = np.where(for_parent, needs[n], -math.inf)
        needs[places[n].parent] = np.maximum(needs[places[n].parent], passed_up)

    prices = [np.maximum(low[0], needs[0])]
    for n, place in enumerate(places[1:], 1):
        parent = prices[place.parent]
        least = parent + low[n] if place.adds else np.maximum(parent, low[n])
        is_full = total_mw[n] >= place.node.limit_mw - book.tiny_mw
        prices.append(np.maximum(np.where(is_full, np.minimum(parent + high[n], -book.price_reach), least), needs[n]))
    return np.array(prices)


def _curve_range(place: Place, mw: Floats, noise_mw: float) -> tuple[Floats, Floats]:
    """The curve's price just beyond `mw`, and just before it."""
    corners_mw, price = place.curve.outline()
    rising, mw = Lines.through(corners_mw, -price), snapped(mw, corners_mw, noise_mw)
    return -rising.at(mw, top=True), -rising.at(mw)
