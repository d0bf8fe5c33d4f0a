"""A made-up system with an import zone, an export zone, and risk in summer and in winter.

Cold days raise the outage rate of gas plants. North has more generation than it can send, and City needs imports.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from adequacy import EnergyLimited, Interface, Intermittent, LoadLevel, Resource, Storage, System, Thermal
from cases.builtin import synthetic
from cases.case import Case
from cases.market import CapacityZone, Market

_GAS = {"outage_profile": "gas outages", "mttr_hours": 30}
_TURBINE = {"forced_outage_rate": 0.07, "mttr_hours": 30}
_BATTERY = {"charge_efficiency": 0.86, "forced_outage_rate": 0.02, "mttr_hours": 24}

# Zone, class, kind, how many, MW, offer in $/kW-month, and other fields.
_FLEET: tuple[tuple[str, str, type[Resource], int, float, float, dict[str, Any]], ...] = (
    ("North", "hydro", Intermittent, 1, 700, 0.0, {"profile": "river"}),
    ("North", "wind", Intermittent, 1, 900, 0.6, {"profile": "wind"}),
    ("North", "gas", Thermal, 4, 250, 3.0, _GAS),
    ("Centre", "nuclear", Thermal, 2, 600, 1.5, {"forced_outage_rate": 0.02, "mttr_hours": 120}),
    ("Centre", "gas", Thermal, 8, 300, 3.6, _GAS),
    ("Centre", "oil", Thermal, 5, 150, 6.0, {"forced_outage_rate": 0.13, "mttr_hours": 44}),
    ("Centre", "solar", Intermittent, 1, 900, 0.4, {"profile": "solar"}),
    ("Centre", "pumped storage", Storage, 1, 400, 1.0, {"energy_mwh": 3000, "charge_efficiency": 0.76}),
    ("City", "gas", Thermal, 5, 250, 4.5, _GAS),
    ("City", "turbine", Thermal, 8, 80, 6.5, _TURBINE),
    ("City", "demand response", EnergyLimited, 1, 120, 4.0, {"energy_mwh": 480, "refill": "day"}),
    ("North", "new wind", Intermittent, 1, 600, 2.5, {"profile": "wind"}),
    ("Centre", "new solar", Intermittent, 1, 700, 1.8, {"profile": "solar"}),
    ("Centre", "new turbine", Thermal, 2, 150, 8.5, _TURBINE),
    ("City", "new turbine", Thermal, 2, 100, 10.0, _TURBINE),
    ("City", "new battery", Storage, 1, 250, 6.5, {"energy_mwh": 1000, **_BATTERY}),
)


def build() -> Case:
    celsius = synthetic.temperature(7)
    shape = synthetic.load_shape(celsius, heating=0.0125)
    resources, offers = [], []
    for zone, label, kind, count, mw, price, extra in _FLEET:
        status: Any = "candidate" if label.startswith("new") else "existing"
        for n in range(count):
            name = f"{zone} {label}" + f" {n + 1}" * (count > 1)
            resources.append(
                kind(
                    name=name,
                    resource_class=label.removeprefix("new "),
                    zone=zone,
                    capacity_mw=mw,
                    status=status,
                    **extra,
                )
            )
            blocks = synthetic.stack(resources[-1], round(price * (1 + 0.08 * n), 3))
            if label == "gas":  # Firm fuel costs more in winter.
                offers += [replace(block, season="summer") for block in blocks]
                blocks = [replace(block, season="winter", price=round(block.price + 0.8, 6)) for block in blocks]
            offers += blocks
    profiles = {
        "river": synthetic.river(8),
        "wind": synthetic.wind(9),
        "solar": synthetic.solar(10),
        "gas outages": np.clip(0.05 + 0.016 * (-4 - celsius), 0.05, 0.25)[synthetic.DAY],
    }
    system = System(
        load_mw={zone: (mw * shape).round(1) for zone, mw in (("North", 850), ("Centre", 3900), ("City", 2750))},
        timestamps=synthetic.timestamps(),
        profiles={name: values.round(4) for name, values in profiles.items()},
        resources=resources,
        load_levels=[
            LoadLevel(scale=s, probability=p) for s, p in ((0.96, 0.2), (1.0, 0.55), (1.04, 0.2), (1.08, 0.05))
        ],
        interfaces=[
            Interface(from_zone="North", to_zone="Centre", forward_mw=950, backward_mw=950),
            Interface(from_zone="Centre", to_zone="City", forward_mw=1100, backward_mw=1100),
            Interface(
                from_zone="Centre",
                to_zone="City",
                forward_mw=300,
                backward_mw=300,
                forced_outage_rate=0.02,
                mttr_hours=72,
            ),
        ],
    )
    market = Market(
        net_cone=8.0,
        zones={
            "City": CapacityZone(kind="import", members=["City"]),
            "North": CapacityZone(kind="export", members=["North"]),
        },
        seasons={"summer": [5, 6, 7, 8, 9, 10], "winter": [11, 12, 1, 2, 3, 4]},
    )
    return Case(name="Three zones, two seasons", system=system, offers=offers, calibrate="scale", market=market)
