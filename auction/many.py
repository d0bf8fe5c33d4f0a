"""Clear one auction under thousands of shifts in supply and demand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from auction._book import Book, Ints
from auction._merit import Merit, clear_by_merit, is_exact
from auction._shifts import Queue, Shifts
from auction._tree import Tree, lumps_in_doubt, tree_of
from auction.clearing import clear
from auction.curves import Floats
from auction.errors import AuctionError, SolverError
from auction.market import Auction
from auction.results import Clearing
from auction.units import dollars_per_mw_year

Progress = Callable[[int, int], None]
_DRAWS_AT_A_TIME = 8192


def clear_many(
    auction: Auction,
    supply_shift_mw: ArrayLike = 0.0,
    demand_shift_mw: ArrayLike = 0.0,
    *,
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Clear `auction` once for each pair of shifts, with the results that `clear` would give.

    Parameters
    ----------
    supply_shift_mw : array, or one number for all draws
        MW added at $0, outside every zone and group. A negative shift removes the cheapest MW wherever they are, and
        tied ones pro rata. A lumpy block that is partly removed has a minimum of no more than is left.
    demand_shift_mw : array, or one number for all draws
        How far the system's curve, or its requirement, moves right. The curves of zones and groups stay.
    solver, time_limit_seconds
        As in `clear`, for each draw in which a merit order is not exact.
    progress : callable, optional
        Called now and then with the number of draws done and the number in all.

    Returns
    -------
    DataFrame
        One row a draw: `price`, `cleared_mw`, `payments` and `load_payment`; then `NAME/price`, `NAME/cleared_mw` and
        `NAME/payments` for each zone and group, which count the zones inside it. Money is in dollars a year.
    """
    supply_mw, demand_mw = _paired(supply_shift_mw, demand_shift_mw)
    book = Book(auction)
    pairs, draw = np.unique(supply_mw + 1j * demand_mw, return_inverse=True)  # Sorted, and each cleared only once.
    shifts = Shifts(Queue.cheapest_first(book), np.maximum(pairs.real, 0), np.maximum(-pairs.real, 0), pairs.imag)
    repeats = np.bincount(draw, minlength=len(pairs))
    results, tree, done = _Results.empty(book, len(shifts)), tree_of(book), 0

    def advance(draws: Ints) -> None:
        nonlocal done
        done += int(repeats[draws].sum())
        if progress is not None:
            progress(done, len(draw))

    left = np.ones(len(shifts), bool)
    for start in range(0, len(shifts), _DRAWS_AT_A_TIME):
        batch = np.arange(start, min(start + _DRAWS_AT_A_TIME, len(shifts)))
        if tree is not None:
            merit = clear_by_merit(tree, shifts[batch])
            results.add_merit(batch, tree, merit)
            left[batch] = ~is_exact(tree, shifts[batch], merit)
            advance(batch[~left[batch]])
    solve = partial(clear, solver=solver, time_limit_seconds=time_limit_seconds)
    for i in np.flatnonzero(left).tolist():
        try:
            results.add_clearing(i, solve(shifts.auction(book, i)))
        except (AuctionError, SolverError) as error:
            place = f"draw {int(np.argmax(draw == i))}, with shifts of {pairs[i].real:g} and {pairs[i].imag:g} MW"
            raise type(error)(f"{place}: {error}") from error
        advance(np.array([i]))
    return pd.DataFrame({name: values[draw] for name, values in results.columns().items()})


def is_merit_order(auction: Auction) -> bool:
    """Whether `clear_many` will seldom or never need the solver."""
    book = Book(auction)
    return tree_of(book) is not None and not lumps_in_doubt(book).any()


@dataclass(frozen=True)
class _Results:
    """By node of the book and by draw. Money is in dollars a year."""

    book: Book
    price: Floats
    cleared_mw: Floats
    payments: Floats
    load_payment: Floats  # by draw

    @classmethod
    def empty(cls, book: Book, draws: int) -> _Results:
        price, cleared_mw, payments = np.zeros((3, len(book.nodes), draws))
        return cls(book, price, cleared_mw, payments, np.zeros(draws))

    def add_merit(self, draws: Ints, tree: Tree, merit: Merit) -> None:
        book = self.book
        paid = np.clip(merit.price, book.floor, book.cap) + 0.0
        shown, payments, load = paid.copy(), paid * merit.own_mw, paid[0] * merit.total_mw[0]
        for n in range(len(tree.places) - 1, 0, -1):
            node, parent = tree.places[n].node, tree.places[n].parent
            payments[parent] += payments[n]
            if node.kind == "group":
                shown[n] = np.clip(merit.price[0] + merit.price[n] - merit.price[parent], book.floor, book.cap)
            imports_mw = book.auction.zones[node.name].import_limit_mw if node.kind == "local" else 0.0
            load += np.maximum(paid[n] - paid[parent], 0) * (merit.total_mw[n] + imports_mw)
        dollars = dollars_per_mw_year(book.auction.price_unit)
        self.price[:, draws], self.cleared_mw[:, draws] = shown, merit.total_mw
        self.payments[:, draws], self.load_payment[draws] = payments * dollars, load * dollars

    def add_clearing(self, draw: int, clearing: Clearing) -> None:
        book = self.book
        self.price[:, draw] = [clearing.prices[node.name] for node in book.nodes]
        self.cleared_mw[:, draw] = [clearing.totals_mw[node.name] for node in book.nodes]
        self.payments[:, draw] = book.totals(clearing.blocks.payment.to_numpy()[: len(book.mw)])
        self.payments[0, draw], self.load_payment[draw] = clearing.payments, clearing.load_payment

    def columns(self) -> dict[str, Floats]:
        number = {node.name: n for n, node in enumerate(self.book.nodes)}
        kinds = {"price": self.price, "cleared_mw": self.cleared_mw, "payments": self.payments}
        columns = {kind: values[0] for kind, values in kinds.items()} | {"load_payment": self.load_payment}
        for name in (*self.book.auction.zones, *self.book.auction.groups):
            columns |= {f"{name}/{kind}": values[number[name]] for kind, values in kinds.items()}
        return columns


def _paired(supply_shift_mw: ArrayLike, demand_shift_mw: ArrayLike) -> tuple[Floats, Floats]:
    supply_mw, demand_mw = _numbers(supply_shift_mw, "supply_shift_mw"), _numbers(demand_shift_mw, "demand_shift_mw")
    if supply_mw.ndim and demand_mw.ndim and len(supply_mw) != len(demand_mw):
        problem = f"its length is {len(demand_mw):,}, but that of supply_shift_mw is {len(supply_mw):,}."
        raise AuctionError(
            f"{problem} Give one of each for every draw, or one number for all.", field="demand_shift_mw"
        )
    supply_mw, demand_mw = np.broadcast_arrays(np.atleast_1d(supply_mw), np.atleast_1d(demand_mw))
    return supply_mw, demand_mw


def _numbers(given: ArrayLike, field: str) -> Floats:
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        raise AuctionError("give numbers of MW, one for each draw.", field=field) from None
    if values.ndim > 1:
        raise AuctionError(f"has the shape {values.shape}. Give a flat array, with one number a draw.", field=field)
    faulty = np.flatnonzero(~(np.abs(values) <= 1e12))
    if len(faulty):
        problem = f"{values.flat[faulty[0]]:g} is not a number of MW between -1e12 and 1e12."
        raise AuctionError(problem, f"draw {faulty[0]}", field)
    return values
