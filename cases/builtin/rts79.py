"""The IEEE Reliability Test System of 1979.

Units and load are the published ones (IEEE Trans. Power Apparatus and Systems, PAS-98(6), 1979). The offers and the
Net CONE are assumed, so that a study can run.
"""

from __future__ import annotations

import numpy as np

from adequacy import System, Thermal
from cases.builtin.synthetic import stack
from cases.case import Case
from cases.market import Market

# MW, count, forced outage rate, hours to repair, class, and the assumed offer in $/kW-month.
_UNITS = (
    (12, 5, 0.02, 60, "oil steam", 7.5),
    (20, 4, 0.10, 50, "combustion turbine", 6.0),
    (50, 6, 0.01, 20, "hydro", 0.0),
    (76, 4, 0.02, 40, "coal", 5.5),
    (100, 3, 0.04, 50, "oil steam", 6.5),
    (155, 4, 0.04, 40, "coal", 4.0),
    (197, 3, 0.05, 50, "oil steam", 5.0),
    (350, 1, 0.08, 100, "coal", 3.5),
    (400, 2, 0.12, 150, "nuclear", 2.0),
)
_DAILY_PERCENT = (93, 100, 98, 96, 94, 77, 75)
# fmt: off
_WEEKLY_PERCENT = (
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
    75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
    72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
)
_HOURLY_PERCENT = {  # weekdays, weekends
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "spring_fall": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}
# fmt: on


def build() -> Case:
    days = []
    for week, weekly in enumerate(_WEEKLY_PERCENT, 1):
        season = "winter" if week <= 8 or week >= 44 else "summer" if 18 <= week <= 30 else "spring_fall"
        for day, daily in enumerate(_DAILY_PERCENT):
            days.append(2850 * weekly * daily * np.array(_HOURLY_PERCENT[season][day >= 5]) / 1e6)
    units, offers = [], []
    for mw, count, rate, mttr_hours, label, price in _UNITS:
        for number in range(1, count + 1):
            name = f"U{mw}-{number}"
            units.append(
                Thermal(name=name, resource_class=label, capacity_mw=mw, forced_outage_rate=rate, mttr_hours=mttr_hours)
            )
            offers += stack(units[-1], price)
    system = System(load_mw=np.concatenate(days).round(6), resources=units)
    return Case(name="IEEE RTS-79", system=system, offers=offers, market=Market(net_cone=9.0))
