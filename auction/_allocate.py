"""Find the awards: local zones' least purchases from the leaves upward, and then the whole auction."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from auction._book import Book
from auction._crossing import Setup, find_best, surplus_scale
from auction._local import buy_locally, only, rebalance, share_a_group
from auction._program import Duties
from auction._stage import Stage, clear_stage
from auction._staircase import Staircase
from auction.curves import Floats
from auction.errors import AuctionError, SolverError


@dataclass(frozen=True)
class Allocation:
    """The last stage, the curves whose area it counts, and the relative surplus that other lumps might add."""

    stage: Stage
    curves: list[Staircase]
    gap: float


def allocate(setup: Setup) -> Allocation:
    book = setup.book
    curves = _staircases(book)
    guess_mw = _merit_order(book, curves[0])
    duties, local_stages = buy_locally(setup, curves, _first_duties(setup), guess_mw)
    adding = only(book, curves, ~book.is_local)
    stage = clear_stage(setup, adding, _with_requirement(book, duties), guess_mw)
    if book.lumpy.any():
        surplus = book.surplus(stage.mw)
        return Allocation(stage, adding, max(stage.bound - surplus, 0) / surplus_scale(book, surplus))
    if share_a_group(book, [*local_stages, stage]):
        stage = rebalance(setup, adding, stage)
    return Allocation(stage, adding, 0.0)


def surplus_added(setup: Setup, allocation: Allocation, b: int) -> float:
    """How much less the best surplus would be without the lumpy block `b`, in price × MW."""
    stage, barred = allocation.stage, np.arange(len(setup.book.mw)) == b
    try:
        best = find_best(setup, allocation.curves, replace(stage.duties, barred=barred), stage.crossing.totals_mw)
    except AuctionError:  # A requirement cannot be met without it.
        return math.inf
    return setup.book.surplus(stage.mw) - best.surplus


def confirm(setup: Setup, allocation: Allocation) -> None:
    """Have the solver that chooses lumps solve an auction that has none, and raise if it finds another surplus."""
    book, stage = setup.book, allocation.stage
    steps = [curve.around(mw, mw) for curve, mw in zip(allocation.curves, book.totals(stage.mw), strict=True)]
    ours = book.surplus(setup.program.solve(steps, stage.duties, None).mw)
    theirs = setup.program.choose(steps, stage.duties, 0.0).bound
    if abs(theirs - ours) > 1e-6 * (surplus_scale(book, ours) + float(book.price @ stage.mw)):
        raise SolverError(f"the two solvers disagree on the surplus: {theirs:.9g} and {ours:.9g} in price × MW.")


def _staircases(book: Book) -> list[Staircase]:
    ends_mw = np.minimum(book.supply_mw, book.limit_mw) + 100 * book.mw_unit  # so that the end of a curve never binds
    return [Staircase(node.curve, end_mw, book.fine_mw) for node, end_mw in zip(book.nodes, ends_mw, strict=True)]


def _merit_order(book: Book, system: Staircase) -> Floats:
    """A first guess at each node's MW, from one stack against the system's demand."""
    order = np.argsort(book.price, kind="stable")
    wanted_mw = np.maximum(system.demanded(book.price[order], True), book.auction.requirement_mw or 0)
    mw = np.zeros(len(order))
    mw[order] = np.clip(wanted_mw - (np.cumsum(book.mw[order]) - book.mw[order]), 0, book.mw[order])
    return book.totals(mw)


def _first_duties(setup: Setup) -> Duties:
    """Offers at the floor or below clear whole, where no limit or constraint could stop them."""
    book = setup.book
    certain = book.assured & book.eligible & ~book.inside(book.supply_mw > book.limit_mw) & ~setup.touched.blocks
    return Duties(np.where(certain, book.mw, 0.0), np.zeros(len(book.nodes)))


def _with_requirement(book: Book, duties: Duties) -> Duties:
    """A requirement with no cap is a duty. With one, it is a curve."""
    required_mw, offered_mw = book.auction.requirement_mw, float(book.mw @ book.eligible)
    if required_mw is None or book.auction.price_cap is not None:
        return duties
    if book.supply_mw[0] < required_mw - book.tiny_mw:
        problem = f"only {offered_mw:,.6g} MW is offered. Give a price_cap for a shortage to be priced at."
        raise AuctionError(problem, field="requirement_mw")
    return replace(duties, node_mw=np.append(min(required_mw, offered_mw), duties.node_mw[1:]))
