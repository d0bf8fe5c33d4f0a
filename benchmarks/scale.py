"""Growth with size, up to a generated system as large as PJM."""

import json
import sys
import tempfile
from dataclasses import replace

import numpy as np

import mric
from adequacy import Intermittent, LoadLevel, Storage, System, Thermal
from benchmarks.measure import in_process, peak_resident_kb, real_case, seconds, table
from cases import Case, load_case, write_case
from cases.builtin import synthetic


def large_case(resources, years):
    """A thirtieth of the resources are stores, no two alike, and a fifth are wind and solar."""
    rng, stores, weather = np.random.default_rng(0), resources // 30, resources // 5
    classes = [
        ("steam", 220, 0.1, 60),
        ("combined cycle", 180, 0.05, 45),
        ("turbine", 45, 0.09, 30),
        ("engine", 5, 0.1, 20),
    ]
    units = []
    for i in range(resources - stores - weather):
        label, mw, rate, mttr_hours = (
            ("nuclear", 1000, 0.02, 120) if i % 75 == 0 else classes[min(i % 9, 3) - (3 <= i % 9 < 6)]
        )
        units.append(
            Thermal(
                name=f"unit {i}",
                resource_class=label,
                capacity_mw=mw * rng.lognormal(-0.2, 0.5 if mw < 999 else 0.1),
                forced_outage_rate=rate * rng.uniform(0.5, 1.5),
                mttr_hours=mttr_hours,
            )
        )
    for i in range(weather):
        label = ("wind", "solar")[i % 2]
        units.append(
            Intermittent(
                name=f"farm {i}", resource_class=label, capacity_mw=rng.uniform(10, 80), profile=f"{label} {i % 10}"
            )
        )
    for i in range(stores):
        mw, hours = rng.uniform(20, 150), rng.uniform(1, 10)
        label = "short storage" if hours < 5 else "long storage"
        units.append(
            Storage(
                name=f"store {i}",
                resource_class=label,
                capacity_mw=mw,
                energy_mwh=mw * hours,
                charge_efficiency=rng.uniform(0.75, 0.9),
                forced_outage_rate=0.03,
                mttr_hours=24,
            )
        )
    makers = {f"{('wind', 'solar')[i % 2]} {i}": (synthetic.wind, synthetic.solar)[i % 2] for i in range(10)}
    peak_mw = 0.75 * sum(unit.capacity_mw for unit in units)
    system = System(
        load_mw=np.concatenate(
            [
                peak_mw * rng.uniform(0.94, 1.04) * synthetic.load_shape(synthetic.temperature(year))
                for year in range(years)
            ]
        ),
        profiles={
            name: np.concatenate([make(1000 * i + year) for year in range(years)])
            for i, (name, make) in enumerate(makers.items())
        },
        scenarios=np.repeat(np.arange(years), 8760),
        resources=units,
        load_levels=[LoadLevel(scale=s, probability=p) for s, p in ((0.97, 0.25), (1, 0.5), (1.03, 0.2), (1.06, 0.05))],
    )
    return Case(system=system, calibrate="scale")


def accredit_large(resources, years, settings):
    case, found = large_case(resources, years), []
    elapsed = seconds(lambda: found.append(mric.accredit_case(case, by="class", **settings)))
    return elapsed, found[0].simulation.samples, found[0].table.rmri_stderr.max()


def read(folder):
    load_case("rts79")
    before = peak_resident_kb()
    return min(seconds(lambda: load_case(folder)) for _ in range(3)), (peak_resident_kb() - before) / 1024


def afresh(function, *arguments):
    _, megabytes, output = in_process("-m", "benchmarks.scale", function.__name__, json.dumps(arguments))
    return *json.loads(output), megabytes


def section():
    rows = []
    for resources, years, settings in (
        (300, 30, {}),
        (1000, 30, {}),
        (3000, 30, {"precision": 0.005}),
        (3000, 30, {}),
        (300, 30, {"samples": 2_000_000}),
    ):
        elapsed, samples, error, megabytes = afresh(accredit_large, resources, years, settings)
        asked = f"{samples:,}" + " (for a precision of 0.005)" * ("precision" in settings)
        rows.append((f"{resources:,}", resources // 30, asked, f"{error:.4f}", f"{elapsed:.1f}", f"{megabytes:.0f}"))
    return (
        "## Growth with size\n\nGenerated systems with 30 weather years and four load "
        "levels, calibrated and accredited by class "
        "on two cores. No two stores are alike, which is the slow case.\n\n"
        + table(("Resources", "Stores", "Samples", "Largest standard error", "Seconds", "Peak MB"), rows)
    )


def tenfold(case):
    """Ten copies of every resource, offer and weather year, each a little different."""
    system, copies = case.system, range(10)
    return replace(
        case,
        offers=[replace(offer, resource=f"{offer.resource} {k}") for k in copies for offer in case.offers],
        system=replace(
            system,
            resources=[replace(unit, name=f"{unit.name} {k}") for k in copies for unit in system.resources],
            load_mw={zone: np.concatenate([mw + k / 10 for k in copies]) for zone, mw in system.load_mw.items()},
            profiles={name: np.tile(values, 10) for name, values in system.profiles.items()},
            scenarios=np.concatenate([np.char.add(system.scenarios, f"-{k}") for k in copies]),
            timestamps=np.concatenate([system.timestamps + np.timedelta64(1461 * k, "D") for k in copies]),
        ),
    )


def reading_section():
    source = real_case("new-england")
    if not source:
        return None
    with tempfile.TemporaryDirectory() as folder:
        write_case(tenfold(load_case(source)), folder)
        (one_seconds, one_mb, _), (ten_seconds, ten_mb, _) = afresh(read, str(source)), afresh(read, folder)
    rows = [
        ("New England", f"{one_seconds:.2f}", f"{one_mb:.0f}"),
        ("ten times its resources, offers and hours", f"{ten_seconds:.2f}", f"{ten_mb:.0f}"),
        ("ratio", f"{ten_seconds / one_seconds:.1f}", f"{ten_mb / one_mb:.1f}"),
    ]
    return "## Reading a case\n\n" + table(("Case", "Seconds", "MB added at the peak"), rows)


if __name__ == "__main__":
    print(json.dumps({"accredit_large": accredit_large, "read": read}[sys.argv[1]](*json.loads(sys.argv[2]))))
