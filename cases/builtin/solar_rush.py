"""A made-up case in which one-shot MRIC does badly.

The base case has no solar and peaks in the afternoon, so the first MW of solar is worth much. A great deal is offered,
all of it is accredited at that value, and the thermal units that it displaces were what served the evening.
"""

from __future__ import annotations

from adequacy import Criterion, Intermittent, LoadLevel, Resource, System, Thermal
from cases.builtin import synthetic
from cases.case import Case
from cases.market import Market


def build() -> Case:
    fleet: list[tuple[Resource, float]] = [
        (Thermal(name=f"Unit {n + 1}", capacity_mw=100, forced_outage_rate=0.06, mttr_hours=40), round(2 + 0.15 * n, 2))
        for n in range(30)
    ]
    fleet.append(
        (
            Intermittent(
                name="New solar", resource_class="solar", capacity_mw=1500, profile="solar", status="candidate"
            ),
            0.6,
        )
    )
    system = System(
        load_mw=(2500 * synthetic.load_shape(synthetic.temperature(3), peak_hours=7)).round(1),
        timestamps=synthetic.timestamps(),
        profiles={"solar": synthetic.solar(4).round(4)},
        resources=[unit for unit, _ in fleet],
        load_levels=[LoadLevel(scale=s, probability=p) for s, p in ((0.97, 0.25), (1.0, 0.5), (1.03, 0.25))],
    )
    return Case(
        name="Solar rush",
        system=system,
        offers=[offer for unit, price in fleet for offer in synthetic.stack(unit, price)],
        calibrate="scale",
        criterion=Criterion(metric="lolh_hours", target=0.4),
        market=Market(net_cone=8.0),
    )
