"""The network, as the kernel searches it. `ends` has each line's two zones."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import Arcs, Tree
from adequacy.engine.kernel.forecast.data import NONE
from adequacy.plumbing.arrays import Floats, Ints


def arcs_by_zone(zones: int, ends: Ints) -> Arcs:
    order = np.argsort(ends.ravel(), kind="stable")
    line, way = np.divmod(order, 2)
    return Arcs(np.searchsorted(ends.ravel()[order], np.arange(zones + 1)), ends[line, 1 - way], line, way)


def spanning_forest(zones: int, ends: Ints, line_mw: Floats) -> Tree:
    """Join the zones by their largest lines (Prim's algorithm), listed leaves first."""
    rows: list[tuple[int, int, int, int]] = []
    reached, size_mw = np.zeros(zones, bool), line_mw.sum(axis=1)
    for _ in range(zones):
        lines, ways = np.nonzero(~reached[ends] & reached[ends[:, ::-1]])
        options = [
            (size_mw[line], (int(ends[line, way]), int(ends[line, 1 - way]), int(line), int(way)))
            for line, way in zip(lines, ways, strict=True)
        ]
        rows.append(max(options)[1] if options else (int(reached.argmin()), NONE, 0, 0))
        reached[rows[-1][0]] = True
    return Tree(*np.array(rows[::-1], np.int64).T.copy())
