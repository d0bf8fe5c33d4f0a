"""Put each question to the Pyomo model, and leave the model fit to read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from auction._book import Book, Bools
from auction._program import Choice, Duties, Solution
from auction._solver import Solver
from auction._staircase import Steps
from auction.curves import Floats
from auction.units import dollars_per_mw_year


class PyomoProgram:
    """A `Program` for any solver, and for a model that holds a user's constraints."""

    def __init__(self, book: Book, model: Any, duties: Duties, solver: str, seconds: float) -> None:
        self.book, self.model, self.duties = book, model, duties
        set_duties(book, model, duties)
        self.solver = Solver(model, solver, seconds)

    def choose(self, steps: Sequence[Steps], duties: Duties, gap: float) -> Choice:
        book = self.book
        self._pose(steps, duties, None)
        self.solver.solve(gap)
        accepted = np.zeros(len(book.mw), bool)
        accepted[book.lumpy] = np.round(self.solver.values(list(self.model.accept.values())))
        return Choice(accepted, self._mw(self.model.block), self.solver.bound * book.mw_unit * book.price_unit)

    def solve(self, steps: Sequence[Steps], duties: Duties, accepted: Bools) -> Solution:
        model = self.model
        self._pose(steps, duties, accepted)
        self.solver.solve()
        return Solution(
            self._mw(model.block), self._mw(model.total), self._prices(model.supply), self._prices(model.demand)
        )

    def _pose(self, steps: Sequence[Steps], duties: Duties, accepted: Bools | None) -> None:
        set_steps(self.book, self.model, steps)
        self.solver.changed(set_duties(self.book, self.model, duties, self.duties))
        self.solver.changed(set_accepts(self.book, self.model, accepted))
        self.duties = duties

    def _mw(self, variables: Any) -> Floats:
        return np.array(self.solver.values(list(variables.values()))) * self.book.mw_unit

    def _prices(self, constraints: Any) -> Floats:
        return -np.array(self.solver.duals(list(constraints.values()))) * self.book.price_unit


def set_steps(book: Book, model: Any, steps: Sequence[Steps]) -> None:
    """Give each curve its steps. Those of the model that are left over get no width."""
    sizes, prices = dict.fromkeys(model.step, 0.0), dict.fromkeys(model.step, 0.0)
    for n, own in enumerate(steps):
        places = [(n, k) for k in range(len(own.mw))]
        sizes.update(zip(places, (own.mw / book.mw_unit).tolist(), strict=True))
        prices.update(zip(places, (own.price / book.price_unit).tolist(), strict=True))
    model.step_size.store_values(sizes, check=False)
    model.step_price.store_values(prices, check=False)


def set_duties(book: Book, model: Any, duties: Duties, before: Duties | None = None) -> list[Any]:
    """Set the lower bounds that differ from `before`, and return their variables."""
    blocks = np.flatnonzero(duties.block_mw != (before.block_mw if before else 0)).tolist()
    nodes = np.flatnonzero(duties.node_mw != (before.node_mw if before else 0)).tolist()
    for b in blocks:
        model.block[b].setlb(min(float(duties.block_mw[b]) / book.mw_unit, model.block[b].ub))
    for n in nodes:
        model.total[n].setlb(float(duties.node_mw[n]) / book.mw_unit)
    return [*(model.block[b] for b in blocks), *(model.total[n] for n in nodes)]


def set_accepts(book: Book, model: Any, accepted: Bools | None) -> list[Any]:
    """Fix the lumps as `accepted`, or leave them free. Return their variables."""
    import pyomo.environ as pyo

    for b, accept in model.accept.items():
        accept.domain = pyo.Binary if accepted is None else pyo.Reals
        accept.bounds = (0, 1) if accepted is None else (int(accepted[b]),) * 2
    return list(model.accept.values())


def leave_solved(book: Book, model: Any, mw: Floats) -> None:
    """Leave the model as a user would want to read it: binaries free, awards loaded, surplus in dollars a year."""
    set_accepts(book, model, None)
    for variables, values in ((model.block, mw), (model.total, book.totals(mw))):
        for variable, value in zip(variables.values(), (values / book.mw_unit).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    for b, accept in model.accept.items():
        accept.set_value(int(mw[b] > 0))
    left = book.totals(mw) / book.mw_unit
    for (n, k), step in model.step.items():
        step.set_value(max(min(left[n], model.step_size[n, k].value), 0.0), skip_validation=True)
        left[n] -= step.value
    dollars = book.mw_unit * book.price_unit * dollars_per_mw_year(book.auction.price_unit)
    model.surplus.set_value(dollars * (model.benefit - model.cost))
