"""Offered cost plus a piecewise-linear model of the cost of risk: the problem that each trial of the optimum solves."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from auction._book import Book
from auction._direct_program import _with_lumps
from auction._highs import Columns, Minimum, Rows, minimise
from auction._solver import Solver
from auction.curves import Floats
from auction.errors import infeasible, out_of_time

# The exponential as steps of its argument: fine near the best portfolio's risk, and reaching e^±12 times that.
_HALF = np.cumsum(0.002 * 1.25 ** np.arange(33))
_EDGES = np.concatenate([-_HALF[::-1], [0.0], _HALF])


@dataclass(frozen=True)
class Plane:
    """At a portfolio, the cost of risk in dollars, and its change for one more MW of each resource."""

    mw: Floats
    value: float
    gradient: Floats


@dataclass(frozen=True)
class Lowest:
    """Where a model of social cost is least: MW by resource, and a bound on that cost in dollars."""

    mw: Floats
    bound: float


class Planes:
    """The planes found so far. A `gap` of None takes lumpy offers as divisible."""

    def __init__(self, book: Book, dollars: float, solver: str, seconds: float) -> None:
        self.book, self.solver, self.seconds, self.spent_seconds = book, solver, seconds, 0.0
        self.unit = dollars * book.price_unit * book.mw_unit  # dollars in one unit of the objective
        self.owner = np.repeat(np.arange(len(book.stacks)), [len(stack) for stack in book.stacks.values()])
        self.found: list[Plane] = []

    def under_risk(self, gap: float | None) -> Lowest:
        """The planes lie under a convex risk, so their least social cost is a bound."""
        values = np.array([plane.value for plane in self.found]) / self.unit
        slopes = np.array([plane.gradient for plane in self.found]) / self.unit
        return self._lowest(self.found, values, slopes, np.ones(1), np.full(1, np.inf), gap, 0.0)

    def under_logarithm(self, usual: float, gap: float | None) -> Lowest:
        """Risk is nearly exponential, so planes under its logarithm find good portfolios. They prove nothing.

        The model is finest where the cost of risk is `usual`.
        """
        risky = [plane for plane in self.found if plane.value > 0]
        values = np.array([math.log(plane.value / usual) for plane in risky]) - _EDGES[0]
        slopes = np.array([plane.gradient / plane.value for plane in risky])
        costs, widths = np.exp(_EDGES) * usual / self.unit, np.diff(_EDGES)
        return self._lowest(
            risky, values, slopes, np.diff(costs) / widths, np.append(widths[:-1], np.inf), gap, costs[0]
        )

    def _lowest(
        self,
        planes: list[Plane],
        values: Floats,
        slopes: Floats,
        step_cost: Floats,
        step_width: Floats,
        gap: float | None,
        offset: float,
    ) -> Lowest:
        """Columns are blocks and then steps. Each row holds the sum of the steps above one plane."""
        book, blocks = self.book, len(self.book.mw)
        sizes = book.mw / book.mw_unit
        columns = Columns(
            cost=np.append(book.price / book.price_unit, step_cost),
            lower=np.append(np.where(book.price == 0, sizes, 0.0), np.zeros(len(step_cost))),
            upper=np.append(sizes, step_width),
        )
        matrix = np.hstack([-slopes[:, self.owner] * book.mw_unit, np.ones((len(planes), len(step_cost)))])
        at_zero = values - (slopes * np.array([plane.mw for plane in planes])).sum(axis=1)
        rows, scale = Rows.dense(matrix, at_zero, np.full(len(planes), np.inf)), np.ones(blocks)
        if gap is not None and book.lumpy.any():
            columns, rows, scale, _ = _with_lumps(book, columns, rows)
        found = self._minimise(columns, rows, gap or 0.0)
        x = found.x if columns.whole is None else np.where(columns.whole, found.x.round(), found.x)
        mw = x[:blocks] * scale[:blocks] * book.mw_unit
        mw = np.where(mw < book.tiny_mw, 0.0, np.where(mw > book.mw - book.tiny_mw, book.mw, mw))
        return Lowest(np.bincount(self.owner, mw).astype(float), (found.bound + offset) * self.unit)

    def _minimise(self, columns: Columns, rows: Rows, gap: float) -> Minimum:
        started, seconds = time.monotonic(), self.seconds - self.spent_seconds
        try:
            if self.solver == "highs":
                found = minimise(columns, rows, gap=gap, seconds=seconds, tight=False)
            else:
                found = _minimise_in_pyomo(columns, rows, gap, self.solver, seconds)
        except TimeoutError:
            raise out_of_time(self.solver, self.seconds) from None
        if found is None:
            raise infeasible()
        self.spent_seconds += time.monotonic() - started
        return found


def _minimise_in_pyomo(columns: Columns, rows: Rows, gap: float, name: str, seconds: float) -> Minimum:
    """The same problem for any other solver. No row here has an upper bound."""
    import pyomo.environ as pyo

    whole = np.zeros(len(columns.cost), bool) if columns.whole is None else columns.whole
    model = pyo.ConcreteModel("optimum")
    model.x = pyo.Var(
        range(len(whole)),
        bounds=lambda _, j: (float(columns.lower[j]), None if np.isinf(columns.upper[j]) else float(columns.upper[j])),
        domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals,
    )
    model.rows = pyo.ConstraintList()
    for i, lower in enumerate(rows.lower.tolist()):
        entries = zip(rows.column[rows.row == i].tolist(), rows.value[rows.row == i].tolist(), strict=True)
        model.rows.add(pyo.quicksum(value * model.x[j] for j, value in entries) >= lower)
    model.cost = pyo.Objective(expr=pyo.quicksum(cost * model.x[j] for j, cost in enumerate(columns.cost.tolist())))
    solver = Solver(model, name, seconds, tight=False)
    solver.solve(gap if whole.any() else None)
    x = np.clip(solver.values(list(model.x.values())), columns.lower, columns.upper)
    return Minimum(x, np.zeros(0), solver.bound)
