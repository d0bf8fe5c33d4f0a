"""How far the rules of dispatch fall short of perfect foresight."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from adequacy import EnergyLimited, Perfect, Storage, System, assess, replay
from benchmarks.measure import real_case, table
from cases import load_case
from tests import foresight, oracles
from tests.sharing import PARTS, sharing
from tests.systems import generators, stores

HISTORIES = 40
MIXES = {
    "One hybrid": ["hybrid"],
    "One shared fuel": ["fuel"],
    "One reservoir": ["reservoir"],
    "An energy limit and a battery": ["energy limit", "battery"],
    "An energy limit and six stores": ["energy limit", "battery", "stores"],
    "A shared fuel and a battery": ["fuel", "battery"],
    "A reservoir and an energy limit": ["reservoir", "energy limit"],
    "Dual fuel": ["dual fuel"],
    "Dual fuel, a hybrid and a battery": ["dual fuel", "hybrid", "battery"],
    "Every kind at once: 17 resources": list(PARTS),
}


def gap(systems, least_unserved_mwh):
    """Over one history of each system: the share by which unserved energy is above the least, and the worst case."""
    histories = [replay(system, seed) for seed, system in enumerate(systems)]
    ours = np.array([history.shortfall_mw.sum() for history in histories])
    pairs = zip(systems, histories, strict=True)
    best = np.array([least_unserved_mwh(s, h) if h.shortfall_mw.any() else 0.0 for s, h in pairs])
    worst = (ours - best).argmax()
    return f"{abs(ours.sum() / best.sum() - 1):.2%}", f"{abs(ours - best)[worst]:.0f} of {ours[worst]:,.0f} MWh"


def with_stores(count):
    bases = [generators(seed, days=6, peak=480) for seed in range(HISTORIES)]
    added = [stores(np.random.default_rng(seed))[:count] for seed in range(HISTORIES)]
    return [replace(base, resources=[*base.resources, *own]) for base, own in zip(bases, added, strict=True)]


def cold_spells(system, load_scale):
    """One history of the coldest week of each scenario, and of the week before it.

    To keep the linear program small, what needs no stock is simulated first and taken off the load.
    """
    built = [x for x in system.resources if x.status == "existing"]
    stocked = [x for x in built if isinstance(x, Storage) or getattr(x, "fuel", ())]
    spells = []
    for seed, (start, end) in enumerate(pairwise(system.scenario_start)):
        weeks = np.reshape(system.weather["temperature_c"][start:end][: 52 * 168], (52, 168))
        first = start + 168 * max(weeks.mean(axis=1).argmin() - 1, 0)
        rows = slice(first, first + 2 * 168)
        profiles = {name: values[rows] for name, values in system.profiles.items()}
        load_mw, resources = load_scale * system.total_load_mw[rows], [replace(x, zone=None) for x in system.resources]
        whole = System(load_mw=load_mw, resources=resources, profiles=profiles, fuels=system.fuels)
        generation_mw = replay(whole, seed).generation_mw.to_numpy()
        kept = [Perfect(name="firm", capacity_mw=generation_mw.max()), *(replace(x, zone=None) for x in stocked)]
        spells.append(replace(whole, load_mw=load_mw - generation_mw + generation_mw.max(), resources=kept))
    return spells


def august_rows(source):
    system = load_case(source).system
    load_mw = system.total_load_mw[np.asarray(system.timestamps).astype("M8[M]") == np.datetime64("2021-08")]
    for firm_mw, mw, hours in ((12_000, 10_500, 744), (20_500, 3000, 20), (20_500, 3000, 30), (20_500, 3000, 40)):
        resources = [
            Perfect(name="firm", capacity_mw=firm_mw),
            EnergyLimited(name="limited", capacity_mw=mw, energy_mwh=mw * hours, refill="month"),
            Storage(name="battery", capacity_mw=2000, energy_mwh=8000, charge_efficiency=0.86),
        ]
        august = System(load_mw=load_mw, resources=resources)
        found = [assess(replace(august, dispatch=rule)).eue_mwh.value for rule in ("levelling", "forecast")]
        found.append(foresight.least_unserved_mwh(august, replay(august)))
        yield f"{firm_mw:,}", f"{mw:,}; {hours}", *(f"{mwh:,.0f}" for mwh in found)


def section():
    source, winter = real_case("new-england"), real_case("new-england-winter")
    if not (source and winter):
        return None
    rows = [(f"Stores alone: {count}", *gap(with_stores(count), oracles.least_unserved_mwh), "") for count in (1, 2, 5)]
    for label, parts in MIXES.items():
        pooled, zonal = ([sharing(seed, parts, zones=zones) for seed in range(HISTORIES)] for zones in (False, True))
        rows.append((label, *gap(pooled, foresight.least_unserved_mwh), gap(zonal, foresight.least_unserved_mwh)[0]))
    system = load_case(winter).system
    for scale in (1.1, 1.15, 1.2):
        label = f"New England's cold spells, load × {scale}"
        rows.append((label, *gap(cold_spells(system, scale), foresight.least_unserved_mwh), ""))
    return (
        f"## Dispatch\n\nUnserved energy above a perfect-foresight linear program's, on {HISTORIES} random histories "
        "that are often short: of three days for stores alone, and of eight for the rest. For the rest, the program "
        "may also move energy from store to store. The cold spells are two weeks from each of sixteen years, with the "
        "winter study's pipeline, tanks and stores.\n\n"
        + table(("Beside ordinary generators", "Over all histories", "Largest in one", "In three zones"), rows)
        + "\nNew England's load in August 2021, with no outages and a 2,000 MW, 4-hour battery. EUE is in MWh.\n\n"
        + table(
            ("Firm MW", "Energy-limited MW; hours a month", "Levelling", "With a forecast", "Perfect foresight"),
            august_rows(source),
        )
    )
