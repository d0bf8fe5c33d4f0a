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

__all__ = ["accreditation", "cleared_mix", "efficiency_loss", "level_curve", "mri_hours", "supply_and_demand", "sweep"]
