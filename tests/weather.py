"""A weather generator whose truth is known, and real reruns of a case without each of its years."""

from dataclasses import replace

import numpy as np

from adequacy import Intermittent, LoadLevel, Storage, System, Thermal

HOUR = np.arange(24)
SIZES_MW = (150, 120, 90, 70, 61, 53, 47, 43, 41, 37, 37, 31, 31, 29, 29, 23, 23, 19, 17, 13, 11, 7)


def summers(seed, years, days=30, storage=True, swing_mw=40):
    """Each year is a hot spell of `days`. Heat lingers, some years are hotter, and hot days are stiller and clearer."""
    rng = np.random.default_rng(seed)
    heat = rng.standard_normal((years, days))
    for day in range(1, days):
        heat[:, day] = 0.6 * heat[:, day - 1] + 0.8 * heat[:, day]
    heat = (heat + 0.3 * rng.standard_normal((years, 1))).reshape(-1, 1)
    peak_hour = 16.5 + rng.standard_normal(heat.shape)
    load_mw = 430 + np.maximum(260 + swing_mw * heat, 0) * np.exp(-(((HOUR - peak_hour) / 6) ** 2))
    breeze = 0.3 * heat + rng.standard_normal(heat.shape) + 0.3 * rng.standard_normal((len(heat), 24))
    clear = 1 / (1 + np.exp(-1 - 0.3 * heat - rng.standard_normal(heat.shape)))
    resources = [
        *(
            Thermal(name=f"unit {i}", capacity_mw=mw, forced_outage_rate=0.04 + 0.02 * (i % 3), mttr_hours=30)
            for i, mw in enumerate(SIZES_MW)
        ),
        Intermittent(
            name="wind", resource_class="wind", capacity_mw=100, profile=(1 / (1 + np.exp(1 + breeze))).ravel()
        ),
        Intermittent(
            name="solar",
            resource_class="solar",
            capacity_mw=80,
            profile=(clear * np.maximum(np.cos((HOUR - 12.5) / 14 * np.pi), 0)).ravel(),
        ),
    ]
    if storage:
        resources.append(Storage(name="battery", capacity_mw=30, energy_mwh=60, charge_efficiency=0.85))
    return System(
        load_mw=load_mw.ravel(),
        resources=resources,
        scenarios=np.repeat([str(2000 + year) for year in range(years)], 24 * days),
        load_levels=[LoadLevel(scale=1 + 0.025 * k, probability=p) for k, p in ((-1, 0.25), (0, 0.5), (1, 0.25))],
    )


def without(system, scenario):
    """The system with one scenario's rows deleted."""
    kept = system.scenarios != scenario
    weights = {
        name: p for name, p in zip(system.scenario_names, system.scenario_weights, strict=True) if name != scenario
    }
    return replace(
        system,
        load_mw={zone: load[kept] for zone, load in system.load_mw.items()},
        profiles={name: values[kept] for name, values in system.profiles.items()},
        weather={name: values[kept] for name, values in system.weather.items()},
        timestamps=None if system.timestamps is None else system.timestamps[kept],
        scenarios=system.scenarios[kept],
        scenario_probabilities={name: p / sum(weights.values()) for name, p in weights.items()},
    )


def jackknife(case, measure):
    """The error of `measure`, from really running the case again without each scenario."""
    names, once = case.system.scenario_names, replace(case.simulation, weather_error=False)
    answers = np.array([measure(replace(case, system=without(case.system, name), simulation=once)) for name in names])
    return np.sqrt((len(names) - 1) / len(names) * ((answers - answers.mean(axis=0)) ** 2).sum(axis=0))
