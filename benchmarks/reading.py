"""How long a user waits for `mric check`, and whether reading grows faster than the file."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.baseline import side_by_side
from benchmarks.measure import best_of, real_case, table
from cases import CaseError, import_series, load_case

FIRM = "name,kind,capacity_mw\nfirm,perfect,700\n"


def hourly_file(folder, scale):
    stamps = pd.date_range("2031-01-01", periods=4380 * scale, freq="h").strftime("%m/%d/%Y %I:%M %p")
    mw = np.random.default_rng(0).uniform(500, 900, len(stamps)).round(1)
    pd.DataFrame({"Time": stamps, "MW": mw}).to_csv(folder / "in.csv", index=False)
    return lambda: import_series(folder / "in.csv")


def case_of(folder, **tables):
    for name, text in ({"load": "mw\n5\n", "resources": FIRM} | tables).items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "case.toml").write_text("")

    def refused():
        try:
            load_case(folder)
        except CaseError:
            return
        raise AssertionError("This case should be refused.")

    return refused


def misnamed_offers(folder, scale):
    units = range(1000 * scale)
    resources = FIRM + "".join(f"unit {n},perfect,5\n" for n in units)
    return case_of(
        folder, resources=resources, offers="resource,mw,price\n" + "".join(f"UNIT {n},5,3\n" for n in units)
    )


def hours_across(folder, scale):
    hours = range(2000 * scale)
    return case_of(folder, load=",".join(f"h{n}" for n in hours) + "\n" + ",".join("5" for _ in hours) + "\n")


JOBS = {
    "Import 4,380 hours with AM and PM times": hourly_file,
    "Refuse 1,000 offers that misspell their units": misnamed_offers,
    "Refuse a load table of 2,000 columns": hours_across,
}


def growth():
    for name, make in JOBS.items():
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as ten:
            times = best_of(3, {1: make(Path(one), 1), 10: make(Path(ten), 10)})
        yield name, f"{times[1]:.2f}", f"{times[10]:.2f}", f"{times[10] / times[1]:.1f}"


def section():
    source = real_case("new-england-16-years")
    if not source:
        return None
    then, now = side_by_side("-m", "mric", "check", source, turns=3)
    row = ("`mric check` of New England with 16 weather years", f"{then:.2f}", f"{now:.2f}", f"{then / now:.1f}", "2.5")
    return (
        "## Checking and importing\n\n"
        + table(("With start-up", "Baseline, s", "Now, s", "Times as fast", "Target"), [row])
        + "\n"
        + table(("Without start-up", "Seconds", "At ten times the size", "Ratio"), list(growth()))
    )
