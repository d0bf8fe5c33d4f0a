"""Hour-by-hour views: expected MRI in each hour, and one history replayed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy.engine.history import history_of
from adequacy.engine.simulator import Simulator
from adequacy.model.settings import Simulation
from adequacy.model.system import LoadLevel, System
from adequacy.plumbing.errors import InputError, number


def hourly_mri(system: System, simulation: Simulation | None = None) -> pd.DataFrame:
    """Return the unserved energy that one more MW saves in each hour (Zhao et al., eq. 25).

    Values are weighted by the scenario's probability, so `mri_hours` sums to the MRI of perfect capacity, and
    `mri_hours` × a profile sums to the MRI of a resource with that profile and no outages (eq. 26).
    `short_hours` and `zero_margin_hours` are its two parts.
    """
    slots = Simulator(system, simulation or Simulation()).run(mri=True, every_hour=True).mri.slots[:, : system.hours]
    columns = _labels(system, 0, system.hours)
    for name, hours in (("mri_hours", slots.sum()), ("short_hours", slots[0]), ("zero_margin_hours", slots[1])):
        columns |= hours.columns(name, weather=False)  # An hour belongs to one scenario.
    return pd.DataFrame(columns)


def replay(system: System, sample: int = 0, *, seed: int = 0, load_level: float = 1.0) -> pd.DataFrame:
    """Return one history of plain sampling, hour by hour.

    Parameters
    ----------
    sample : int
        The history's number. Scenarios take turns: it belongs to scenario `sample` modulo their count.
    load_level : float
        Multiplies the load.

    Returns
    -------
    DataFrame
        `load_mw`, `generation_mw` (available without drawing on a stock), `storage_mw` (net output of all that has a
        stock: stores, energy limits and fuels), `shortfall_mw` and `mri_hours` (λ). Then `available_mw:NAME` for each
        unit, `output_mw:NAME` for each that has a stock and for each site, and at the hour's end `stored_mwh:NAME` for
        each store and `fuel_mwh:NAME` for each fuel that can run out. With interfaces, also `shortfall_mw:ZONE`
        and `mri_hours:ZONE`. While a stock cannot run out, its units share, in proportion, what other generation
        leaves of the system's load, and `fuel_mwh` is not drawn down.
    """
    if number(sample, None, "sample") != int(sample):
        raise InputError(f"{sample!r} is not a whole number.", field="sample")
    one_level = replace(system, load_levels=[LoadLevel(scale=load_level, probability=1)])
    simulator = Simulator(one_level, Simulation(seed=seed, sampling="plain"))
    history, layout = history_of(simulator, int(sample)), simulator.layout
    columns = _labels(system, history.start, history.start + len(history.load_mw)) | {
        "load_mw": history.load_mw,
        "generation_mw": history.generation_mw,
        "storage_mw": history.stocks_mw,
        "shortfall_mw": history.short_mw.sum(axis=1),
        "mri_hours": (history.worth * layout.grid.load_share).sum(axis=1),
    }
    for label in ("available_mw", "output_mw", "stored_mwh", "fuel_mwh"):
        columns |= {f"{label}:{name}": series for name, series in getattr(history, label).items()}
    for place, zone in enumerate(layout.zones if system.interfaces else ()):
        columns[f"shortfall_mw:{zone}"] = history.short_mw[:, place]
        columns[f"mri_hours:{zone}"] = history.worth[:, place]
    return pd.DataFrame(columns)


def _labels(system: System, start: int, end: int) -> dict[str, object]:
    lengths = np.diff(system.scenario_start)
    labels: dict[str, object] = {
        "scenario": np.repeat(system.scenario_names, lengths)[start:end],
        "hour": (np.arange(system.hours) - np.repeat(system.scenario_start[:-1], lengths))[start:end],
    }
    if system.timestamps is not None:
        labels["timestamp"] = np.asarray(system.timestamps)[start:end].astype("M8[s]")
    return labels
