"""Screens for market power: concentration, pivotal suppliers, and what each owner could gain by withholding."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from html import escape

import numpy as np
import pandas as pd

from auction._book import Book, Bools
from auction._shifts import Queue
from auction._tree import tree_of
from auction._withholding import Seller, best_withholding
from auction.clearing import clear
from auction.errors import AuctionError
from auction.many import Progress
from auction.market import SYSTEM, Auction
from auction.results import Clearing

_WITHHOLDING = ("withheld_mw", "gain", "consumer_cost", "price_after", "exact")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screen:
    """Who is large, who is needed, and who could move the price: in the system, or in one zone.

    Attributes
    ----------
    hhi : float
        The sum of squared shares of offered MW, from 0 to 10,000. NaN if nothing is offered.
    owners : DataFrame
        One row an owner, largest first: `owner`, `offered_mw`, `share`, `rsi` (what the others offer ÷ cleared MW),
        `rsi3` (without the two largest others too) and `pivotal` (`rsi` ≤ 1). Then its best `withheld_mw`, its `gain`
        and the `consumer_cost`, both in dollars a year, `price_after`, and whether the search was `exact`.
    price, offered_mw, cleared_mw : float
        With nothing withheld.
    zones : dict of str to Screen
        In a zone's, an owner withholds only there, but gains on all that it sells.
    notes : tuple of str
    """

    hhi: float
    owners: pd.DataFrame
    price: float
    offered_mw: float
    cleared_mw: float
    zones: dict[str, Screen] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Screen(HHI {self.hhi:,.0f}, {int(self.owners.pivotal.sum())} of {len(self.owners)} owners pivotal)"

    def _repr_html_(self) -> str:
        table = self.owners.to_html(index=False, max_rows=40, border=0, float_format="{:,.3f}".format)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(repr(self))}</strong></p>{table}</div>'


def screen(
    auction: Auction,
    *,
    withholding: bool = True,
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    progress: Progress | None = None,
) -> Screen:
    """Screen the owners of an auction's offers, in the system and in each zone.

    An owner withholds its dearest MW first. Its offers are taken as its costs, and its rivals do not respond.

    Parameters
    ----------
    withholding : bool
        Without it, only the shares and pivotal tests are found, from one clearing.
    solver, time_limit_seconds
        As in `clear`, for each clearing.
    progress : callable, optional
        Called with the number of searches done and the number in all.
    """
    book = Book(auction)
    owner_of = {offer.resource: offer.owner for offer in book.offers if offer.owner is not None}
    if not any(offer.resource in owner_of and offer.mw > 0 for offer in book.offers):
        raise AuctionError("no offer has one. Add an owner column to offers.csv, or set Offer.owner.", field="owner")
    owners = np.array([owner_of.get(offer.resource) for offer in book.offers], object)
    solve = partial(clear, solver=solver, time_limit_seconds=time_limit_seconds)
    honest, tree = solve(auction), tree_of(book)
    number = {node.name: n for n, node in enumerate(book.nodes)}
    inside = {name: book.member[number[name]][book.pool] > 0 for name in (SYSTEM, *auction.zones)}
    tables = {name: _structure(book, owners, blocks, honest.totals_mw[name]) for name, blocks in inside.items()}

    done, searches = 0, sum(len(table) for _, table in tables.values())
    for name, (hhi, table) in tables.items() if withholding else ():
        rows = []
        for owner in table.owner:
            queue = Queue.dearest_first(book, (owners == owner) & inside[name])
            rows.append(_withhold(Seller(book, tree, owners == owner, queue, solve), honest, name))
            done += 1
            if progress is not None:
                progress(done, searches)
        tables[name] = hhi, table.join(pd.DataFrame(rows, columns=_WITHHOLDING))

    def of(name: str, zones: dict[str, Screen], notes: tuple[str, ...]) -> Screen:
        return Screen(
            hhi=tables[name][0],
            owners=tables[name][1],
            price=honest.prices[name],
            offered_mw=float(book.supply_mw[number[name]]),
            cleared_mw=honest.totals_mw[name],
            zones=zones,
            notes=notes,
        )

    notes = _notes(book, owners, [table for _, table in tables.values()] if withholding else [])
    return of(SYSTEM, {name: of(name, {}, ()) for name in auction.zones}, notes)


def _structure(book: Book, owners: np.ndarray, inside: Bools, cleared_mw: float) -> tuple[float, pd.DataFrame]:
    """The HHI, and each owner's share and pivotal tests. A resource with no owner is a seller of its own."""
    sellers: dict[tuple[str, bool], float] = {}  # by name, and whether that is an owner's
    for b in np.flatnonzero(inside & (book.mw > 0)):
        key = (book.offers[b].resource, False) if owners[b] is None else (owners[b], True)
        sellers[key] = sellers.get(key, 0.0) + book.mw[b]
    ranked = sorted(sellers, key=lambda key: (-sellers[key], key))
    total_mw, rows = sum(sellers.values()), []
    for name, is_owner in ranked:
        if is_owner:
            own_mw = sellers[name, True]
            rivals_mw = sum([sellers[key] for key in ranked[:3] if key != (name, True)][:2])
            left_mw = np.maximum([total_mw - own_mw, total_mw - own_mw - rivals_mw], 0)
            rsi, rsi3 = left_mw / cleared_mw if cleared_mw > 0 else (math.nan, math.nan)
            is_pivotal = bool(cleared_mw > 0 and left_mw[0] <= cleared_mw + book.fine_mw)
            rows.append((name, own_mw, own_mw / total_mw, rsi, rsi3, is_pivotal))
    hhi = 1e4 * sum((mw / total_mw) ** 2 for mw in sellers.values()) if sellers else math.nan
    return float(hhi), pd.DataFrame(rows, columns=["owner", "offered_mw", "share", "rsi", "rsi3", "pivotal"])


def _withhold(seller: Seller, honest: Clearing, place: str) -> tuple[float, float, float, float, bool]:
    """The columns `_WITHHOLDING`. Whatever the search finds is cleared by `clear`, which gives the figures."""
    book = seller.book
    in_book_order = honest.blocks.iloc[book.order]
    best = best_withholding(seller, in_book_order.cleared_mw.to_numpy())
    if math.isnan(best.mw):
        return math.nan, math.nan, math.nan, math.nan, best.exact
    if best.mw > 0:
        after = seller.clearing(best.mw)
        gain = seller.profit(after.blocks) - seller.profit(in_book_order)
        if gain > 0:
            return best.mw, gain, after.load_payment - honest.load_payment, after.prices[place], best.exact
    return 0.0, 0.0, 0.0, honest.prices[place], best.exact


def _notes(book: Book, owners: np.ndarray, searched: list[pd.DataFrame]) -> tuple[str, ...]:
    notes = []
    unowned = [b for b, owner in enumerate(owners) if owner is None]
    if unowned:
        resources = {book.offers[b].resource for b in unowned}
        notes.append(
            f"No owner is given for {len(resources):,} of the {len(book.stacks):,} resources. Each counts as a seller "
            "of its own, and is not listed, so concentration may be understated."
        )
    unlimited = sorted({owner for table in searched for owner in table.owner[table.gain.isna()]})
    if unlimited:
        notes.append(
            f"The requirement cannot be met without {', '.join(unlimited)}, and there is no price_cap, so nothing "
            "limits what they could gain. Give a price_cap for a figure."
        )
    if not all(table.exact.all() for table in searched):
        notes.append(
            "A merit order is not exact in this auction, so withholding was searched on a grid. "
            "Each gain shown can be had, but a larger one may exist."
        )
    return tuple(notes)
