"""Whether the weather error is right: its coverage under a known generator, and its match to real reruns."""

import logging
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

import mric
from adequacy import Simulation
from benchmarks.measure import real_case, table
from cases import Case
from tests.weather import jackknife, summers

TRIALS, TRUE_YEARS = 100, 2000
SWING_MW = 130  # of peak load with heat. Sixteen years then rest on about as few days as New England's do.
RESOURCES = ("wind", "solar", "battery")


def estimates(seed, years, samples, weather_error=True):
    simulation = Simulation(samples=samples, seed=seed, weather_error=weather_error)
    found = mric.accredit_case(
        Case(system=summers(seed, years, swing_mw=SWING_MW), calibrate="scale", simulation=simulation)
    )
    return [*(found.group_rmri([name]) for name in RESOURCES), found.calibrated["load_scale"]]


def coverage(years, truth):
    """For each figure and then for all, how often Student's 95% interval holds the truth; and ± 1.96 errors."""
    trials = [estimates(1000 * years + trial, years, 6000) for trial in range(TRIALS)]
    scores = np.array(
        [[abs(x.value - t.value) / x.total_stderr for x, t in zip(row, truth, strict=True)] for row in trials]
    )
    inside = scores <= stdtrit(min(years, 20) - 1, 0.975)
    return [f"{share:.0%}" for share in (*inside.mean(axis=0), inside.mean(), (scores <= 1.96).mean())]


def section():
    logging.disable(logging.WARNING)
    truth = estimates(0, TRUE_YEARS, 400_000, weather_error=False)
    rows = [(years, *coverage(years, truth)) for years in (3, 10, 30)]
    logging.disable(logging.NOTSET)
    names = ("Years", "Wind's rMRI", "Solar's", "A 2-hour battery's", "Calibrated load", "All four", "All, at ± 1.96")
    return (
        "## Weather error\n\n"
        f"How often the 95% interval (Student's t × the whole error) holds the truth, over {TRIALS} sets of years from "
        f"a known generator (`tests/weather.py`) whose risk lies in a few hot days, "
        "each calibrated and accredited on 6,000 samples. The truth is from "
        f"{TRUE_YEARS:,} years. Chance alone moves one figure's share by about 3 points.\n\n" + table(names, rows)
    )


def reruns_section():
    if not (folder := real_case("new-england-16-years")):
        return None
    case = mric.load_case(folder)
    case = replace(case, simulation=replace(case.simulation, samples=40_000))
    classes = mric.accredit_case(case).classes
    real = jackknife(case, lambda rest: mric.accredit_case(rest).classes.rmri.to_numpy())
    rows = [
        (name, f"{row.rmri:.3f}", f"{row.rmri_stderr:.4f}", f"{row.rmri_weather_stderr:.4f}", f"{error:.4f}")
        for (name, row), error in zip(classes.iterrows(), real, strict=True)
    ]
    return (
        "## Weather error against real reruns\n\n"
        "New England on the weather of 2004-2019, at 40,000 samples. The last column is from deleting each year in "
        "turn, and calibrating and accrediting again. Where the weather error is only a few times that of the draws, "
        "both columns are mostly the noise of the draws.\n\n"
        + table(("Class", "rMRI", "Error from draws", "Weather error", "By 16 reruns"), rows)
    )
