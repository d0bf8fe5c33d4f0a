"""Put each question to the Pyomo model, and leave the model fit to read."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from auction._book import Book, Bools
from auction._model import auction_model, make_room_for_steps
from auction._program import Choice, Duties, Solution
from auction._solver import Solver
from auction._staircase import Staircase, Steps
from auction.curves import Floats
from auction.units import dollars_per_mw_year

_SPARE_STEPS = 40


class PyomoProgram:
    """A `Program` for a model that holds a user's constraints, or for another solver.

    That solver chooses the lumps. HiGHS solves the LPs, since a crossing takes duals to more digits than others give.
    """

    def __init__(self, book: Book, model: Any, solver: str, seconds: float) -> None:
        self.book, self.model = book, model
        self.duties = Duties(np.zeros(len(book.mw)), np.zeros(len(book.nodes)))
        self.highs = Solver(model, "highs", seconds)
        self.chooser = self.highs if solver == "highs" else Solver(model, solver, seconds)

    def choose(self, steps: Sequence[Steps], duties: Duties, gap: float) -> Choice:
        book, model, solver = self.book, self.model, self.chooser
        self._pose(steps, duties)
        self.highs.changed(_set_accepts(model, None, duties, whole=True))
        solver.solve(gap)
        accepted = np.zeros(len(book.mw), bool)
        accepted[book.lumpy] = np.round(solver.values(list(model.accept.values())))
        return Choice(accepted, self._mw(solver, model.block), solver.bound * book.mw_unit * book.price_unit)

    def solve(self, steps: Sequence[Steps], duties: Duties, accepted: Bools | None) -> Solution:
        model, solver = self.model, self.highs
        self._pose(steps, duties)
        solver.changed(_set_accepts(model, accepted, duties, whole=False))
        solver.solve()
        mw, totals_mw = self._mw(solver, model.block), self._mw(solver, model.total)
        return Solution(mw, totals_mw, self._prices(model.supply), self._prices(model.demand))

    def solved_model(self, curves: Sequence[Staircase], duties: Duties, mw: Floats) -> Any:
        return _left_solved(self.book, self.model, curves, duties, mw, self.duties)

    def _pose(self, steps: Sequence[Steps], duties: Duties) -> None:
        if any((n, len(own.mw) - 1) not in self.model.step for n, own in enumerate(steps)):
            make_room_for_steps(self.model, [len(own.mw) + _SPARE_STEPS for own in steps])
            self.highs.reload()
        _set_steps(self.book, self.model, steps)
        self.highs.changed(_set_duties(self.book, self.model, duties, self.duties))
        self.duties = duties

    def _mw(self, solver: Solver, variables: Any) -> Floats:
        return np.asarray(np.multiply(solver.values(list(variables.values())), self.book.mw_unit))

    def _prices(self, constraints: Any) -> Floats:
        return np.asarray(np.multiply(self.highs.duals(list(constraints.values())), -self.book.price_unit))


def model_in_mw(book: Book, curves: Sequence[Staircase], duties: Duties, mw: Floats) -> Any:
    """The model of an auction that was cleared without one. It is for reading, so its variables count 1 MW each."""
    plain = copy.copy(book)
    plain.mw_unit = 1.0
    return _left_solved(plain, auction_model(plain), curves, duties, mw, None)


def _left_solved(
    book: Book, model: Any, curves: Sequence[Staircase], duties: Duties, mw: Floats, before: Duties | None
) -> Any:
    """Leave the model as a user would want to read it: binaries free, awards loaded, surplus in dollars a year."""
    totals = book.totals(mw)
    steps = [curve.around(total, total) for curve, total in zip(curves, totals, strict=True)]
    make_room_for_steps(model, [len(own.mw) for own in steps])
    _set_steps(book, model, steps)
    _set_duties(book, model, duties, before)
    _set_accepts(model, None, duties, whole=True)

    bought = [
        np.clip(total - (np.cumsum(own.mw) - own.mw), 0, own.mw) for own, total in zip(steps, totals, strict=True)
    ]
    for variables, values in ((model.block, mw), (model.total, totals), (model.step, np.concatenate(bought))):
        for variable, value in zip(variables.values(), (values / book.mw_unit).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    for b, accept in model.accept.items():
        accept.set_value(int(mw[b] > 0))
    dollars = book.mw_unit * book.price_unit * dollars_per_mw_year(book.auction.price_unit)
    model.surplus.set_value(dollars * (model.benefit - model.cost))
    return model


def _set_steps(book: Book, model: Any, steps: Sequence[Steps]) -> None:
    """Give each curve its steps. Those of the model that are left over get no width."""
    sizes, prices = dict.fromkeys(model.step, 0.0), dict.fromkeys(model.step, 0.0)
    for n, own in enumerate(steps):
        places = [(n, k) for k in range(len(own.mw))]
        sizes.update(zip(places, (own.mw / book.mw_unit).tolist(), strict=True))
        prices.update(zip(places, (own.price / book.price_unit).tolist(), strict=True))
    model.step_size.store_values(sizes, check=False)
    model.step_price.store_values(prices, check=False)


def _set_duties(book: Book, model: Any, duties: Duties, before: Duties | None) -> list[Any]:
    """Set the lower bounds that differ from `before`, and return their variables."""
    blocks = np.flatnonzero(duties.block_mw != (before.block_mw if before else 0)).tolist()
    nodes = np.flatnonzero(duties.node_mw != (before.node_mw if before else 0)).tolist()
    for b in blocks:
        model.block[b].setlb(min(float(duties.block_mw[b]) / book.mw_unit, model.block[b].ub))
    for n in nodes:
        model.total[n].setlb(float(duties.node_mw[n]) / book.mw_unit)
    return [*(model.block[b] for b in blocks), *(model.total[n] for n in nodes)]


def _set_accepts(model: Any, accepted: Bools | None, duties: Duties, whole: bool) -> list[Any]:
    """Fix the lumps as `accepted`, or leave them free. Return their variables."""
    import pyomo.environ as pyo

    for b, accept in model.accept.items():
        is_barred = duties.barred is not None and duties.barred[b]
        accept.domain = pyo.Binary if whole else pyo.Reals
        accept.bounds = (0, int(not is_barred)) if accepted is None else (int(accepted[b]),) * 2
    return list(model.accept.values())
