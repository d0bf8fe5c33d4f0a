"""A large meshed network."""

import json
from dataclasses import replace

import numpy as np

import mric
from adequacy import Interface, Intermittent, Storage
from benchmarks.measure import in_process, seconds, table
from benchmarks.scale import large_case

ZONES, RESOURCES, YEARS = 134, 5000, 7


def meshed_case(zones=ZONES, resources=RESOURCES, years=YEARS):
    """Zones on a map, each joined to its nearest four. Each zone's load is near its share of the thermal fleet."""
    case, rng = large_case(resources, years), np.random.default_rng(1)
    system, names = case.system, [f"zone {n}" for n in range(zones)]
    home = rng.integers(0, zones, resources)
    firm_mw = [0 if isinstance(unit, Intermittent | Storage) else unit.capacity_mw for unit in system.resources]
    share = (np.bincount(home, firm_mw, zones) + 100) * rng.uniform(0.85, 1.15, zones)
    peak_mw = system.total_load_mw.max() * share / share.sum()
    places = rng.uniform(size=(zones, 2))
    nearest = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1)[:, 1:5]
    pairs = sorted({(min(a, b), max(a, b)) for a in range(zones) for b in nearest[a]})
    limits_mw = [rng.uniform(0.1, 0.4) * (peak_mw[a] + peak_mw[b]) / 2 for a, b in pairs]
    shape = system.total_load_mw / system.total_load_mw.max()
    meshed = replace(
        system,
        load_mw={
            name: mw * shape * rng.uniform(0.99, 1.01, len(shape)) for name, mw in zip(names, peak_mw, strict=True)
        },
        resources=[replace(unit, zone=names[zone]) for unit, zone in zip(system.resources, home, strict=True)],
        interfaces=[
            Interface(from_zone=names[a], to_zone=names[b], forward_mw=mw, backward_mw=mw)
            for (a, b), mw in zip(pairs, limits_mw, strict=True)
        ],
    )
    return replace(case, system=meshed)


def accredit_meshed():
    case, found = meshed_case(), []
    elapsed = seconds(lambda: found.append(mric.accredit_case(case)))
    zones = found[0].zones
    relative = float(np.median(zones.mri_hours_stderr / zones.mri_hours))
    return elapsed, len(case.system.interfaces), float(found[0].resources.rmri_stderr.max()), relative


def section():
    _, megabytes, output = in_process("-m", "benchmarks.network")
    elapsed, lines, error, relative = json.loads(output)
    header = ("Seconds", "Peak MB", "Largest standard error of an rMRI", "Median relative error of a zone's MRI")
    return (
        f"## A large network\n\nA generated system of {ZONES} zones, {lines} interfaces, {RESOURCES:,} resources and "
        f"{YEARS} weather years, calibrated and accredited at default settings on two cores, with locational MRIs "
        "and weather errors.\n\n"
        + table(header, [(f"{elapsed:.0f}", f"{megabytes:,.0f}", f"{error:.4f}", f"{relative:.1%}")])
    )


if __name__ == "__main__":
    print(json.dumps(accredit_meshed()))
