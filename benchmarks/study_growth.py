"""How the time of a whole study grows with ten times the years, zones, stores and offers."""

import time
from dataclasses import replace

import numpy as np

import mric
from adequacy import Interface, Intermittent, LoadLevel, Simulation, Storage, System, Thermal
from auction import Offer
from benchmarks.measure import table
from cases import CapacityZone, Case, Market
from cases.builtin import synthetic

SAMPLES = 4000
SMALL = {"years": 2, "zones": 1, "stores": 2, "blocks": 2}


def case_of(years, zones, stores, blocks):
    """Sixty units, some solar and 400 MW of stores, each offering `blocks`. Zones lie in a ring, and one imports."""
    rng, names = np.random.default_rng(0), [f"zone {z}" for z in range(zones)]
    units = [
        Thermal(name=f"unit {i}", capacity_mw=rng.uniform(50, 150), forced_outage_rate=0.06, mttr_hours=40)
        for i in range(60)
    ]
    units.append(Intermittent(name="solar", capacity_mw=600, profile="solar"))
    for i, hours in enumerate(np.linspace(2, 6, stores)):
        units.append(Storage(name=f"store {i}", capacity_mw=400 / stores, energy_mwh=400 / stores * hours))
    shape = np.concatenate([synthetic.load_shape(synthetic.temperature(year)) for year in range(years)])
    ring = zip(names, np.roll(names, 1).tolist(), strict=True) if zones > 1 else ()
    system = System(
        load_mw=dict.fromkeys(names, 5000 / zones * shape),
        scenarios=np.repeat([f"year {year}" for year in range(years)], len(shape) // years),
        profiles={"solar": np.concatenate([synthetic.solar(year) for year in range(years)])},
        resources=[replace(unit, zone=names[i % zones]) for i, unit in enumerate(units)],
        interfaces=[Interface(from_zone=a, to_zone=b, forward_mw=150, backward_mw=150) for a, b in ring],
        load_levels=[LoadLevel(scale=s, probability=p) for s, p in ((0.97, 0.25), (1.0, 0.5), (1.03, 0.25))],
    )
    offers = [
        Offer(resource=unit.name, mw=unit.capacity_mw / blocks, price=asked * (1 + 0.2 * block / blocks))
        for unit, asked in zip(units, rng.uniform(1, 8, len(units)), strict=True)
        for block in range(blocks)
    ]
    market = Market(net_cone=8, zones={"Town": CapacityZone(kind="import", members=names[:1])} if zones > 1 else {})
    simulation = Simulation(samples=SAMPLES, threads=1)
    return Case(system=system, offers=offers, market=market, calibrate="scale", simulation=simulation)


def cpu_seconds(sizes):
    case, started = case_of(**sizes), time.process_time()
    mric.run_study(case)
    return time.process_time() - started


def section():
    mric.assess_case(mric.load_case("rts79"), samples=10)  # Compile, if need be.
    small = cpu_seconds(SMALL)
    rows = [("The small case", f"{small:.1f}", "1.0")]
    for name, label in (
        ("years", "weather years"),
        ("zones", "zones"),
        ("stores", "stores"),
        ("blocks", "blocks a resource"),
    ):
        taken = cpu_seconds(SMALL | {name: 10 * SMALL[name]})
        rows.append((f"{10 * SMALL[name]} {label}", f"{taken:.1f}", f"{taken / small:.1f}"))
    return (
        f"## How a study grows\n\nWhole studies of three designs on one core, with {SAMPLES:,} samples, every error "
        "and every check. The small case has 60 thermal units, solar, two stores, two weather years, one zone and two "
        "offer blocks a resource. Each row has ten times one of those.\n\n"
        + table(("Case", "CPU seconds", "× the small case"), rows)
    )
