"""One way to call HiGHS or any other Pyomo solver."""

from __future__ import annotations

import logging
import math
import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from auction._highs import TIGHT
from auction.errors import AuctionError, SolverError, infeasible, out_of_time

# What other solvers call the time limit and the gap.
_OPTION_NAMES = {
    "glpk": ("tmlim", "mipgap"),
    "cbc": ("sec", "ratio"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "highs": ("time_limit", "mip_rel_gap"),
}
_LONGEST_SECONDS = 1_000_000  # GLPK counts milliseconds in 32 bits.
_ONE_AT_A_TIME = threading.RLock()  # Pyomo redirects the whole process's output while a solver works.

if hasattr(os, "register_at_fork"):  # A child must not be born in the middle of that.
    os.register_at_fork(
        before=_ONE_AT_A_TIME.acquire, after_in_parent=_ONE_AT_A_TIME.release, after_in_child=_ONE_AT_A_TIME.release
    )


class Solver:
    """Solves one model again and again, within one time limit. HiGHS keeps the model, and is told what changed.

    Only HiGHS is asked for duals. After a solve, `bound` is a bound on the objective.
    """

    def __init__(self, model: Any, name: str, time_limit_seconds: float, tight: bool = True) -> None:
        from pyomo.contrib.solver.solvers.highs import Highs

        self.model, self.name, self.time_limit_seconds = model, name, time_limit_seconds
        self.options = {"output_flag": False} | (TIGHT if tight else {})
        self.spent_seconds, self.keeps_model = 0.0, name == "highs"
        self._solver = Highs(treat_fixed_vars_as_params=False) if self.keeps_model else _named(name)
        if self.keeps_model:
            for check in self._solver.config.auto_updates:
                self._solver.config.auto_updates[check] = check == "update_parameters"
        self.reload()

    def reload(self) -> None:
        """Take note of a model that has changed in any way."""
        if self.keeps_model:
            with _ONE_AT_A_TIME:
                self._solver.set_instance(self.model)

    def changed(self, variables: Iterable[Any] = (), constraints: Iterable[Any] = ()) -> None:
        """Take note of new bounds or domains, and of new constraints."""
        if self.keeps_model:
            self._solver.update_variables(list(variables))
            self._solver.add_constraints(list(constraints))

    def solve(self, gap: float | None = None) -> None:
        """Solve an LP or, given a `gap`, a MILP. Raise unless the solver finishes."""
        with _ONE_AT_A_TIME:
            self._solve(gap)

    def values(self, variables: list[Any]) -> list[float]:
        if self.keeps_model and variables:
            self._result.solution_loader.load_vars(variables)
        return [variable.value or 0.0 for variable in variables]

    def duals(self, constraints: list[Any]) -> list[float]:
        found = self._result.solution_loader.get_duals(constraints)
        return [found[constraint] for constraint in constraints]

    def _solve(self, gap: float | None) -> None:
        started, seconds = time.monotonic(), self.time_limit_seconds - self.spent_seconds
        if seconds <= 0:
            raise out_of_time(self.name, self.time_limit_seconds)
        status = self._with_highs(gap, seconds) if self.keeps_model else self._by_name(gap, seconds)
        if status == "unknown" and self.keeps_model:  # A warm start can end on a basis too ill-conditioned to verify.
            self.reload()
            status = self._with_highs(gap, seconds)
        self.spent_seconds += time.monotonic() - started
        if "infeasible" in status.lower():
            raise infeasible()
        if status == "maxTimeLimit":
            raise out_of_time(self.name, self.time_limit_seconds)
        if status not in ("optimal", "convergenceCriteriaSatisfied"):
            raise SolverError(f"{self.name} stopped without an answer: {status}.")

    def _with_highs(self, gap: float | None, seconds: float) -> str:
        # Presolve costs more than it saves on an LP with a few long rows. HiGHS counts time over all of its solves.
        options = self.options | {"presolve": "off" if gap is None else "on", "mip_rel_gap": gap or 0.0}
        self._result = self._solver.solve(
            self.model,
            solver_options=options,
            time_limit=seconds if gap is not None else self.time_limit_seconds,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        self.bound: float = self._result.objective_bound
        status = str(self._result.termination_condition.name)
        if status == "convergenceCriteriaSatisfied" and self._result.objective_bound is None:
            self._result.solution_loader.load_vars()  # Pyomo withholds the objective after any rounding infeasibility.
            self.bound = self._objective()()
        return status

    def _by_name(self, gap: float | None, seconds: float) -> str:
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        family = self.name.removeprefix("appsi_")
        names = next((names for prefix, names in _OPTION_NAMES.items() if family.startswith(prefix)), ())
        options = dict(zip(names, (math.ceil(min(seconds, _LONGEST_SECONDS)), gap or 0.0), strict=False))
        try:
            with _quietly():
                if isinstance(self._solver, PersistentSolver):
                    self._solver.set_instance(self.model)
                result = self._solver.solve(self.model, options=options, load_solutions=False)
                status = str(result.solver.termination_condition)
                if status == "optimal":
                    self._load(result)
        except Exception as error:  # Each solver has its own errors, for a licence as much as for a model.
            raise SolverError(f"{self.name} failed: {str(error).strip() or type(error).__name__}") from error
        if status == "optimal":
            objective = self._objective()
            self.bound = objective() - int(objective.sense) * (gap or 0.0) * abs(objective())
        return status

    def _load(self, result: Any) -> None:
        if len(result.solution):
            self.model.solutions.load_from(result)
            self.model.solutions.clear()
        else:
            self._solver.load_vars()

    def _objective(self) -> Any:
        import pyomo.environ as pyo

        return next(self.model.component_data_objects(pyo.Objective, active=True))


def _named(name: str) -> Any:
    import pyomo.environ as pyo

    missing = AuctionError(f"Pyomo finds no solver named {name!r} on this machine. Use highs.", field="solver")
    try:
        with _quietly():
            solver = pyo.SolverFactory(name)
            is_there = solver.available(exception_flag=False)
    except Exception as error:
        raise missing from error
    if not is_there:
        raise missing
    return solver


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs to standard output, where a command may be writing JSON. What matters is raised."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
