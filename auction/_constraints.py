"""A user's own constraints: which blocks and totals they touch, and so which rules of ours must give way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from auction._book import Book, Bools, Ints
from auction.errors import AuctionError


@dataclass(frozen=True)
class Touched:
    """What a user's constraints bear on.

    Attributes
    ----------
    signature : by block
        0 if it is in none. Blocks that enter them alike have the same number, and may trade MW.
    pinned : by node
        Whether its total is in one.
    blocks : by block
        Whether it is touched in either way.
    """

    signature: Ints
    pinned: Bools
    blocks: Bools


def untouched(book: Book) -> Touched:
    return Touched(np.zeros(len(book.mw), np.int64), np.zeros(len(book.nodes), bool), np.zeros(len(book.mw), bool))


def add_constraints(model: Any, book: Book, constrain: Callable[[Any], None]) -> Touched:
    """Let the user at the model, and see what changed."""
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    ours = {id(constraint) for constraint in model.component_data_objects(pyo.Constraint)}
    bounds = [block.bounds for block in model.block.values()]
    constrain(model)
    theirs = [each for each in model.component_data_objects(pyo.Constraint, active=True) if id(each) not in ours]

    pinned = np.zeros(len(book.nodes), bool)
    terms: dict[int, list[tuple[int, float]]] = {}  # block → its rows and coefficients
    for row, constraint in enumerate(theirs):
        form = generate_standard_repn(constraint.body)
        if not form.is_linear():
            raise AuctionError(f"the constraint {constraint.name} is not linear.")
        for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            if variable.parent_component() is model.total:
                pinned[variable.index()] = True
            elif variable.parent_component() in (model.block, model.accept):
                terms.setdefault(variable.index(), []).append((row, coefficient))
    for b, block in enumerate(model.block.values()):
        if block.fixed or block.bounds != bounds[b]:
            terms.setdefault(b, []).append((-1, b))

    kinds = {kind: k + 1 for k, kind in enumerate(sorted({tuple(own) for own in terms.values()}))}
    signature = np.zeros(len(book.mw), np.int64)
    for b, own in terms.items():
        signature[b] = kinds[tuple(own)]
    return Touched(signature, pinned, (signature > 0) | book.inside(pinned))
