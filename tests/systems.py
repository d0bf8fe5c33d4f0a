"""Small systems for tests."""

import numpy as np

from adequacy import EnergyLimited, Interface, Intermittent, LoadLevel, Perfect, Storage, System, Thermal

RANDOM = {"forced_outage_rate": 0.1, "mttr_hours": 1 / 0.9}  # makes hours independent
LEVELS = [
    LoadLevel(scale=0.95, probability=0.3),
    LoadLevel(scale=1, probability=0.5),
    LoadLevel(scale=1.08, probability=0.2),
]


def within(estimate, expected, errors=3):
    return abs(estimate.value - expected) <= errors * estimate.stderr + 1e-9


def daily_load(rng, days, peak):
    shape = 0.72 + 0.28 * np.sin((np.arange(24 * days) % 24 - 11) * np.pi / 12)
    return peak * shape * np.repeat(rng.uniform(0.75, 1, days), 24) * rng.uniform(0.97, 1, 24 * days)


def generators(seed, days=4, peak=330):
    """Every model of generator, with load levels and two unequal scenarios."""
    rng = np.random.default_rng(seed)
    hours = 24 * days
    cold = np.where(np.arange(hours) // 24 % 3 == 1, 0.3, 0.03)
    resources = [
        *(
            Thermal(
                name=f"unit {i}",
                capacity_mw=rng.integers(20, 70),
                forced_outage_rate=rng.uniform(0.03, 0.15),
                mttr_hours=rng.uniform(3, 40),
            )
            for i in range(4)
        ),
        Thermal(
            name="derated", capacity_mw=60, transitions=[(1, 0.5, 0.02), (0.5, 1, 0.1), (0.5, 0, 0.05), (0, 1, 0.2)]
        ),
        Thermal(name="gas", capacity_mw=40, outage_profile=cold, mttr_hours=9),
        Thermal(
            name="rated", capacity_mw=50, forced_outage_rate=0.1, mttr_hours=12, profile=rng.choice([0.8, 1], hours)
        ),
        Intermittent(name="wind", capacity_mw=60, profile=rng.uniform(0, 1, hours)),
        Perfect(name="firm", capacity_mw=20),
        Thermal(name="new gas", capacity_mw=30, forced_outage_rate=0.2, mttr_hours=5, status="candidate"),
    ]
    return System(
        load_mw=daily_load(rng, days, peak),
        resources=resources,
        scenarios=np.repeat(["dry", "wet"], [hours - days // 2 * 24, days // 2 * 24]),
        scenario_probabilities={"dry": 0.7, "wet": 0.3},
        load_levels=LEVELS,
    )


def stores(rng, refill="day"):
    def store(name, **extra):
        mw = rng.uniform(8, 25)
        return Storage(
            name=name,
            capacity_mw=mw,
            energy_mwh=mw * rng.uniform(0.6, 5),
            charge_efficiency=rng.uniform(0.7, 1),
            discharge_efficiency=rng.uniform(0.8, 1),
            **extra,
        )

    return [
        store("battery", forced_outage_rate=0.1, mttr_hours=6),
        store("slow", charge_mw=5, initial_charge=0.4),
        store("pumped", transitions=[(1, 0.5, 0.05), (0.5, 1, 0.1)]),
        Storage(name="two hour", capacity_mw=10, energy_mwh=20, forced_outage_rate=0.05, mttr_hours=10),
        Storage(name="its twin", capacity_mw=7, energy_mwh=14),
        EnergyLimited(name="tank", capacity_mw=12, energy_mwh=rng.uniform(20, 60), refill=refill),
        store("new battery", status="candidate", forced_outage_rate=0.1, mttr_hours=6),
        EnergyLimited(name="new tank", capacity_mw=9, energy_mwh=31, refill="week", status="candidate"),
    ]


def with_stores(seed, days=4, peak=390, refill="day"):
    from dataclasses import replace

    system = generators(seed, days, peak)
    return replace(system, resources=[*system.resources, *stores(np.random.default_rng(seed), refill)])


def meshed(seed, days=3, storage=True):
    """Four zones with a loop, parallel lines and line outages."""
    from dataclasses import replace

    rng = np.random.default_rng(seed)
    pool = with_stores(seed, days, 350) if storage else generators(seed, days, 300)
    zones = ["a", "b", "c", "d"]
    pairs = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "c")]
    return replace(
        pool,
        load_mw={zone: pool.total_load_mw * share for zone, share in zip(zones, rng.dirichlet([6] * 4), strict=True)},
        resources=[replace(unit, zone=zones[i % 4]) for i, unit in enumerate(pool.resources)],
        interfaces=[
            Interface(
                from_zone=a,
                to_zone=b,
                forward_mw=rng.uniform(5, 30),
                backward_mw=rng.uniform(5, 30),
                forced_outage_rate=0.1 * (i % 2),
                mttr_hours=5,
            )
            for i, (a, b) in enumerate(pairs)
        ],
    )


def peaky(seed=0, days=365):
    """Many units and a few hot days, some in a row: the kind of system that focused sampling is for."""
    rng = np.random.default_rng(seed)
    heat = np.full(days, 0.6)
    heat[[10, 11, 12, 30, 45]] = 1, 0.98, 0.95, 0.97, 0.93
    shape = 0.8 + 0.2 * np.sin((np.arange(24 * days) % 24 - 14) * np.pi / 12)
    units = [
        Thermal(
            name=f"unit {i}",
            capacity_mw=mw,
            forced_outage_rate=round(rng.uniform(0.03, 0.1), 3),
            mttr_hours=30,
            resource_class="large" if mw > 50 else "small",
        )
        for i, mw in enumerate([200, 150, 100, 100, *rng.integers(10, 50, 20)])
    ]
    wind = Intermittent(name="wind", capacity_mw=100, profile=rng.uniform(0, 1, 24 * days))
    return System(
        load_mw=0.78 * sum(u.capacity_mw for u in units) * shape * np.repeat(heat, 24),
        resources=[*units, wind],
        load_levels=LEVELS,
    )
