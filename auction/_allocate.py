"""Find the awards: local zones' least purchases from the leaves upward, and then the whole auction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from auction._book import Book, Bools
from auction._constraints import Touched, add_constraints, untouched
from auction._local import buy_locally, only, rebalance
from auction._model import auction_model
from auction._program import Duties
from auction._pyomo_program import PyomoProgram, leave_solved
from auction._stage import Setup, clear_stage
from auction._staircase import Staircase
from auction.curves import Floats
from auction.errors import AuctionError


@dataclass(frozen=True)
class Allocation:
    """Awards by block, with the bounds within which each was free to move once lumps were decided."""

    mw: Floats
    lower: Floats
    upper: Floats
    least_mw: Floats  # by node
    constrained: Bools  # blocks in a user's constraint
    gap: float
    model: Any


def allocate(
    book: Book, solver: str, gap: float, seconds: float, constrain: Callable[[Any], None] | None
) -> Allocation:
    curves = _staircases(book)
    guess_mw, scale = _merit_order(book, curves[0])
    area_error = 0.4 * gap * scale / max(sum(curve.sloped.any() for curve in curves), 1)
    model = auction_model(book, [curve.size(area_error if book.lumpy.any() else None) for curve in curves])
    touched = untouched(book) if constrain is None else add_constraints(model, book, constrain)
    duties = _first_duties(book, touched)
    setup = Setup(book, PyomoProgram(book, model, duties, solver, seconds), touched, gap, area_error)

    duties, guess_mw = buy_locally(setup, curves, duties, guess_mw)
    adding = only(book, curves, ~book.is_local)
    stage = clear_stage(setup, adding, _with_requirement(book, duties), guess_mw)
    if book.is_local.any() and book.is_group.any() and not book.lumpy.any():
        stage = rebalance(setup, adding, stage)

    surplus = book.surplus(stage.mw)
    reached = max(stage.bound - surplus, 0) / max(abs(surplus), book.mw_unit * book.price_unit)
    leave_solved(book, model, stage.mw)
    reached = reached if book.lumpy.any() else 0.0
    return Allocation(stage.mw, stage.lower, stage.upper, stage.duties.node_mw, touched.blocks, reached, model)


def _staircases(book: Book) -> list[Staircase]:
    ends_mw = np.minimum(book.supply_mw, book.limit_mw) + 100 * book.mw_unit  # so that the end of a curve never binds
    return [Staircase(node.curve, end_mw, book.fine_mw) for node, end_mw in zip(book.nodes, ends_mw, strict=True)]


def _merit_order(book: Book, system: Staircase) -> tuple[Floats, float]:
    """A first guess at each node's MW, from one stack against the system's curve; and the size of the surplus."""
    order = np.argsort(book.price, kind="stable")
    before = np.cumsum(book.mw[order]) - book.mw[order]
    mw = np.zeros(len(order))
    mw[order] = np.clip(system.demanded(book.price[order], True) - before, 0, book.mw[order])
    areas = sum(abs(node.curve.area(end)) for node, end in zip(book.nodes, book.supply_mw, strict=True))
    return book.totals(mw), max(abs(book.surplus(mw)), 1e-3 * areas)


def _first_duties(book: Book, touched: Touched) -> Duties:
    """Offers at the floor or below clear whole, where no limit or constraint could stop them."""
    certain = book.assured & ~book.inside(book.supply_mw > book.limit_mw) & ~touched.blocks
    return Duties(np.where(certain, book.mw, 0.0), np.zeros(len(book.nodes)))


def _with_requirement(book: Book, duties: Duties) -> Duties:
    """A requirement with no cap is a duty. With one, it is a curve."""
    required_mw, offered_mw = book.auction.requirement_mw, book.supply_mw[0]
    if required_mw is None or book.auction.price_cap is not None:
        return duties
    if offered_mw < required_mw - book.tiny_mw:
        problem = f"only {offered_mw:,.6g} MW is offered. Give a price_cap for a shortage to be priced at."
        raise AuctionError(problem, field="requirement_mw")
    return replace(duties, node_mw=np.append(min(required_mw, offered_mw), duties.node_mw[1:]))
