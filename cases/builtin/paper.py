"""The test system of Zhao, Zheng, Schiro and Wang.

Sizes, outage rates and energy limits are their Table 1. They publish no load or profiles, so those are generated, with
the parameters in `Fit`. Repair times, the technology and random states of intermittent resources, candidates and offers
are assumed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from adequacy import Intermittent, LoadLevel, Perfect, Resource, Storage, System, Thermal
from auction import Offer
from cases.builtin import synthetic
from cases.case import Case
from cases.market import Market


@dataclass(frozen=True)
class Fit:
    """All that is fitted to the paper's results, by `benchmarks/fit_paper.py`."""

    level_step: float = 0.0349  # of the load's ten steps
    level_decay: float = 0.6654  # ratio of the probabilities of neighbouring steps
    peak_hours: float = 6.9054
    convexity: float = 2.0046
    profile_powers: tuple[float, ...] = (2.038, 0.213, 1.031, 0.758, 1.018, 0.9, 0.616, 0.527, 0.11, 0.299, 2.264)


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

# The paper's ten load levels make LOLE a staircase, on which an ELCC is an accident of where the steps fall. So each is
# split in three, and chance fills the gaps between those: the paper's profiles are probabilistic, and these are ours.
_LEVELS_PER_STEP = 3
_GUSTS = ((1, 0.6, 0.02), (0.6, 1, 0.02), (0.6, 0.2, 0.02), (0.2, 0.6, 0.02))
_FLOWS = ((1, 0.75, 0.02), (0.75, 1, 0.02))
_STATES = {"IPR1": _GUSTS, "IPR2": _GUSTS, "IPR7": _GUSTS, "IPR5": _FLOWS}


def build(fit: Fit | None = None) -> Case:
    fit = fit or Fit()
    existing, candidates = _existing(), _candidates()
    offers = [offer for unit, price in existing + candidates for offer in synthetic.stack(unit, price)]
    rest = ((18076.3, 0.0), (1500, 3.0), (1000, 5.0), (600, 7.0), (400, 9.5))
    offers += [Offer(resource="Perfect", mw=mw, price=price) for mw, price in rest]

    weather = {"wind": synthetic.wind, "solar": synthetic.solar, "hydro": synthetic.river}
    profiles = {
        f"IPR{n}": (weather[label](100 + n) ** power).round(4)
        for n, ((_, _, label, _), power) in enumerate(zip(_INTERMITTENT, fit.profile_powers, strict=True), 1)
    }
    shape = synthetic.load_shape(synthetic.temperature(1), peak_hours=fit.peak_hours, convexity=fit.convexity)
    system = System(
        load_mw=(26_000 * shape).round(1),
        timestamps=synthetic.timestamps(),
        profiles=profiles,
        resources=[
            *(unit for unit, _ in existing),
            Perfect(name="Perfect", capacity_mw=21576.3),
            *(unit for unit, _ in candidates),
        ],
        load_levels=_load_levels(fit),
    )
    return Case(
        name="The 25-unit system of Zhao et al.",
        system=system,
        offers=offers,
        calibrate="scale",
        market=Market(net_cone=9.0),
    )


def _load_levels(fit: Fit) -> list[LoadLevel]:
    """Ten steps, from two below the forecast to seven above it, each less likely than the last by the same ratio."""
    steps = (np.arange(10 * _LEVELS_PER_STEP) + 0.5) / _LEVELS_PER_STEP - 2.5
    chances = fit.level_decay ** np.abs(steps)
    return [
        LoadLevel(scale=round(1 + fit.level_step * step, 6), probability=round(probability, 9))
        for step, probability in zip(steps, chances / chances.sum(), strict=True)
    ]


def _existing() -> list[tuple[Resource, float]]:
    """Table 1 but for its perfect resource, each with its offer."""
    priced: list[tuple[Resource, float]] = []
    for n, (mw, rate, price) in enumerate(_THERMAL, 1):
        priced.append((Thermal(name=f"TH{n}", capacity_mw=mw, forced_outage_rate=rate, mttr_hours=_MTTR_HOURS), price))
    for n, (mw, rate, label, price) in enumerate(_INTERMITTENT, 1):
        name = f"IPR{n}"
        unit = Intermittent(
            name=name,
            resource_class=label,
            capacity_mw=mw,
            forced_outage_rate=rate,
            mttr_hours=_MTTR_HOURS if rate else None,
            transitions=_STATES.get(name, ()),
            profile=name,
        )
        priced.append((unit, price))
    priced.append((Storage(name="ES1", capacity_mw=600, energy_mwh=1200), 2.5))
    priced.append((Storage(name="ES2", capacity_mw=1500, energy_mwh=12000), 2.0))
    return priced


def _candidates() -> list[tuple[Resource, float]]:
    turbine = Thermal(name="New turbine", capacity_mw=600, forced_outage_rate=0.04, mttr_hours=_MTTR_HOURS)
    battery = Storage(name="New 4 h battery", capacity_mw=500, energy_mwh=2000, charge_efficiency=0.86)
    solar = Intermittent(name="New solar", resource_class="solar", capacity_mw=1000, profile="IPR3")
    wind = Intermittent(name="New wind", resource_class="wind", capacity_mw=800, profile="IPR2", transitions=_GUSTS)
    priced = ((turbine, 9.0), (battery, 7.0), (solar, 3.0), (wind, 4.0))
    return [(replace(unit, status="candidate"), price) for unit, price in priced]
