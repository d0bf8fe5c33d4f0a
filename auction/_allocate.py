"""Find the awards: local zones' least purchases from the leaves upward, and then the whole auction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from auction._book import NO_DEMAND, SAME_PRICE, Book, Bools, Ints
from auction._model import add_resource_totals, auction_model
from auction._solver import Solver
from auction._staircase import Staircase
from auction._ties import order_lumpy_ties, share_ties
from auction.curves import DemandCurve, Floats
from auction.errors import AuctionError, SolverError
from auction.units import dollars_per_mw_year

_MOST_ROUNDS = 200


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


class Allocator:
    """One Pyomo model, solved as often as it takes."""

    def __init__(
        self, book: Book, solver: str, gap: float, seconds: float, constrain: Callable[[Any], None] | None
    ) -> None:
        self.book, self.gap, self.fine_mw = book, gap, book.tiny_mw / 10
        ends = np.minimum(book.supply_mw, book.limit_mw) + 100 * book.mw_unit  # so that the end of a curve never binds
        self.curves, self.blank = (
            [Staircase(curve or node.curve, end, self.fine_mw) for node, end in zip(book.nodes, ends, strict=True)]
            for curve in (None, NO_DEMAND)
        )
        self.lumps = np.flatnonzero(book.lumpy)
        self.guess_mw, scale = self._merit_order()
        self.area_error = 0.4 * gap * scale / max(sum(curve.sloped.any() for curve in self.curves), 1)
        self.steps = [curve.size(self.area_error if len(self.lumps) else None) for curve in self.curves]
        self.model = model = auction_model(book, self.steps)
        self.blocks, self.accepts = list(model.block.values()), list(model.accept.values())
        self.signature, self.pinned = np.zeros(len(book.mw), np.int64), np.zeros(len(book.nodes), bool)
        self.lower, self.upper = np.zeros(len(book.mw)), book.mw * book.eligible
        if constrain is not None:
            self._add_constraints(constrain)
        limited = (book.member[book.supply_mw > book.limit_mw].sum(axis=0) > 0)[book.pool]
        self._raise_lower(book.assured & ~limited & ~self._constrained(), book.mw)
        self.least_mw, self.values = np.zeros((2, len(book.nodes)))
        self.solver = Solver(model, solver, seconds)

    def allocate(self) -> Allocation:
        book, auction = self.book, self.book.auction
        height = np.zeros(len(book.nodes), int)  # how many local zones are nested here, this one included
        for n in range(len(book.nodes) - 1, 0, -1):
            height[n] += book.nodes[n].kind == "local"
            height[book.nodes[n].parent] = max(height[book.nodes[n].parent], height[n])
        for level in range(1, height[0] + 1):
            buying = [n for n, node in enumerate(book.nodes) if node.kind == "local" and height[n] == level]
            inside = set(buying)
            for n, node in enumerate(book.nodes):
                if node.parent in inside or node.kind == "group":
                    inside.add(n)
            active = [n in buying or (n in inside and node.kind != "local") for n, node in enumerate(book.nodes)]
            self._require(buying, book.totals(self._clear(self._active(active))[0])[buying])
        if auction.requirement_mw is not None and auction.price_cap is None:
            if book.supply_mw[0] < auction.requirement_mw - book.tiny_mw:
                problem = (
                    f"only {book.supply_mw[0]:,.6g} MW is offered. Give a price_cap for a shortage to be priced at."
                )
                raise AuctionError(problem, field="requirement_mw")
            self._require([0], np.array([min(auction.requirement_mw, book.supply_mw[0])]))
        curves = self._active([node.kind != "local" for node in book.nodes])
        mw, lower, upper, bound = self._clear(curves)
        if height[0] and auction.groups and not len(self.lumps):
            mw, lower, upper, bound = self._rebalance(curves)
        surplus = book.surplus(mw)
        gap = max(bound - surplus, 0) / max(abs(surplus), book.mw_unit * book.price_unit) if len(self.lumps) else 0.0
        self._leave_solved(mw)
        return Allocation(mw, lower, upper, self.least_mw, self._constrained(), gap, self.model)

    def _merit_order(self) -> tuple[Floats, float]:
        """A first guess at each node's MW, from one stack against the system's curve; and the size of the surplus."""
        book = self.book
        order = np.argsort(book.price, kind="stable")
        before = np.cumsum(book.mw[order]) - book.mw[order]
        mw = np.zeros(len(order))
        mw[order] = np.clip(self.curves[0].demanded(book.price[order], True) - before, 0, book.mw[order])
        areas = sum(abs(node.curve.area(end)) for node, end in zip(book.nodes, book.supply_mw, strict=True))
        return book.totals(mw), max(abs(book.surplus(mw)), 1e-3 * areas)

    def _active(self, active: list[bool]) -> list[Staircase]:
        return [curve if on else blank for curve, blank, on in zip(self.curves, self.blank, active, strict=True)]

    def _rebalance(self, curves: list[Staircase]) -> tuple[Floats, Floats, Floats, float]:
        """Clear local zones that compete for a group, so that none can find its crossing alone.

        Each bids the part of its curve above its parent's price, as an adder, until those prices stop moving.
        """
        book = self.book
        local = [n for n, node in enumerate(book.nodes) if node.kind == "local"]
        parents = [book.nodes[n].parent for n in local]
        self._require(local, np.zeros(len(local)))
        deepest = -book.price_reach  # Behind a binding limit, a zone that cannot buy enough would bid without end.
        assumed, last, stride = np.maximum(self.values[parents], deepest), np.zeros(len(local)), np.ones(len(local))
        for _ in range(_MOST_ROUNDS):
            for n, price in zip(local, assumed, strict=True):
                mw, prices = book.nodes[n].curve.outline()
                premium = DemandCurve(mw=mw, price=prices - price, adder=True).clipped(floor=0)
                curves[n] = Staircase(premium, self.curves[n].end_mw, self.fine_mw)
            result = self._clear(curves)
            move = np.maximum(self.values[parents], deepest) - assumed
            if np.abs(move).max() <= 1e-6 * book.price_unit:
                bidding = self.values[local] > self.values[parents] + 1e-6 * book.price_unit
                self.least_mw[local] = book.totals(result[0])[local] * bidding
                return result
            stride = np.where(
                move * last < 0, np.maximum(stride / 4, 0.5), np.where(move * last > 0.8 * last**2, stride * 2, 1)
            )
            assumed, last = assumed + stride * move, move
        raise SolverError("the prices of local zones that share a group did not settle.")

    def _clear(self, curves: list[Staircase]) -> tuple[Floats, Floats, Floats, float]:
        """Return the awards against these curves, their bounds, and a bound on the surplus."""
        book = self.book
        while True:
            lower, upper, bound = self._decide_lumps(curves)
            mw, values, margins = self._refine(curves)
            mw, self.values = self._snapped(mw, lower, upper), values
            totals, ranges = book.totals(mw), np.zeros((len(curves), 2))
            for n, curve in enumerate(curves):
                noise = SAME_PRICE * (abs(margins[n]) + 10 * book.price_unit)
                own_value = values[n] - (
                    values[book.nodes[n].parent] if book.nodes[n].kind in ("adder", "local") else 0
                )
                free = not self.pinned[n] and abs(own_value - margins[n]) <= noise + SAME_PRICE * abs(values[n])
                ranges[n] = (curve.shelf(margins[n], noise) if free else None) or (totals[n], totals[n])
            ranges = np.clip(ranges, self.least_mw[:, None], book.limit_mw[:, None])
            is_group = np.array([node.kind == "group" for node in book.nodes])
            worth = (values[book.pool_zone] + (values * is_group) @ book.member)[book.pool]
            movable = upper > lower
            tied = movable & (book.same_price(book.price, worth) | self._tied_in_constraints(mw, lower, upper))
            mw = self._snapped(share_ties(book, mw, (lower, upper), tied, ranges, self._lots()), lower, upper)

            # A negative adder can make an offer at $0 worth less than nothing. It clears all the same.
            unpaid = movable & book.assured & ~self._constrained()
            open_ranges = np.column_stack([self.least_mw, book.limit_mw])
            pushed = share_ties(book, mw, (mw, upper), unpaid & (mw < upper), open_ranges, self.signature)
            if (pushed - mw).sum() <= book.tiny_mw:
                return mw, lower, upper, bound
            self.solver.changed(self._raise_lower(unpaid & (pushed > mw), pushed))

    def _decide_lumps(self, curves: list[Staircase]) -> tuple[Floats, Floats, float]:
        """Solve the MILP and fix its choices, which leaves each block a range."""
        book, lower, upper = self.book, self.lower.copy(), self.upper.copy()
        if not len(self.lumps):
            return lower, upper, 0.0
        edges, errors = zip(*(curve.even(self.area_error) for curve in curves), strict=True)
        self._set_steps(curves, list(edges))
        self._set_accepts(None)
        self.solver.solve(self.gap / 2)
        bound = self.solver.bound * book.mw_unit * book.price_unit + sum(errors)
        accepted = np.zeros(len(lower), bool)
        accepted[self.lumps] = np.round(self.solver.values(self.accepts))
        mw = np.array(self.solver.values(self.blocks)) * book.mw_unit
        accepted = order_lumpy_ties(book, mw, accepted, (lower == 0) & ~self._constrained())
        self._set_accepts(accepted[self.lumps])
        lower, upper = np.maximum(lower, book.min_mw * accepted), upper * (accepted | ~book.lumpy)
        for cheaper, dearer in book.precedence():
            if accepted[dearer]:
                lower[cheaper] = upper[cheaper]
            if book.lumpy[cheaper] and not accepted[cheaper]:
                upper[dearer] = 0
        return lower, upper, bound

    def _refine(self, curves: list[Staircase]) -> tuple[Floats, Floats, Floats]:
        """Move the steps until each node's MW is where its curve pays the step's dual.

        Return the awards, the value of one more MW in each node, and the part of that which its own curve gives.
        """
        book, model, solver = self.book, self.model, self.solver
        totals = targets = self.guess_mw
        for _ in range(_MOST_ROUNDS):
            self._set_steps(curves, [curve.around(*pair) for curve, *pair in zip(curves, totals, targets, strict=True)])
            solver.solve()
            totals = np.array(solver.values(list(model.total.values()))) * book.mw_unit
            margins = -np.array(solver.duals(list(model.demand.values()))) * book.price_unit
            noise = 1e-9 * book.price_unit + 1e-13 * np.abs(margins)
            targets = np.array(
                [
                    np.clip(mw, curve.demanded(price + slack, False), curve.demanded(price - slack, True))
                    for curve, mw, price, slack in zip(curves, totals, margins, noise, strict=True)
                ]
            )
            if (np.abs(targets - totals) <= 2 * self.fine_mw)[[curve.sloped.any() for curve in curves]].all():
                self.guess_mw = totals
                values = -np.array(solver.duals(list(model.supply.values()))) * book.price_unit
                return np.array(solver.values(self.blocks)) * book.mw_unit, values, margins
        raise SolverError(f"{solver.name} did not settle on the crossing in {_MOST_ROUNDS} rounds.")

    def _set_steps(self, curves: list[Staircase], edges: list[Floats]) -> None:
        for n, (curve, own) in enumerate(zip(curves, edges, strict=True)):
            spare = [0.0] * (self.steps[n] + 1 - len(own))
            sizes, prices = (
                (np.diff(own) / self.book.mw_unit).tolist(),
                (curve.prices(own) / self.book.price_unit).tolist(),
            )
            for parameter, numbers in ((self.model.step_size, sizes), (self.model.step_price, prices)):
                parameter.store_values({(n, k): x for k, x in enumerate(numbers + spare)}, check=False)

    def _set_accepts(self, choices: Bools | None) -> None:
        import pyomo.environ as pyo

        for i, accept in enumerate(self.accepts):
            accept.domain = pyo.Binary if choices is None else pyo.Reals
            accept.bounds = (0, 1) if choices is None else (int(choices[i]),) * 2
        self.solver.changed(self.accepts)

    def _raise_lower(self, which: Bools, mw: Floats) -> list[Any]:
        self.lower[which] = mw[which]
        for b in np.flatnonzero(which):
            self.blocks[b].setlb(min(self.lower[b] / self.book.mw_unit, self.blocks[b].ub))
        return [self.blocks[b] for b in np.flatnonzero(which)]

    def _require(self, nodes: list[int], mw: Floats) -> None:
        self.least_mw[nodes] = np.minimum(mw, self.book.limit_mw[nodes])
        for n in nodes:
            self.model.total[n].setlb(self.least_mw[n] / self.book.mw_unit)
        self.solver.changed(self.model.total[n] for n in nodes)

    def _snapped(self, mw: Floats, lower: Floats, upper: Floats) -> Floats:
        noise_mw = self.fine_mw / 50
        return np.where(
            mw >= upper - np.minimum(noise_mw, (upper - lower) / 2), upper, np.where(mw <= lower + noise_mw, lower, mw)
        )

    def _add_constraints(self, constrain: Callable[[Any], None]) -> None:
        """Let the user at the model, and note which blocks and totals the new constraints touch, and how."""
        import pyomo.environ as pyo
        from pyomo.repn import generate_standard_repn

        model = self.model
        add_resource_totals(model, self.book)
        ours = {id(c) for c in model.component_data_objects(pyo.Constraint)}
        constrain(model)
        terms: dict[int, list[tuple[int, float]]] = {}
        for row, constraint in enumerate(
            c for c in model.component_data_objects(pyo.Constraint, active=True) if id(c) not in ours
        ):
            form = generate_standard_repn(constraint.body)
            if not form.is_linear():
                raise AuctionError(f"the constraint {constraint.name} is not linear.")
            for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
                if variable.parent_component() is model.total:
                    self.pinned[variable.index()] = True
                elif variable.parent_component() in (model.block, model.accept):
                    terms.setdefault(variable.index(), []).append((row, coefficient))
        for b, block in enumerate(self.blocks):
            if block.fixed or block.bounds != (0, self.upper[b] / self.book.mw_unit):
                terms.setdefault(b, []).append((-1, b))
        kinds = {kind: k + 1 for k, kind in enumerate(sorted({tuple(own) for own in terms.values()}))}
        for b, own in terms.items():
            self.signature[b] = kinds[tuple(own)]

    def _constrained(self) -> Bools:
        pinned = self.book.member[self.pinned].sum(axis=0) > 0
        return np.asarray((self.signature > 0) | pinned[self.book.pool])

    def _lots(self) -> Ints:
        return np.where(self.signature > 0, self.signature * len(self.signature) + self.book.price_ranks(), 0)

    def _tied_in_constraints(self, mw: Floats, lower: Floats, upper: Floats) -> Bools:
        """Constrained blocks of a lot that is only partly cleared."""
        lots = self._lots()
        return np.isin(lots, np.intersect1d(lots[mw > lower], lots[mw < upper])) & (lots > 0)

    def _leave_solved(self, mw: Floats) -> None:
        """Leave the model as a user would want to read it: binaries free, awards loaded, surplus in dollars a year."""
        book, model = self.book, self.model
        self._set_accepts(None)
        for variables, values in ((self.blocks, mw), (model.total.values(), book.totals(mw))):
            for variable, value in zip(variables, (values / book.mw_unit).tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
        for accept, b in zip(self.accepts, self.lumps, strict=True):
            accept.set_value(int(mw[b] > 0))
        left = book.totals(mw) / book.mw_unit
        for (n, k), step in model.step.items():
            step.set_value(max(min(left[n], model.step_size[n, k].value), 0.0), skip_validation=True)
            left[n] -= step.value
        dollars = book.mw_unit * book.price_unit * dollars_per_mw_year(book.auction.price_unit)
        model.surplus.set_value(dollars * (model.benefit - model.cost))
