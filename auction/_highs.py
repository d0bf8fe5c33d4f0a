"""Hand arrays straight to HiGHS. Building a Pyomo model takes far longer than solving an auction."""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from auction._book import Bools, Ints
from auction.curves import Floats
from auction.errors import SolverError

TIGHT = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 0.0,
}
# Presolve and these searches cost more than a whole easy MILP, so they wait until one proves hard.
# An older HiGHS ignores the options that it lacks.
_LEAN = {"presolve": "off", "mip_max_nodes": 100} | {
    f"mip_heuristic_run_{search}": False for search in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


@dataclass(frozen=True)
class Columns:
    """Variables: what each costs, its bounds, and whether it is a whole number."""

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools | None = None


@dataclass(frozen=True)
class Rows:
    """Constraints lower ≤ A x ≤ upper, where A holds each `value` at its `row` and `column`."""

    row: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def dense(cls, matrix: Floats, lower: Floats, upper: Floats) -> Rows:
        row, column = np.nonzero(matrix)
        return cls(row, column, matrix[row, column], lower, upper)


@dataclass(frozen=True)
class Minimum:
    """The variables at the least cost, an LP's row duals, and a MILP's bound on that cost."""

    x: Floats
    duals: Floats
    bound: float


def minimise(
    columns: Columns, rows: Rows, *, gap: float = 0.0, seconds: float = math.inf, tight: bool = True
) -> Minimum | None:
    """Return None if nothing is feasible. Raise `TimeoutError` if `seconds` run out."""
    import highspy

    known, deadline = highspy.HighsModelStatus, time.monotonic() + seconds
    options = (TIGHT if tight else {}) | {"mip_rel_gap": gap}
    highs = _loaded(columns, rows, options | _LEAN, deadline)
    highs.run()
    if highs.getModelStatus() in (known.kSolutionLimit, known.kUnknown):
        highs = _loaded(columns, rows, options, deadline)
        _run_interruptibly(highs)

    status = highs.getModelStatus()
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return None
    if status == known.kTimeLimit:
        raise TimeoutError
    if status != known.kOptimal:
        raise SolverError(f"highs stopped without an answer: {highs.modelStatusToString(status)}.")
    solution, is_milp = highs.getSolution(), columns.whole is not None and columns.whole.any()
    bound = highs.getInfo().mip_dual_bound if is_milp else highs.getObjectiveValue()
    return Minimum(np.array(solution.col_value), np.array(solution.row_dual), bound)


def _loaded(columns: Columns, rows: Rows, options: Mapping[str, object], deadline: float) -> Any:
    import highspy

    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimeoutError
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "time_limit": seconds, **options}.items():
        highs.setOptionValue(name, value)
    count, by_column = len(columns.cost), np.lexsort((rows.row, rows.column))
    starts = np.searchsorted(rows.column[by_column], np.arange(count))
    whole = np.zeros(count) if columns.whole is None else columns.whole
    column_wise, minimising, offset = 1, 1, 0.0
    highs.passModel(
        *(count, len(rows.lower), len(rows.value), column_wise, minimising, offset),
        *(columns.cost, columns.lower, columns.upper, rows.lower, rows.upper),
        *(starts.astype(np.int32), rows.row[by_column].astype(np.int32), rows.value[by_column]),
        whole.astype(np.int32),
    )
    return highs


def _run_interruptibly(highs: Any) -> None:
    """Solve on another thread, since Python sees Ctrl-C only on this one, and only while it is free."""
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(highs.run).result()
        finally:
            stop.set()
            pool.submit(_stop_threads)


def _stop_threads() -> None:
    """HiGHS's threads do not survive a fork, and the child would wait on them for ever. Each side starts new ones."""
    if (highspy := sys.modules.get("highspy")) is not None:
        highspy.Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_stop_threads)
