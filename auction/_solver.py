"""One way to call HiGHS or any other Pyomo solver."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Iterable
from typing import Any

from auction.errors import AuctionError, SolverError

_TIGHT = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 0.0,
}
# What other solvers call the time limit and the gap.
_OPTION_NAMES = {
    "glpk": ("tmlim", "mipgap"),
    "cbc": ("sec", "ratio"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "appsi_highs": ("time_limit", "mip_rel_gap"),
}
_ONE_AT_A_TIME = threading.RLock()  # Pyomo redirects the whole process's output while HiGHS works.
_INFEASIBLE = "no set of offers meets the requirement within the limits and constraints."


class Solver:
    """Solves one model again and again, within one time limit. HiGHS keeps the model, and is told what changed."""

    def __init__(self, model: Any, name: str, time_limit_seconds: float, tight: bool = True) -> None:
        import pyomo.environ as pyo
        from pyomo.contrib.solver.solvers.highs import Highs

        self.model, self.name, self.time_limit_seconds = model, name, time_limit_seconds
        self.options = {"output_flag": False} | (_TIGHT if tight else {})
        self.spent_seconds, self.keeps_model = 0.0, name == "highs"
        if self.keeps_model:
            self._solver = Highs(treat_fixed_vars_as_params=False)
            for check in self._solver.config.auto_updates:
                self._solver.config.auto_updates[check] = check == "update_parameters"
            with _ONE_AT_A_TIME:
                self._solver.set_instance(model)
            return
        logger = logging.getLogger("pyomo.opt")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._solver = pyo.SolverFactory(name)
            if not self._solver.available(exception_flag=False):
                raise AuctionError(f"Pyomo finds no solver named {name!r} on this machine.", field="solver")
        finally:
            logger.disabled = was_disabled

    def changed(self, variables: Iterable[Any] = (), constraints: Iterable[Any] = ()) -> None:
        """Take note of new bounds or domains, and of new constraints."""
        if self.keeps_model:
            self._solver.update_variables(list(variables))
            self._solver.add_constraints(list(constraints))

    def solve(self, gap: float | None = None) -> None:
        """Solve an LP or, given a `gap`, a MILP. Raise unless the solver finishes."""
        with _ONE_AT_A_TIME:
            self._solve(gap)

    def _solve(self, gap: float | None) -> None:
        started, seconds = time.monotonic(), self.time_limit_seconds - self.spent_seconds
        status = (
            "maxTimeLimit" if seconds <= 0 else (self._with_highs if self.keeps_model else self._by_name)(gap, seconds)
        )
        if status == "unknown" and self.keeps_model:  # A warm start can end on a basis too ill-conditioned to verify.
            self._solver.set_instance(self.model)
            status = self._with_highs(gap, seconds)
        self.spent_seconds += time.monotonic() - started
        if "infeasible" in status.lower():
            raise AuctionError(_INFEASIBLE)
        if status == "maxTimeLimit":
            raise SolverError(
                f"{self.name} did not finish within its time limit of {self.time_limit_seconds:g} s. "
                "Allow more time, or a wider gap."
            )
        if status not in ("optimal", "convergenceCriteriaSatisfied"):
            raise SolverError(f"{self.name} stopped without an answer: {status}.")

    def values(self, variables: list[Any]) -> list[float]:
        if self.keeps_model and variables:
            found = self._result.solution_loader.get_vars(variables)
            return [found[variable] for variable in variables]
        return [variable.value or 0.0 for variable in variables]

    def duals(self, constraints: list[Any]) -> list[float]:
        found = self._result.solution_loader.get_duals(constraints) if self.keeps_model else self.model.dual
        return [found.get(constraint, 0.0) for constraint in constraints]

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

    def _objective(self) -> Any:
        import pyomo.environ as pyo

        return next(self.model.component_data_objects(pyo.Objective, active=True))

    def _by_name(self, gap: float | None, seconds: float) -> str:
        import pyomo.environ as pyo

        self.model.del_component("dual")
        if gap is None:
            self.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        names = next((names for prefix, names in _OPTION_NAMES.items() if self.name.startswith(prefix)), ())
        options = dict(zip(names, (math.ceil(seconds), gap or 0.0), strict=False))
        result = self._solver.solve(self.model, options=options, load_solutions=False)
        status = str(result.solver.termination_condition)
        if status == "optimal":
            self.model.solutions.load_from(result)
            objective = self._objective()
            self.bound = pyo.value(objective) - int(objective.sense) * (gap or 0.0) * abs(pyo.value(objective))
        return status
