"""Accuracy that can be measured but not proved."""

from dataclasses import replace

import numpy as np

import mric
from adequacy import Simulation, assess
from adequacy.interface import Simulator, thin_notes
from benchmarks.measure import table

EXACT = Simulation(method="exact")
SEEDS = 100


def coverage(system, sampling):
    """Over many seeds: how often the 95% interval holds the exact EUE, and any rMRI; and how often a notice warns."""
    exact, inside = Simulator(system, EXACT).run(mri=True), []
    for seed in range(SEEDS):
        simulator = Simulator(system, Simulation(samples=10_000, seed=seed, sampling=sampling))
        run = simulator.run(mri=True)
        errors = [run.eue - exact.eue, run.mri.resources / run.mri.perfect - exact.mri.resources / exact.mri.perfect]
        covered = [np.mean(abs(error.value) <= 1.96 * error.stderr) for error in errors]
        inside.append([*covered, bool(thin_notes(simulator, run))])
    return [f"{share:.0%}" for share in np.mean(inside, axis=0)]


def section():
    rts = mric.load_case("rts79").system
    rows = [
        (system.load_scale, f"{assess(system, EXACT).lolh_hours.value:.2g}", sampling, *coverage(system, sampling))
        for system in (replace(rts, load_scale=scale) for scale in (1, 0.9, 0.8, 0.7))
        for sampling in ("plain", "focused")
    ]
    return (
        f"## Accuracy\n\nHow often the 95% interval holds the exact value on RTS-79, over {SEEDS} seeds of "
        "10,000 samples. "
        "For EUE, chance alone moves the share by 2 points. The last column is how many "
        "results carry a notice that their intervals may be too narrow.\n\n"
        + table(("Load ×", "LOLH, hours a year", "Sampling", "EUE", "rMRIs", "With a notice"), rows)
    )
