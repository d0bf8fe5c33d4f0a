"""A made-up winter-peaking system, in which the cold brings high load, more outages and less gas all at once.

Each scenario is a January with one cold snap. Gas plants share a pipeline, and some have a tank of oil too.
There is a reservoir, and there are solar hybrids.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from adequacy import Fuel, Intermittent, LoadLevel, Resource, Site, Storage, System, Thermal, WeatherProfile
from cases.builtin import synthetic
from cases.case import Case
from cases.market import Market

_SNAPS = {
    "2030": (11, 16.0),
    "2031": (23, 17.0),
    "2032": (15, 15.5),
    "2033": (5, 16.5),
}  # its middle day, and °C colder
_JANUARY = np.arange(31 * 24)
_GAS: dict[str, Any] = {"outage_profile": "gas outages", "mttr_hours": 36}
_TURBINE = {"forced_outage_rate": 0.08, "mttr_hours": 30}
_RULES = {
    "gas outages": WeatherProfile(of="temperature_c", points=[(-20, 0.16), (-10, 0.08), (0, 0.04), (30, 0.04)]),
    "gas rating": WeatherProfile(of="temperature_c", points=[(-10, 1.0), (30, 0.88)]),
    "pipeline gas": WeatherProfile(of="temperature_c", points=[(-18, 0.22), (-8, 0.45), (0, 1.0)]),
}


def _gas(name: str, label: str, *, tank_hours: float = 0, **extra: Any) -> Thermal:
    tank = [Fuel(name=f"{name} tank", energy_mwh=200 * tank_hours, refill="week")] if tank_hours else []
    fuel: list[str | Fuel] = ["pipeline", *tank]
    return Thermal(name=name, resource_class=label, capacity_mw=200, fuel=fuel, profile="gas rating", **_GAS, **extra)


def _hybrid(name: str, **extra: Any) -> Site:
    members = [
        Intermittent(name=f"{name} solar", capacity_mw=150, profile="solar"),
        Storage(name=f"{name} battery", capacity_mw=80, energy_mwh=320, charge_efficiency=0.86),
    ]
    return Site(name=name, resource_class="hybrid", capacity_mw=100, members=members, **extra)


def _fleet() -> list[tuple[Resource, float]]:
    """Each resource, and its offer in $/kW-month."""
    new: dict[str, Any] = {"status": "candidate"}
    nuclear: dict[str, Any] = {"resource_class": "nuclear", "forced_outage_rate": 0.02, "mttr_hours": 100}
    turbine: dict[str, Any] = {"resource_class": "oil turbine", "capacity_mw": 100, **_TURBINE}
    reservoir = Storage(
        name="reservoir",
        resource_class="reservoir",
        capacity_mw=200,
        energy_mwh=4000,
        charge_mw=0,
        inflow_profile="river",
    )
    return [
        *((Thermal(name=f"nuclear {n}", capacity_mw=200, **nuclear), 1.5) for n in range(1, 5)),
        *((Thermal(name=f"oil turbine {n}", **turbine), 4.5 + 0.4 * n) for n in range(1, 9)),
        *((_gas(f"gas {n}", "gas only"), 1.6 + 0.4 * n) for n in range(1, 7)),
        *((_gas(f"dual fuel {n}", "dual fuel", tank_hours=40), 3.5 + 0.5 * n) for n in range(1, 4)),
        (Intermittent(name="wind", resource_class="wind", capacity_mw=400, profile="wind"), 0.5),
        (reservoir, 0.5),
        (_hybrid("hybrid"), 1.5),
        (_hybrid("new hybrid", import_mw=0, **new), 4.0),
        (_gas("new dual fuel", "dual fuel", tank_hours=72, **new), 8.5),
        *((Thermal(name=f"new oil turbine {n}", **turbine, **new), 9.0 + n) for n in (1, 2, 3)),
    ]


def build() -> Case:
    series: dict[str, list[Any]] = {name: [] for name in ("celsius", "load", "wind", "solar", "river")}
    for seed, (middle, depth) in enumerate(_SNAPS.values(), 21):
        celsius = 1 + 1.2 * synthetic.wander(seed, 365, 0.6) - depth * np.exp(-(((np.arange(365) - middle) / 4) ** 2))
        shape = synthetic.load_shape(celsius, heating=0.02)
        series["celsius"].append(celsius[synthetic.DAY][_JANUARY])
        series["load"].append(shape[_JANUARY] / shape.mean())
        series["wind"].append(synthetic.wind(seed + 10)[_JANUARY])
        series["solar"].append(synthetic.solar(seed + 20)[_JANUARY])
        series["river"].append(0.4 * synthetic.river(seed + 30)[_JANUARY])
    hourly = {name: np.concatenate(parts).round(4) for name, parts in series.items()}
    fleet = _fleet()
    system = System(
        load_mw=(2000 * hourly["load"]).round(1),
        timestamps=np.concatenate([np.datetime64(f"{year}-01-01T00") + _JANUARY for year in _SNAPS]),
        scenarios=np.repeat(list(_SNAPS), len(_JANUARY)),
        weather={"temperature_c": hourly["celsius"].round(1)},
        weather_profiles=_RULES,
        profiles={name: hourly[name] for name in ("wind", "solar", "river")},
        fuels=[Fuel(name="pipeline", energy_mwh=48_000, refill="day", profile="pipeline gas")],
        resources=[unit for unit, _ in fleet],
        load_levels=[LoadLevel(scale=s, probability=p) for s, p in ((0.97, 0.3), (1.0, 0.4), (1.03, 0.3))],
    )
    offers = [block for unit, price in fleet for block in synthetic.stack(unit, round(price, 2))]
    return Case(name="Cold snap", system=system, offers=offers, calibrate="scale", market=Market(net_cone=9.0))
