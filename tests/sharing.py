"""Small systems whose resources share a connection, a fuel or a river."""

from dataclasses import replace

import numpy as np

from adequacy import EnergyLimited, Fuel, Interface, Intermittent, Site, Storage, Thermal
from tests.systems import generators, stores

FAILS = {"forced_outage_rate": 0.1, "mttr_hours": 12}


def sun(rng, hours):
    daylight = np.maximum(np.sin((np.arange(hours) % 24 - 6) * np.pi / 12), 0)
    return daylight * np.repeat(rng.uniform(0.3, 1, hours // 24), 24)


def battery(rng, name, mw, **extra):
    sizes = {"capacity_mw": mw, "energy_mwh": mw * rng.uniform(2, 5)}
    return Storage(name=name, charge_efficiency=rng.uniform(0.8, 1), **sizes, **FAILS, **extra)


def hybrid(rng, hours, name="hybrid", **extra):
    solar = Intermittent(name=f"{name} solar", capacity_mw=rng.uniform(50, 90), profile=sun(rng, hours), **FAILS)
    members = [solar, battery(rng, f"{name} battery", rng.uniform(20, 45))]
    limit_mw = rng.uniform(25, 45)
    return Site(name=name, capacity_mw=limit_mw, import_mw=rng.choice([0, 8, limit_mw]), members=members, **extra)


def gas(rng, name, fuel="pipeline", **extra):
    return Thermal(name=name, capacity_mw=rng.uniform(15, 30), fuel=fuel, **FAILS, **extra)


def tank(rng, name):
    return Fuel(name=f"{name} tank", energy_mwh=rng.uniform(150, 700), refill="week")


def reservoir(rng, hours, name, charge_mw, **extra):
    mw = rng.uniform(20, 40)
    return Storage(
        name=name,
        capacity_mw=mw,
        energy_mwh=mw * rng.uniform(4, 12),
        charge_mw=charge_mw,
        charge_efficiency=0.8,
        discharge_efficiency=0.9,
        initial_charge=rng.uniform(0.5, 1),
        inflow_profile=sun(rng, hours) * rng.uniform(0.2, 1.6),
        **FAILS,
        **extra,
    )


NEW = {"status": "candidate"}
PARTS = {
    "hybrid": lambda rng, hours: [hybrid(rng, hours), hybrid(rng, hours, "new hybrid", **NEW)],
    "fuel": lambda rng, hours: [*(gas(rng, f"gas {n}") for n in range(3)), gas(rng, "more gas", **NEW)],
    "dual fuel": lambda rng, hours: [
        gas(rng, "only gas"),
        *(gas(rng, name, ["pipeline", tank(rng, name)]) for name in ("dual 1", "dual 2")),
        gas(rng, "new dual", ["pipeline", tank(rng, "new dual")], **NEW),
    ],
    "energy limit": lambda rng, hours: [
        EnergyLimited(name="hydro", capacity_mw=40, energy_mwh=rng.uniform(300, 1500), refill="week", **FAILS),
        EnergyLimited(name="new response", capacity_mw=9, energy_mwh=31, refill="day", **NEW),
    ],
    "reservoir": lambda rng, hours: [
        reservoir(rng, hours, "reservoir", 0),
        reservoir(rng, hours, "new reservoir", 0, **NEW),
    ],
    "river": lambda rng, hours: [reservoir(rng, hours, "pumped river", 15)],
    "gas site": lambda rng, hours: [
        Site(
            name="gas site",
            capacity_mw=rng.uniform(25, 35),
            members=[gas(rng, "site gas"), battery(rng, "site battery", 12), battery(rng, "site battery 2", 9)],
        )
    ],
    "battery": lambda rng, hours: [battery(rng, "one battery", 35), battery(rng, "a new battery", 10, **NEW)],
    "stores": lambda rng, hours: stores(rng)[:5],
}


def sharing(seed, parts, days=16, zones=False):
    """Generators that are short most evenings, and the named `PARTS`, which about make up for that."""
    rng, hours = np.random.default_rng(seed), 24 * days
    base = generators(seed, days, 400)
    added = [unit for part in parts for unit in PARTS[part](rng, hours)]
    added_mw = sum(unit.capacity_mw for unit in added if unit.status == "existing")
    cold = np.repeat(rng.uniform(0.3, 1, days), 24)
    pipeline = Fuel(name="pipeline", energy_mwh=rng.uniform(300, 700), refill="day", profile=cold)
    load_mw = base.total_load_mw * (base.base_mw.sum() + 0.5 * added_mw) / 400
    system = replace(base, load_mw=load_mw, resources=[*base.resources, *added], fuels=[pipeline])
    if not zones:
        return system
    names = ["a", "b", "c"]
    resources = [replace(unit, zone=names[i % 3]) for i, unit in enumerate(system.resources)]
    own_mw = np.bincount(np.arange(len(resources)) % 3, system.base_mw) * rng.uniform(0.85, 1.15, 3)
    return replace(
        system,
        load_mw={zone: load_mw * mw / own_mw.sum() for zone, mw in zip(names, own_mw, strict=True)},
        resources=resources,
        interfaces=[
            Interface(from_zone=a, to_zone=b, forward_mw=rng.uniform(10, 40), backward_mw=rng.uniform(10, 40))
            for a, b in (("a", "b"), ("b", "c"))
        ],
    )
