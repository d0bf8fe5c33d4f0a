"""The formulation of `_model` as arrays, for HiGHS. The Pyomo model is the definition, and the test of this."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction._book import Book, Bools, Ints
from auction._highs import Columns, Minimum, Rows, minimise
from auction._program import Choice, Duties, Solution, block_ranges
from auction._staircase import Steps
from auction.curves import Floats
from auction.errors import infeasible, out_of_time

_MOST_CHARGED = 1e3  # ten times the median offer. Far more would cost the prices digits.


class DirectProgram:
    """A `Program` that keeps nothing between solves but its deadline and its last duals.

    Columns are blocks, then nodes' totals, then steps. Rows are each node's supply, then each node's demand.
    """

    def __init__(self, book: Book, seconds: float) -> None:
        self.book, self.seconds, self.deadline = book, seconds, time.monotonic() + seconds
        self.duals = np.zeros(2 * len(book.nodes))

    def choose(self, steps: Sequence[Steps], duties: Duties, gap: float) -> Choice:
        book, count = self.book, len(self.book.mw)
        columns = _columns(book, steps, duties, *block_ranges(book, duties, None))
        columns, rows, scale, switch = _with_lumps(book, columns, _balances(book, steps))
        found = self._minimise(columns, rows, gap)
        accepted = book.lumpy & (found.x[switch] > 0.5)
        mw = found.x[:count] * scale[:count] * book.mw_unit
        return Choice(accepted, mw, -found.bound * book.mw_unit * book.price_unit)

    def solve(self, steps: Sequence[Steps], duties: Duties, accepted: Bools | None) -> Solution:
        book, blocks, nodes = self.book, len(self.book.mw), len(self.book.nodes)
        columns = _columns(book, steps, duties, *block_ranges(book, duties, accepted))
        rows = _balances(book, steps)

        # Rows are equalities, so charging each its last dual moves no optimum, and starts the simplex near this one.
        charge = np.clip(self.duals, -_MOST_CHARGED, _MOST_CHARGED)
        charged = columns.cost - np.bincount(rows.column, rows.value * charge[rows.row])
        found = self._minimise(replace(columns, cost=charged), rows)
        self.duals = charge + found.duals
        mw, prices = found.x * book.mw_unit, self.duals * book.price_unit
        return Solution(mw[:blocks], mw[blocks : blocks + nodes], prices[:nodes], prices[nodes:])

    def _minimise(self, columns: Columns, rows: Rows, gap: float = 0.0) -> Minimum:
        try:
            found = minimise(columns, rows, gap=gap, seconds=self.deadline - time.monotonic())
        except TimeoutError:
            raise out_of_time("highs", self.seconds) from None
        if found is None:
            raise infeasible()
        return found


def _columns(book: Book, steps: Sequence[Steps], duties: Duties, lower: Floats, upper: Floats) -> Columns:
    step_mw = np.concatenate([own.mw for own in steps])
    return Columns(
        cost=np.concatenate([book.price, np.zeros(len(steps)), *(-own.price for own in steps)]) / book.price_unit,
        lower=np.concatenate([lower, duties.node_mw, np.zeros(len(step_mw))]) / book.mw_unit,
        upper=np.concatenate([upper, book.limit_mw, step_mw]) / book.mw_unit,
    )


def _balances(book: Book, steps: Sequence[Steps]) -> Rows:
    """A node's total is its own blocks and zones (supply), and is its steps (demand)."""
    blocks, nodes = np.arange(len(book.mw)), np.arange(len(book.nodes))
    total, demand = len(blocks) + nodes, len(nodes) + nodes
    zones = nodes[~book.is_group][1:]
    parents = np.array([book.nodes[n].parent for n in zones], np.int64)
    group, grouped = np.nonzero(book.member[book.is_group][:, book.pool])
    step_demand = np.repeat(demand, [len(own.mw) for own in steps])
    entries = [
        (book.pool_zone[book.pool], blocks, 1.0),
        (nodes[book.is_group][group], grouped, 1.0),
        (parents, total[zones], 1.0),
        (nodes, total, -1.0),
        (demand, total, 1.0),
        (step_demand, total[-1] + 1 + np.arange(len(step_demand)), -1.0),
    ]
    return Rows(
        row=np.concatenate([row for row, _, _ in entries]),
        column=np.concatenate([column for _, column, _ in entries]),
        value=np.concatenate([np.full(len(row), value) for row, _, value in entries]),
        lower=np.zeros(2 * len(nodes)),
        upper=np.zeros(2 * len(nodes)),
    )


def _with_lumps(book: Book, columns: Columns, rows: Rows) -> tuple[Columns, Rows, Floats, Ints]:
    """Add the rules of lumpy blocks. Also return what one of each column is in the LP's terms, and each lump's binary.

    An all-or-nothing block becomes its own binary, which shows HiGHS the knapsack. Any other lump gets a new one.
    """
    size, least, count = book.mw / book.mw_unit, book.min_mw / book.mw_unit, len(columns.cost)
    is_whole = book.lumpy & (book.min_mw == book.mw)
    others = np.flatnonzero(book.lumpy & ~is_whole)
    switch = np.arange(len(size))
    switch[others] = count + np.arange(len(others))
    scale = np.ones(count + len(others))
    scale[np.flatnonzero(is_whole)] = size[is_whole]
    whole = np.zeros(len(scale), bool)
    whole[switch[book.lumpy]] = True

    # Each rule is (block, lump, MW, sign), and says that sign × (block − MW × the lump's binary) ≥ 0.
    rules = [(b, b, mw[b], sign) for mw, sign in ((least, 1), (size, -1)) for b in others.tolist()]
    for cheaper, dearer in book.precedence:
        if book.lumpy[dearer]:
            rules.append((cheaper, dearer, size[cheaper], 1))
        if book.lumpy[cheaper] and not book.lumpy[dearer]:
            rules.append((dearer, cheaper, size[dearer], -1))
    table = np.array(rules, float).reshape(-1, 4)
    block, lump, mw, sign = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2], table[:, 3]
    added = len(rows.lower) + np.arange(len(rules))

    lower = np.append(columns.lower, np.zeros(len(others)))
    upper = np.append(columns.upper, columns.upper[others])
    return (
        Columns(
            cost=np.append(columns.cost, np.zeros(len(others))) * scale,
            lower=np.where(whole, lower > 0, lower),
            upper=np.where(whole, upper > 0, upper),
            whole=whole,
        ),
        Rows(
            row=np.concatenate([rows.row, added, added]),
            column=np.concatenate([rows.column, block, switch[lump]]),
            value=np.concatenate([rows.value * scale[rows.column], sign * scale[block], -sign * mw]),
            lower=np.append(rows.lower, np.zeros(len(rules))),
            upper=np.append(rows.upper, np.full(len(rules), np.inf)),
        ),
        scale,
        switch,
    )
