"""The test system of Zhao, Zheng, Schiro and Wang.

Sizes, outage rates and energy limits are their Table 1. They publish no load or profiles, so those are generated, with
the parameters in `Fit`. Repair times, the technology of each intermittent resource, candidates and offers are assumed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adequacy import Intermittent, LoadLevel, Perfect, Resource, Storage, System, Thermal
from auction import Offer
from cases.builtin import synthetic
from cases.case import Case
from cases.market import Market


@dataclass(frozen=True)
class Fit:
    """All that is fitted to the paper's results, by `benchmarks/fit_paper.py`."""

    level_step: float = 0.0314  # between the ten load levels
    level_decay: float = 0.6651  # ratio of the probabilities of neighbouring load levels
    peak_hours: float = 6.3528
    convexity: float = 1.8407
    profile_powers: tuple[float, ...] = (3.215, 0.331, 0.998, 0.747, 1.533, 0.912, 0.972, 0.524, 0.109, 0.298, 2.32)


# MW, forced outage rate, and the assumed offer in $/kW-month.
_THERMAL = (
    (750, 0.1041, 6.0),
    (150, 0.0097, 4.5),
    (100, 0.2061, 7.0),
    (1000, 0.008, 3.0),
    (5, 0.0723, 6.5),
    (10, 0.0723, 6.5),
    (150, 0.0964, 7.5),
    (600, 0.0381, 5.5),
    (900, 0.016, 4.0),
    (50, 0.001, 8.0),
    (200, 0.001, 7.2),
    (300, 0.006, 6.8),
)
# MW, forced outage rate, assumed technology, assumed offer.
_INTERMITTENT = (
    (900, 0, "wind", 0.8),
    (600, 0, "wind", 0.8),
    (1400, 0, "solar", 0.5),
    (60, 0, "hydro", 1.0),
    (275, 0, "hydro", 1.0),
    (15, 0, "hydro", 1.0),
    (700, 0, "wind", 0.8),
    (25, 0, "hydro", 1.0),
    (200, 0, "hydro", 1.0),
    (50, 0, "hydro", 1.0),
    (800, 0.7962, "wind", 0.6),
)
_MTTR_HOURS = 48


def build(fit: Fit | None = None) -> Case:
    fit = fit or Fit()
    weather = {"wind": synthetic.wind, "solar": synthetic.solar, "hydro": synthetic.river}
    profiles = {
        f"IPR{n}": (weather[label](100 + n) ** power).round(4)
        for n, ((_, _, label, _), power) in enumerate(zip(_INTERMITTENT, fit.profile_powers, strict=True), 1)
    }
    priced: list[tuple[Resource, float]] = []
    for n, (mw, rate, price) in enumerate(_THERMAL, 1):
        priced.append((Thermal(name=f"TH{n}", capacity_mw=mw, forced_outage_rate=rate, mttr_hours=_MTTR_HOURS), price))
    for n, (mw, rate, label, price) in enumerate(_INTERMITTENT, 1):
        name, mttr_hours = f"IPR{n}", _MTTR_HOURS if rate else None
        unit = Intermittent(
            name=name,
            resource_class=label,
            capacity_mw=mw,
            forced_outage_rate=rate,
            mttr_hours=mttr_hours,
            profile=name,
        )
        priced.append((unit, price))
    priced += [
        (Storage(name="ES1", capacity_mw=600, energy_mwh=1200), 2.5),
        (Storage(name="ES2", capacity_mw=1500, energy_mwh=12000), 2.0),
    ]
    candidates = [
        (
            Thermal(
                name="New turbine", capacity_mw=600, forced_outage_rate=0.04, mttr_hours=_MTTR_HOURS, status="candidate"
            ),
            9.0,
        ),
        (
            Storage(
                name="New 4 h battery", capacity_mw=500, energy_mwh=2000, charge_efficiency=0.86, status="candidate"
            ),
            7.0,
        ),
        (
            Intermittent(
                name="New solar", resource_class="solar", capacity_mw=1000, profile="IPR3", status="candidate"
            ),
            3.0,
        ),
        (
            Intermittent(name="New wind", resource_class="wind", capacity_mw=800, profile="IPR2", status="candidate"),
            4.0,
        ),
    ]
    offers = [offer for unit, price in priced + candidates for offer in synthetic.stack(unit, price)]
    rest = ((18076.3, 0.0), (1500, 3.0), (1000, 5.0), (600, 7.0), (400, 9.5))
    offers += [Offer(resource="Perfect", mw=mw, price=price) for mw, price in rest]

    steps = np.arange(-2, 8)
    chances = fit.level_decay ** np.abs(steps)
    shape = synthetic.load_shape(synthetic.temperature(1), peak_hours=fit.peak_hours, convexity=fit.convexity)
    system = System(
        load_mw=(26_000 * shape).round(1),
        timestamps=synthetic.timestamps(),
        profiles=profiles,
        resources=[
            *(unit for unit, _ in priced),
            Perfect(name="Perfect", capacity_mw=21576.3),
            *(unit for unit, _ in candidates),
        ],
        load_levels=[
            LoadLevel(scale=round(1 + fit.level_step * k, 6), probability=round(p, 9))
            for k, p in zip(steps, chances / chances.sum(), strict=True)
        ],
    )
    return Case(
        name="The 25-unit system of Zhao et al.",
        system=system,
        offers=offers,
        calibrate="scale",
        market=Market(net_cone=9.0),
    )
