"""Fit the load uncertainty, peak shape and intermittent profiles of the built-in `paper` case.

Run `python -m benchmarks.fit_paper`, and enter what it prints in `cases/builtin/paper.py`. The four load parameters
are fitted to two published figures: how fast MRI hours fall with capacity, and the mean length of an event. No
ELCC, and no thermal or storage rMRI, enters the fit. Each profile's one exponent is fitted to its resource's MRIC.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from adequacy import Simulation, calibrate
from adequacy.engine.runs import Variant
from adequacy.engine.simulator import Simulator
from cases.builtin.paper import Fit, build
from mric.studies.published import EVENT_HOURS, TABLE_1

SEED = 2026  # Not the case's own, so that its results are out of sample.
E_FOLD_MW = 1048  # The one number from which Table 1's twelve thermal MRICs follow.
LOAD_BOUNDS = {"level_step": (0.02, 0.045), "level_decay": (0.4, 0.85), "peak_hours": (5.5, 9.5), "convexity": (1, 2.5)}


def measure(fit, samples):
    """MRICs, the e-fold of MRI hours over several reaches, and the length of an event."""
    settings = Simulation(samples=samples, seed=SEED)
    system = calibrate(build(fit).system, simulation=settings)
    simulator = Simulator(system, settings)
    base = simulator.run(mri=True)
    names = [unit.name for unit in system.resources]
    mric = dict(zip(names, (base.mri.resources / base.mri.perfect).value * system.native_mw, strict=True))
    e_folds = [
        mw / np.log(float(simulator.run(Variant(perfect_mw=-mw), mri=True).mri.perfect / base.mri.perfect))
        for mw in (100, 400, 700, 1000)
    ]
    return mric, np.array(e_folds), float(base.metric("lolh_hours") / base.metric("lolf_events"))


def with_load(fit, x):
    return replace(fit, **dict(zip(LOAD_BOUNDS, np.round(x, 4).tolist(), strict=True)))


def misses(x, fit):
    _, e_folds, event_hours = measure(with_load(fit, x), 3000)
    return np.append((e_folds - E_FOLD_MW) / [250, 100, 60, 60], (event_hours - EVENT_HOURS) / 0.2)


def fit_profiles(fit):
    sizes = {unit.name: unit.capacity_mw for unit in build(fit).system.resources}
    for _ in range(4):
        mric = measure(fit, 10_000)[0]
        ratios = [
            np.log(TABLE_1[name][2] / sizes[name]) / np.log(mric[name] / sizes[name])
            for name in TABLE_1
            if "IPR" in name
        ]
        fit = replace(fit, profile_powers=tuple(np.round(np.multiply(fit.profile_powers, ratios), 3).tolist()))
    return fit


def main():
    logging.disable()
    fit = fit_profiles(Fit())
    start, bounds = [getattr(fit, name) for name in LOAD_BOUNDS], np.transpose(list(LOAD_BOUNDS.values()))
    found = least_squares(misses, start, bounds=bounds, args=(fit,), diff_step=0.04, x_scale=start, max_nfev=6)
    fit = fit_profiles(with_load(fit, found.x))
    print(fit, *measure(fit, 30_000), sep="\n")


if __name__ == "__main__":
    main()
