"""Whole commands on real data, beside the first release, and what focused sampling gains there."""

import json
import tempfile
from dataclasses import replace
from functools import partial

import numpy as np

import mric
from accreditation import accredit
from accreditation.interface import measured
from adequacy import Estimate
from benchmarks.baseline import COMMIT, baseline, today
from benchmarks.measure import best_of, real_case, table

DESIGNS = ("native", "ucap", "mric")


def _study(run, case, *flags):
    """Seconds, peak MB and the JSON of `mric study`, with its report."""
    today("-m", "mric", "assess", "rts79", "--samples", 10)  # Compile, if need be.
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, output = run("-m", "mric", "study", case, "--out", folder, "--force", "--json", *flags)
    return seconds, megabytes, json.loads(output)


def _losses(study):
    """Each design's efficiency loss in $M, with its whole error."""
    parts = ("efficiency_loss", "efficiency_loss_stderr", "efficiency_loss_weather_stderr")
    return [Estimate(*((study["designs"][name].get(part) or 0) / 1e6 for part in parts)) for name in DESIGNS]


def _results(runs):
    rows = [
        (label, f"{seconds:.1f}", f"{megabytes:.0f}", *_losses(study), f"{study['optimum']['gap']:.4%}")
        for label, (seconds, megabytes, study) in runs.items()
    ]
    return table(("Study", "Seconds", "Peak MB", "Native loses", "UCAP loses", "MRIC loses", "Optimum's gap"), rows)


def section():
    pool = real_case("new-england")
    if not pool:
        return None
    runs = {
        f"First release, {COMMIT}": _study(baseline, pool),
        "`--no-weather-error --no-fairness-checks`": _study(today, pool, "--no-weather-error", "--no-fairness-checks"),
        "Default: with both": _study(today, pool),
    }
    then, bare, full = (seconds for seconds, _, _ in runs.values())
    slow = pool.parents[1] / "faults" / "slow"
    divisible, lumpy = (today("-m", "mric", "study", slow / name, "--json")[0] for name in ("divisible", "lumpy"))
    return (
        "## Studies\n\nWhole commands with their reports, at default samples on two cores, start-up included. New "
        "England has 308 resources, three weather years and six load levels. Its load, profiles and fleet are real; "
        "its outage rates and offers are assumed. Losses are in $M a year. The first release's ± left out what "
        "calibration, curves and awards add, and only the last row's has the weather.\n\n"
        + _results(runs)
        + f"\nThat is {then / bare:.2f} × the first release's speed without weather error and the fairness checks, "
        f"and {then / full:.2f} × with them. A study of 65 resources in two zones takes {lumpy:.1f} s with "
        f"all-or-nothing offers, which is {lumpy / divisible:.1f} × its {divisible:.1f} s with divisible ones.\n"
    )


def sixteen_years_section():
    if not (folder := real_case("new-england-16-years")):
        return None
    run = _study(today, folder)
    return (
        "## A study of sixteen weather years\n\nThe same fleet on the weather of 2004 to 2019, at default settings.\n\n"
        + _results({"With its report": run})
        + f"\n> {run[2]['finding']}\n"
    )


def winter_section():
    if not (folder := real_case("new-england-winter")):
        return None
    today("-m", "mric", "assess", "cold-snap", "--samples", 10)  # Compile the dispatch with a forecast.
    runs = {"With its report": _study(today, folder)}
    return (
        "## A study with fuels and hybrids\n\nNew England's sixteen years with a gas pipeline, oil tanks and hybrids, "
        "in two seasons, at default settings. Losses are in $M a year.\n\n" + _results(runs)
    )


def other_commands_section():
    if not (pool := real_case("new-england")):
        return None
    runs = {
        "New England in four zones": _study(today, real_case("new-england-zonal")),
        "`paper`": _study(today, "paper"),
    }
    every = ("--methods", "mric,icap,ucap,aelcc,melcc")
    rows = []
    for label, words in (("New England's classes", (pool, "--by", "class")), ("`paper`, every resource", ("paper",))):
        seconds, megabytes, _ = today("-m", "mric", "accredit", *words, *every)
        rows.append((label, f"{seconds:.1f}", f"{megabytes:.0f}"))
    return (
        "## Other studies, and ELCCs\n\nWhole commands at default settings on two cores.\n\n"
        + _results(runs)
        + "\n"
        + table(("`accredit` by MRIC, ICAP, UCAP and both ELCCs", "Seconds", "Peak MB"), rows)
    )


def precision_section():
    folder = real_case("new-england")
    if not folder:
        return None
    found = mric.accredit_case(mric.load_case(folder))
    eue, results = measured(found).outcome.eue.estimate, {}

    def run(sampling):
        results[sampling] = accredit(found.system, replace(found.simulation, sampling=sampling)).classes

    times = best_of(3, {sampling: partial(run, sampling) for sampling in ("plain", "focused")})
    plain, focused = results["plain"].rmri_stderr, results["focused"].rmri_stderr
    gains = plain**2 * times["plain"] / (focused**2 * times["focused"])
    rows = [(name, f"{plain[name]:.5f}", f"{focused[name]:.5f}", f"{gain:.0f}") for name, gain in gains.items()]
    return (
        f"## Precision\n\nOn New England at default settings, the largest standard error of any resource's rMRI is "
        f"{found.resources.rmri_stderr.max():.4f}, and that of EUE is {eue.stderr / eue.value:.2%}. "
        f"The same {found.simulation.samples:,} samples take {times['plain']:.1f} s with plain sampling and "
        f"{times['focused']:.1f} s with focused sampling. "
        f"Variance × time falls by {gains.min():.0f} × for the class that "
        f"gains least, and by {np.exp(np.log(gains).mean()):.0f} × in the geometric mean.\n\n"
        + table(("Class", "Standard error, plain", "Focused", "Gain in variance × time"), rows)
    )
