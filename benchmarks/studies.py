"""Whole commands on real data, and what focused sampling gains there."""

import json
import tempfile
from dataclasses import replace
from functools import partial

import numpy as np

import mric
from accreditation import accredit
from accreditation.interface import measured
from adequacy import Estimate
from benchmarks.measure import best_of, in_process, real_case, table


def section():
    pool, zonal = real_case("new-england"), real_case("new-england-zonal")
    if not pool:
        return None
    mric.assess_case(mric.load_case("rts79"), samples=10)  # Compile, if need be.
    with tempfile.TemporaryDirectory() as folder:
        report, every = ("--out", folder, "--force", "--json"), ("--methods", "mric,icap,ucap,aelcc,melcc")
        commands = {
            "`study` of New England, with its report": ("study", pool, *report),
            "the same in four zones": ("study", zonal, *report),
            "`study paper`, with its report": ("study", "paper", *report),
            "`accredit` New England's classes by every method": ("accredit", pool, "--by", "class", *every),
            "`accredit paper`, every resource by every method": ("accredit", "paper", *every),
        }
        runs = [
            min(in_process("-m", "mric", *words) for _ in range(2 if i < 2 else 1))
            for i, words in enumerate(commands.values())
        ]
    rows = [
        (label, f"{seconds:.1f}", f"{megabytes:.0f}")
        for label, (seconds, megabytes, _) in zip(commands, runs, strict=True)
    ]
    results = []
    for label, run in (("one pool", runs[0]), ("four zones", runs[1])):
        study = json.loads(run[2])
        losses = [
            Estimate(d["efficiency_loss"] / 1e6, d["efficiency_loss_stderr"] / 1e6) for d in study["designs"].values()
        ]
        optimum = study["optimum"]
        results.append(
            (
                label,
                *losses,
                Estimate(optimum["social_cost"] / 1e6, optimum["social_cost_stderr"] / 1e6),
                f"{optimum['gap']:.3%}",
            )
        )
    return (
        "## Studies\n\nWhole commands at default settings on two cores, start-up "
        "included. New England has 308 resources, "
        "three weather years and six load levels. Its load, profiles and fleet are real; "
        "its outage rates and offers are assumed.\n\n"
        + table(("Command", "Seconds", "Peak MB"), rows)
        + f"\nFour zones take {runs[1][0] / runs[0][0]:.1f} × as long as one pool. The results, in $M a year:\n\n"
        + table(
            ("New England", "Native loses", "UCAP loses", "MRIC loses", "Optimum's social cost", "Optimum's gap"),
            results,
        )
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
