"""Small cases for studies."""

import numpy as np

from adequacy import Criterion, Intermittent, Perfect, Simulation, System, Thermal
from auction import Offer
from cases import Case, Market
from mric.studies.base_case import with_settings
from mric.studies.options import Options
from mric.studies.study import compare
from tests.systems import LEVELS, daily_load


def small_case(seed=0, lumpy=False, **market):
    """No storage, so that the exact method applies, and three offers that matter, so that brute force does."""
    rng = np.random.default_rng(seed)
    sun = np.maximum(np.sin((np.arange(72) % 24 - 7) * np.pi / 12), 0).round(2)
    units = [
        *(
            Thermal(name=f"old {i}", capacity_mw=mw, forced_outage_rate=0.06, mttr_hours=8)
            for i, mw in enumerate((30, 25, 20, 15, 10))
        ),
        Thermal(name="shaky", resource_class="shaky", capacity_mw=40, forced_outage_rate=0.25, mttr_hours=8),
        Intermittent(name="sun", capacity_mw=50, profile=sun),
        Perfect(name="new firm", capacity_mw=30, status="candidate"),
    ]
    prices = {"shaky": rng.uniform(2, 4), "sun": rng.uniform(1, 3), "new firm": rng.uniform(6, 9)}
    offers = [
        Offer(resource=u.name, mw=u.capacity_mw, price=prices[u.name], min_mw=u.capacity_mw * lumpy * (u.name != "sun"))
        for u in units[5:]
    ]
    return Case(
        name="Small",
        system=System(load_mw=daily_load(rng, 3, 120), resources=units, load_levels=LEVELS),
        offers=offers,
        market=Market(**{"net_cone": 6} | market),
        calibrate="scale",
        criterion=Criterion(metric="eue_mwh", target=3),
        simulation=Simulation(samples=4000),
    )


def quick_study(case, designs=("native", "ucap", "mric"), *, reference=None, checks=False, **settings):
    """A study's values, without the time that its errors take."""
    options = Options(reference=reference, errors=False, checks=checks)
    return compare(with_settings(case, settings), designs, options).results
