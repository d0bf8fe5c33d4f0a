"""What a comparison costs beside one study, and whether the weather errors of its changes are right."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import mric
from adequacy import Criterion, Estimate, Intermittent, Perfect, Simulation, System, Thermal
from auction import Offer
from benchmarks.measure import in_process, real_case, table
from cases import Case, Market

WHAT_IFS = """
[no-millstone]
retire = ["Millstone 3"]
[data-centres]
add_load_mw = { ROP = 1000 }
[collar]
market = { price_floor = 7, price_cap = 10 }
"""
YEARS = 5


def section():
    case = real_case("new-england")
    if not case:
        return None
    mric.assess_case(mric.load_case("rts79"), samples=10)  # Compile, if need be.
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "what-ifs.toml").write_text(WHAT_IFS)
        one, _, _ = in_process("-m", "mric", "study", case, "--out", folder / "study")
        command = ("compare", case, folder / "what-ifs.toml", "--out", folder / "compare", "--json")
        four, megabytes, output = in_process("-m", "mric", *command)

    def millions(change, figure):
        return Estimate(*(change[figure + part] / 1e6 for part in ("", "_stderr", "_weather_stderr")))

    rows = [
        (name, millions(study["changes"]["mric"], "load_payment"), millions(study["changes"]["mric"], "social_cost"))
        for name, study in json.loads(output)["what_ifs"].items()
        if name != "base"
    ]
    return (
        f"## What-ifs\n\n`compare` of New England and three what-ifs, with its report, takes {four:.0f} s and "
        f"{megabytes:.0f} MB: {four / one:.2f} × one `study` with its report. The what-ifs retire Millstone 3, add "
        "1,000 MW of load, and set a collar of 7 to 10 $/kW-month. Their changes under MRIC, in $M a year:\n\n"
        + table(("What-if", "Consumers' cost", "Social cost"), rows)
    )


def made_up_case(years):
    """Thirty units and a wind farm, on ten days of each of some `years`. The exact method applies."""
    rng, hours = np.random.default_rng(0), np.arange(240)
    daily = 0.8 + 0.2 * np.sin(np.pi * (hours % 24) / 24)
    loads = [1000 * daily * rng.normal(1, 0.03, 10).repeat(24) for _ in range(YEARS)]
    winds = [rng.uniform(0.05, 0.7, 40).repeat(6) for _ in range(YEARS)]
    units = [Thermal(name=f"unit {i}", capacity_mw=21 + i, forced_outage_rate=0.07, mttr_hours=9) for i in range(30)]
    offers = [Offer(resource=unit.name, mw=unit.capacity_mw, price=0.2 * i) for i, unit in enumerate(units)]
    offers += [Offer(resource="new", mw=20, price=6 + 0.5 * step) for step in range(10)]
    units += [
        Intermittent(name="wind", capacity_mw=200, profile=np.concatenate([winds[year] for year in years])),
        Perfect(name="new", capacity_mw=200, status="candidate"),
    ]
    load_mw = np.concatenate([loads[year] for year in years])
    return Case(
        system=System(load_mw=load_mw, resources=units, scenarios=np.repeat([f"year {year}" for year in years], 240)),
        offers=offers,
        market=Market(net_cone=7, cone_resource="perfect"),
        calibrate="scale",
        criterion=Criterion(metric="eue_mwh", target=20),
        simulation=Simulation(method="exact"),
    )


def errors_section():
    what_ifs = {"The wind farm retires": {"retire": "wind"}, "Load grows by 5%": {"load_factor": 1.05}}
    figures = {"load_payment_change": "consumers' cost", "social_cost_change": "social cost"}

    def changes(case):
        return mric.compare(case, what_ifs, ["mric"]).summary.query("design == 'mric'").set_index("what_if")

    whole, reruns = changes(made_up_case(range(YEARS))), []
    for left_out in range(YEARS):
        case = made_up_case([year for year in range(YEARS) if year != left_out])
        reruns.append(changes(replace(case, simulation=replace(case.simulation, weather_error=False))))
    rows = []
    for name in what_ifs:
        for figure, label in figures.items():
            printed = whole[f"{figure}_weather_stderr"][name]
            real = np.std([rerun[figure][name] for rerun in reruns]) * np.sqrt(YEARS - 1)
            rows.append((f"{name}: {label}", *(f"{x / 1e3:,.0f}" for x in (whole[figure][name], printed, real))))
    return (
        "## Weather errors of what-ifs\n\nOn a made-up case of five years, by the exact method: the weather error that "
        "a comparison prints for a change, beside the jackknife of really running it again without each year. "
        "All are in $k a year.\n\n" + table(("Change", "Value", "Printed error", "By reruns"), rows)
    )
