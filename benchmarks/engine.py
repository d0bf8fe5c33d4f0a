"""Simulated years a second on RTS-79, beside two other programs and a floor."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np
from numba import njit

import mric
from adequacy import Simulation, Storage
from adequacy.engine.kernel.random import two_exponentials
from adequacy.engine.simulator import Simulator
from benchmarks.measure import best_of, table

YEARS, TRACES, TRIALS = 100_000, 600, 500


@njit
def draw_only(mean_up, mean_down, hours, years):
    """Draw every transition with the engine's own generator, and do nothing with it."""
    state, total = np.uint64(1), 0
    for _ in range(years):
        for unit in range(len(mean_up)):
            t = 0
            while t < hours:
                up, down, state = two_exponentials(state)
                t += 2 + int(up * mean_up[unit]) + int(down * mean_down[unit])
            total += t
    return total


def gen_adequacy_job():
    import gen_adequacy

    system, rng = gen_adequacy.ieee_rts(), np.random.default_rng(0)
    return lambda: [system.generation_trace(rng=rng).size for _ in range(TRACES)]


def assetra_job(system):
    import pandas as pd
    import xarray as xr
    from assetra.metrics import ExpectedUnservedEnergy
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit, StorageUnit

    times = pd.date_range("2001-01-01", periods=system.hours, freq="h", unit="ns")

    def hourly(values):
        return xr.DataArray(values * np.ones(system.hours), coords={"time": times})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(system.total_load_mw)))
    for number, unit in enumerate(system.resources, 1):
        builder.add_unit(
            StochasticUnit(number, unit.capacity_mw, hourly(unit.capacity_mw), hourly(unit.forced_outage_rate))
        )
    builder.add_unit(StorageUnit(99, 100, 100, 100, 400, 1.0))
    built = builder.build()

    def job():
        simulation = ProbabilisticSimulation(times[0], times[-1], TRIALS)
        simulation.assign_energy_system(built)
        simulation.run()
        return ExpectedUnservedEnergy(simulation).evaluate()

    return job


def section():
    bare = mric.load_case("rts79").system
    stored = replace(bare, resources=[*bare.resources, Storage(name="store", capacity_mw=100, energy_mwh=400)])

    def ours(system, threads):
        simulator = Simulator(system, Simulation(samples=YEARS, sampling="plain", threads=threads))
        return lambda: simulator.run(mri=True)

    chains = Simulator(bare, Simulation(sampling="plain")).layout.chains
    jobs = {
        "one": ours(bare, 1),
        "gen": gen_adequacy_job(),
        "two": ours(bare, 2),
        "store": ours(stored, 1),
        "floor": lambda: draw_only(chains.mean_up, chains.mean_down, bare.hours, YEARS),
    }
    times = best_of(25, jobs) | best_of(4, {"assetra": assetra_job(bare)})
    rate = {name: {"gen": TRACES, "assetra": TRIALS}.get(name, YEARS) / t for name, t in times.items()}
    rows = [
        ("mric, every metric and MRI", "one", f"{rate['one'] / rate['gen']:.0f} × gen_adequacy"),
        ("the same on two threads", "two", f"{rate['two'] / rate['one']:.2f} × one thread"),
        (f"gen_adequacy {version('gen_adequacy')}, outage traces only", "gen", ""),
        ("mric with one store, every metric and MRI", "store", f"{rate['store'] / rate['assetra']:,.0f} × assetra"),
        (f"assetra {version('assetra')} with one store, EUE only", "assetra", ""),
        (
            "floor: drawing the outage transitions alone",
            "floor",
            f"mric takes {rate['floor'] / rate['one']:.1f} × as long",
        ),
    ]
    return (
        "## The engine\n\nIEEE RTS-79 on one core, with plain sampling, so that every hour of every year is simulated. "
        "The store is 100 MW and 400 MWh. PRAS is not on PyPI and has not been timed.\n\n"
        + table(
            ("Program", "Years a second", "Ratio"),
            [(label, f"{rate[name]:,.0f}", ratio) for label, name, ratio in rows],
        )
    )
