"""Clear an auction: allocate first, price second, then settle and check."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from auction._allocate import Allocation, allocate, confirm, surplus_added
from auction._book import Book
from auction._constraints import Touched, add_constraints, untouched
from auction._crossing import Setup
from auction._direct_program import DirectProgram
from auction._keeping import Later
from auction._model import auction_model
from auction._pricing import find_prices
from auction._program import Program
from auction._pyomo_program import PyomoProgram, model_in_mw
from auction._ranges import price_ranges
from auction._settlement import REASONS, Settlement, failed_check, find_fault, find_reasons, settle
from auction.curves import Floats
from auction.errors import AuctionError, amount
from auction.market import Auction
from auction.results import Clearing, tabulate


def clear(
    auction: Auction,
    *,
    solver: str = "highs",
    gap: float = 1e-6,
    time_limit_seconds: float = 300.0,
    constrain: Callable[[Any], None] | None = None,
    ration_mw: Mapping[str, float] | None = None,
) -> Clearing:
    """Clear for the greatest surplus.

    Parameters
    ----------
    solver : str
        A Pyomo solver. Any but HiGHS chooses the lumps or, where there are none, confirms the surplus.
    gap : float
        With lumpy offers, the relative gap in surplus at which the search stops.
    time_limit_seconds : float
        For all solves together.
    constrain : callable, optional
        Called with the Pyomo model before it is solved, to add linear constraints on `model.cleared_mw[resource]`
        and `model.total_mw[zone]`.
    ration_mw : mapping of resource to MW, optional
        Offers tied at the margin clear toward these MW first, and only then share the rest. No price or total moves.

    Raises
    ------
    SolverError
        If the solver does not finish, or the result fails its checks.
    """
    book = Book(auction)
    gap, seconds = amount(gap, None, "gap"), amount(time_limit_seconds, None, "time_limit_seconds", infinite=True)
    program, touched = _program(book, solver, seconds, constrain)
    setup = Setup(book, program, touched, gap, _first_in_ties(book, ration_mw or {}))

    allocation = allocate(setup)
    if solver != "highs" and not book.lumpy.any():
        confirm(setup, allocation)
    stage, settled = allocation.stage, _priced(setup, allocation)

    if isinstance(program, PyomoProgram):
        model = program.solved_model(allocation.curves, stage.duties, stage.mw)
    else:
        model = Later(partial(model_in_mw, book, allocation.curves, stage.duties, stage.mw))
    return tabulate(book, settled, find_reasons(book, settled, touched.blocks), allocation.gap, model)


def _priced(setup: Setup, allocation: Allocation) -> Settlement:
    """Price and settle the awards, and raise unless the result passes its checks.

    A curve can be so steep that its price moves within the tolerance of the awards. It is then read as a step.
    """
    book, stage, constrained = setup.book, allocation.stage, setup.touched.blocks
    added = cache(partial(surplus_added, setup, allocation))
    for blur_mw in (0.0, 3 * book.fine_mw):
        node_price, pool_price = find_prices(book, price_ranges(book, stage, constrained, blur_mw), added)
        price = pool_price[book.pool]
        settled = settle(book, np.where(book.crumbs & (book.price <= price), book.mw, stage.mw), node_price, price)
        fault = find_fault(book, settled, stage.duties.node_mw, constrained)
        if fault is None:
            return settled
    raise failed_check(book, str(fault))


def _program(
    book: Book, solver: str, seconds: float, constrain: Callable[[Any], None] | None
) -> tuple[Program, Touched]:
    """Pyomo's model where a user's constraint or solver needs it, and otherwise the same as arrays."""
    if solver == "highs" and constrain is None:
        return DirectProgram(book, seconds), untouched(book)
    model = auction_model(book)
    touched = untouched(book) if constrain is None else add_constraints(model, book, constrain)
    return PyomoProgram(book, model, solver, seconds), touched


def _first_in_ties(book: Book, ration_mw: Mapping[str, float]) -> Floats:
    """Spread each resource's MW over its blocks, cheapest first."""
    first_mw = np.zeros(len(book.mw))
    for resource, mw in ration_mw.items():
        if resource not in book.stacks:
            raise AuctionError(f"{resource!r} made no offer.", field="ration_mw")
        sizes = book.mw[book.stacks[resource]]
        left_mw = amount(mw, resource, "ration_mw") - (np.cumsum(sizes) - sizes)
        first_mw[book.stacks[resource]] = np.clip(left_mw, 0, sizes)
    return first_mw


def restore_clearing(
    auction: Auction,
    *,
    block_mw: Sequence[float] | Floats,
    prices: Mapping[str, float],
    block_prices: Sequence[float] | Floats | None = None,
    reasons: Sequence[str] | None = None,
    gap: float = 0.0,
) -> Clearing:
    """Rebuild a result from what was saved of it, without solving. Only asking for its `model` clears it again.

    Parameters
    ----------
    block_mw, block_prices, reasons : sequence
        The columns `cleared_mw`, `price` and `reason` of its `blocks`, one entry an offer. By default a block has its
        zone's price plus its groups' adders, and reasons are worked out again.
    prices : mapping
        For the system, each zone and each group.
    """
    book = Book(auction)
    for field, values in (("block_mw", block_mw), ("block_prices", block_prices), ("reasons", reasons)):
        if values is not None and len(values) != len(book.order):
            raise AuctionError(f"has {len(values):,} entries for {len(book.order):,} offers.", field=field)
    for node in book.nodes:
        if node.name not in prices:
            raise AuctionError(f"there is none for {node.name!r}.", field="prices")
    for reason in set(() if reasons is None else reasons) - set(REASONS):
        raise AuctionError(f"unknown reason {reason!r}.", field="reasons")

    node_price = np.array([prices[node.name] for node in book.nodes], float)
    if block_prices is None:
        adders = (node_price - node_price[0]) * book.is_group
        price = np.clip(node_price[book.pool_zone] + adders @ book.member, book.floor, book.cap)[book.pool]
    else:
        price = np.asarray(block_prices, float)[book.order]
    settled = settle(book, np.asarray(block_mw, float)[book.order], node_price, price)
    if reasons is None:
        codes = find_reasons(book, settled, np.zeros(len(price), bool))
    else:
        codes = np.array([REASONS.index(reason) for reason in reasons], np.int64)[book.order]
    return tabulate(book, settled, codes, gap, Later(partial(_model_of, auction)))


def _model_of(auction: Auction) -> Any:
    return clear(auction).model
