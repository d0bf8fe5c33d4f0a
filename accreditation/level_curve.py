"""The paper's Figs 1 and 2, computed: pairs of sizes that keep EUE at its base value."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from accreditation.groups import members_of, shares
from adequacy import InputError, Simulation, System
from adequacy.interface import Simulator, Variant, effort
from adequacy.plumbing import crossing, number, progress


def level_curve(
    system: System, x: str, y: str, simulation: Simulation | None = None, *, x_mw: Sequence[float] | None = None
) -> pd.DataFrame:
    """Return how much of `y` keeps EUE at its base value, for several sizes of `x`.

    Parameters
    ----------
    x, y : str
        Two resources or classes.
    x_mw : sequence of float, optional
        Sizes of `x`. By default nine around its base size, which is always included.

    Returns
    -------
    DataFrame
        `x_mw`; `y_mw` on the true curve; `native_y_mw` and `mric_y_mw` on the lines that a native and an MRIC
        requirement imply; and `is_base`. A size of `x` that no amount of `y` can balance has no row.
    """
    system = system.pooled()
    xs, ys = members_of(system, x), members_of(system, y)
    if set(xs) & set(ys):
        raise InputError(f"{x!r} and {y!r} share a resource. Choose two that do not.")
    x_mix, y_mix = shares(system.native_mw, xs), shares(system.native_mw, ys)
    x0, y0 = float(system.base_mw[xs].sum()), float(system.base_mw[ys].sum())
    simulator = Simulator(system, effort(simulation or Simulation(), "level curve"))
    base = simulator.run(mri=True)
    x_hours, y_hours = (float((base.mri.resources[i] * mix).sum()) for i, mix in ((xs, x_mix), (ys, y_mix)))
    if y_hours <= 0:
        raise InputError(f"more of {y!r} does not lower simulated risk, so there is no level curve.")
    if x_mw is None:
        reach_mw = min(x0 or float(system.native_mw[xs].sum()), (y0 or np.inf) * y_hours / max(x_hours, 1e-12))
        x_mw = [mw for mw in x0 + reach_mw * np.linspace(-0.8, 0.8, 9) if mw >= 0]

    def variant(x_size: float, y_size: float) -> Variant:
        sizes = system.base_mw
        sizes[xs], sizes[ys] = x_size * x_mix, y_size * y_mix
        return Variant(capacity_mw=sizes)

    def risk(x_size: float, y_size: float) -> float:
        return float(simulator.run(variant(x_size, y_size)).eue)

    # Runs with fuels are slow, so their search stops early, and a step along the MRI takes it the rest of the way.
    tolerance = 1e-7 if simulator.exact else 0.03 if system.fuels else 1e-4
    rows = []
    with progress.stage("Tracing the level curve"):
        for size in sorted({x0, *(number(mw, None, "x_mw") for mw in x_mw)}):
            tangent, e_fold = y0 - (size - x0) * x_hours / y_hours, float(base.eue) / y_hours
            bounds = (0.0, y0 + 10 * (abs(tangent - y0) + e_fold))
            found = (
                y0
                if size == x0
                else crossing(
                    partial(risk, size),
                    float(base.eue),
                    start=tangent,
                    e_fold=e_fold,
                    bounds=bounds,
                    x_tolerance=1e-6 * e_fold,
                    tolerance=tolerance,
                )
            )
            if found is not None:
                at = simulator.run(variant(size, found), mri=True)
                excess, hours = at.eue - base.eue, max(float((at.mri.resources[ys] * y_mix).sum()), 1e-300)
                error = float(excess.stderr) / hours
                if system.fuels and abs(float(excess)) < hours * e_fold:
                    found = max(found + float(excess) / hours, 0.0)
                rows.append((size, found, error, y0 - (size - x0), tangent, size == x0))
    table = pd.DataFrame(rows, columns=["x_mw", "y_mw", "y_mw_stderr", "native_y_mw", "mric_y_mw", "is_base"])
    table.attrs.update(x=x, y=y)
    return table
