"""The level curve that a study's report draws."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

from accreditation import Accreditation, level_curve
from accreditation.interface import grouping
from adequacy import InputError
from adequacy.interface import effort


def telling_level_curve(found: Accreditation) -> pd.DataFrame | None:
    """The paper's Fig. 2, for the largest class and the class that falls furthest short of it."""
    classes = found.classes[(found.classes.status == "existing") & (found.classes.capacity_mw > 0)]
    classes = classes[
        [name not in found.resources.index or len(grouping(found.system, "class")[name]) == 1 for name in classes.index]
    ]
    if len(classes) < 2:
        return None
    y = str(classes.mric_mw.idxmax())
    x = str(((classes.rmri - classes.rmri[y]).abs() * classes.capacity_mw * (classes.rmri > 0.02)).drop(y).idxmax())
    with suppress(InputError):
        reach = [classes.capacity_mw[x] * share for share in (0.1, 0.5, 1.5, 2)]
        step = "level curve of a study with fuels" if found.system.fuels else "level curve of a study"
        return level_curve(found.system, x, y, effort(found.simulation, step), x_mw=reach)
    return None
