"""Figures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from mric.reporting.figures import (
    accreditation,
    cleared_mix,
    efficiency_loss,
    level_curve,
    mri_hours,
    supply_and_demand,
    sweep,
)
from mric.reporting.many_figures import by_year, mix_by_year, owners, price_distribution, rmri_by_year

__all__ = [
    "accreditation",
    "by_year",
    "cleared_mix",
    "efficiency_loss",
    "level_curve",
    "mix_by_year",
    "mri_hours",
    "owners",
    "price_distribution",
    "rmri_by_year",
    "supply_and_demand",
    "sweep",
]
