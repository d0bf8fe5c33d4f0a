"""The Pyomo formulation.

    maximise    Σ step_price × step − Σ price × block
    subject to  total[node] = Σ blocks in the node         (supply)
                total[node] = Σ steps of the node's curve  (demand)
                least[node] ≤ total[node] ≤ limit[node]
                min_mw × accept ≤ block ≤ mw × accept      (lumpy blocks)

A curve enters as steps whose edges move toward the crossing until the answer is exact. Variables count
`model.mw_unit` MW each. `model.cleared_mw[resource]` and `model.total_mw[node]` are in MW.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from auction._book import Book


def offer_model(book: Book, name: str) -> Any:
    """A model with the blocks, their cost and the rules of lumpy offers."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel(name)
    model.mw_unit = pyo.Param(initialize=book.mw_unit)
    size, least = (book.mw * book.eligible / book.mw_unit).tolist(), (book.min_mw / book.mw_unit).tolist()
    lumpy, pairs = np.flatnonzero(book.lumpy).tolist(), book.precedence
    model.block = pyo.Var(range(len(size)), bounds=lambda _, b: (0, size[b]))
    model.accept = pyo.Var(lumpy, domain=pyo.Binary)
    model.at_least = pyo.Constraint(lumpy, rule=lambda m, b: m.block[b] >= least[b] * m.accept[b])
    model.at_most = pyo.Constraint(lumpy, rule=lambda m, b: m.block[b] <= size[b] * m.accept[b])
    model.cheapest_first = pyo.ConstraintList()
    for cheaper, dearer in pairs:
        if book.lumpy[dearer]:
            model.cheapest_first.add(model.block[cheaper] >= size[cheaper] * model.accept[dearer])
        if book.lumpy[cheaper]:
            model.cheapest_first.add(model.block[dearer] <= size[dearer] * model.accept[cheaper])
    prices = (book.price / book.price_unit).tolist()
    model.cost = pyo.Expression(expr=pyo.quicksum(price * model.block[b] for b, price in enumerate(prices)))
    return model


def auction_model(book: Book) -> Any:
    """The whole auction, but for the steps of its curves."""
    import pyomo.environ as pyo

    model, nodes = offer_model(book, "auction"), range(len(book.nodes))
    limits = [None if math.isinf(mw) else mw / book.mw_unit for mw in book.limit_mw.tolist()]
    model.total = pyo.Var(nodes, bounds=lambda _, n: (0, limits[n]))
    number = {node.name: n for n, node in enumerate(book.nodes)}
    model.total_mw = pyo.Expression(list(number), rule=lambda m, name: book.mw_unit * m.total[number[name]])
    model.cleared_mw = pyo.Expression(
        list(book.stacks), rule=lambda m, name: book.mw_unit * sum(m.block[b] for b in book.stacks[name])
    )

    def supply(m: Any, n: int) -> Any:
        own = np.flatnonzero(book.member[n, book.pool] if book.is_group[n] else book.pool_zone[book.pool] == n).tolist()
        children = [m.total[c] for c, child in enumerate(book.nodes) if child.parent == n and child.kind != "group"]
        return pyo.quicksum([*(m.block[b] for b in own), *children]) - m.total[n] == 0

    model.supply = pyo.Constraint(nodes, rule=supply)
    model.benefit = pyo.Expression(expr=0)
    model.surplus = pyo.Objective(expr=model.benefit - model.cost, sense=pyo.maximize)
    make_room_for_steps(model, [1] * len(nodes))
    return model


def make_room_for_steps(model: Any, steps: list[int]) -> None:
    """Give each node's curve this many steps, as yet of no width, in place of those that it had."""
    import pyomo.environ as pyo

    for name in ("demand", "step", "step_size", "step_price"):
        model.del_component(name)
    index = [(n, k) for n, count in enumerate(steps) for k in range(count)]
    model.step_size = pyo.Param(index, mutable=True, initialize=0.0)
    model.step_price = pyo.Param(index, mutable=True, initialize=0.0)
    model.step = pyo.Var(index, bounds=lambda m, n, k: (0, m.step_size[n, k]))
    model.demand = pyo.Constraint(
        range(len(steps)), rule=lambda m, n: m.total[n] - pyo.quicksum(m.step[n, k] for k in range(steps[n])) == 0
    )
    model.benefit.set_value(pyo.quicksum(model.step_price[i] * model.step[i] for i in index))
