"""Whether a study's printed errors are true: against other seeds, and against really leaving out each weather year.

The second check takes several minutes, so it is no section: run `python -m benchmarks.study_errors CASE SAMPLES FILE`.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import mric
from benchmarks.measure import table
from mric.studies.base_case import with_settings
from mric.studies.options import Options
from mric.studies.study import compare

DESIGNS = ("native", "ucap", "mric")
FIGURES = ("efficiency_loss", "price", "payments")


def summary(case, options, **settings):
    results = compare(with_settings(case, settings), DESIGNS, options).results
    voll = results.voll_per_mwh
    return results.summary.assign(voll=voll.value, voll_stderr=voll.stderr, voll_weather_stderr=voll.weather_stderr)


def over_seeds(case, seeds, **settings):
    """For each design and figure: its mean, its spread over seeds, and the root mean square of its printed error."""
    runs = pd.concat([summary(case, Options(checks=False), seed=seed, **settings) for seed in seeds])
    return [
        (design, name, own[name].mean(), own[name].std(), np.sqrt((own[f"{name}_stderr"] ** 2).mean()))
        for design, own in runs.groupby("design", sort=False)
        for name in FIGURES
    ]


def section(samples=8000):
    rows = [
        (design, f"`{name}`", f"{mean:,.4g}", f"{spread:.3g}", f"{printed:.3g}", _ratio(spread, printed, mean))
        for design, name, mean, spread, printed in over_seeds(mric.load_case("paper"), range(10), samples=samples)
    ]
    return (
        f"## A study's errors\n\nTen studies of `paper` with seeds 0 to 9 and {samples:,} samples each. A spread over "
        "ten seeds is itself uncertain by 24%. A price that stays on one offer has neither spread nor error.\n\n"
        + table(("Design", "Figure", "Mean", "Spread over seeds", "Printed error", "Spread ÷ printed"), rows)
    )


def _ratio(spread, printed, mean):
    if max(spread, printed) <= 1e-9 * abs(mean):
        return "both 0"
    return f"{spread / printed:.2f}" if printed else "no error printed"


def without_each_year(case, samples, file):
    """Run the study again without each scenario, keeping each result in `file`, and return the jackknife errors."""
    done = json.loads(file.read_text()) if file.exists() else {}
    names, weights = case.system.scenario_names, case.system.scenario_weights
    for name in (name for name in names if name not in done):
        rest = np.where(np.array(names) == name, 0.0, weights)
        system = replace(case.system, scenario_probabilities=dict(zip(names, rest / rest.sum(), strict=True)))
        found = summary(
            replace(case, system=system), Options(errors=False, checks=False), samples=samples, weather_error=False
        )
        done[name] = found[[*FIGURES, "social_cost_change", "voll"]].to_dict("index")
        file.write_text(json.dumps(done, indent=1))
    runs = pd.concat([pd.DataFrame(done[name]).T for name in names])
    return runs.groupby(level=0, sort=False).std(ddof=0) * np.sqrt(len(names) - 1)


if __name__ == "__main__":
    loaded = mric.load_case(sys.argv[1])
    real = without_each_year(loaded, int(sys.argv[2]), Path(sys.argv[3]))
    printed = summary(loaded, Options(checks=False))[[f"{name}_weather_stderr" for name in real]].astype(float)
    print(real, printed.set_axis(real.columns, axis=1) / real, sep="\n\nPrinted ÷ real:\n")
