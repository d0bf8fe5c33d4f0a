"""The requirement, local requirements, and the breakdowns of risk."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import mric
from adequacy import Criterion, Interface, Intermittent, Perfect, Simulation, System, Thermal, assess, calibrate
from adequacy.interface import Simulator
from cases import CapacityZone, Case, Market
from mric.reporting import records
from tests.weather import summers

EXACT = Simulation(method="exact")
RTS = replace(mric.load_case("rts79"), criterion=Criterion(metric="lolh_hours", target=2.4))


def convolved_lolh(system, scale):
    """LOLH with every unit times `scale`, from a table of outages by the whole MW."""
    outages = np.ones(1)
    for unit in (unit for unit in system.resources if unit.status == "existing"):
        own = np.zeros(int(unit.capacity_mw) + 1)
        own[[0, -1]] = 1 - unit.forced_outage_rate, unit.forced_outage_rate
        outages = np.convolve(outages, own)
    available_mw = scale * np.arange(len(outages))
    return np.append(0, outages[::-1].cumsum())[np.searchsorted(available_mw, system.total_load_mw)].sum()


def test_the_requirement_is_the_root_that_convolution_finds():
    root_mw = 3405 * brentq(lambda scale: convolved_lolh(RTS.system, scale) - 2.4, 1, 1.3)
    exact, sampled = mric.plan_case(RTS, method="exact"), mric.plan_case(RTS, samples=6000, threads=1)
    assert exact.requirement_mw.value == pytest.approx(root_mw, rel=1e-4)
    assert abs(sampled.requirement_mw.value - root_mw) < 3 * sampled.requirement_mw.stderr < 0.01 * root_mw
    assert exact.reserve_margin.value == pytest.approx(root_mw / 2850 - 1, abs=2e-4)
    assert exact.by_month.lolh_hours.sum() == pytest.approx(9.394175)
    december = replace(RTS.system, load_mw=RTS.system.total_load_mw * (RTS.system.calendar.month == 12))
    assert exact.by_month.eue_mwh[12] == pytest.approx(assess(december, EXACT).eue_mwh.value)
    assert exact.events.empty


def test_scaling_the_mix_leaves_load_and_real_sizes_alone_and_gives_the_rmris_of_scaling_load():
    case = Case(system=summers(0, 2, storage=False), criterion=Criterion(metric="eue_mwh", target=20), simulation=EXACT)
    by_mix, by_load = (
        mric.accredit_case(replace(case, calibrate=how), weather_error=False) for how in ("capacity", "scale")
    )
    assert by_mix.system.load_scale == 1
    assert by_mix.resources.capacity_mw.tolist() == case.system.native_mw.tolist()
    scaled = [unit.scaled(by_mix.system.capacity_scale) for unit in case.system.resources]
    assert assess(replace(case.system, resources=scaled), EXACT).eue_mwh.value == pytest.approx(20, rel=1e-6)
    assert by_mix.resources.rmri.to_numpy() == pytest.approx(by_load.resources.rmri.to_numpy(), abs=0.01)


def test_risk_by_month_and_by_scenario_sums_to_the_whole():
    system = replace(summers(1, 3, days=45), scenario_probabilities={"2000": 0.5, "2001": 0.3, "2002": 0.2})
    plan = mric.plan_case(Case(system=system, calibrate="capacity"), samples=3000, threads=1)
    for metric in ("lole_days", "lolh_hours", "eue_mwh"):
        whole = plan.assessment.metrics[metric].value
        assert plan.by_month[metric].sum() == pytest.approx(whole)
        assert plan.by_scenario[metric].sum() == pytest.approx(whole)
        assert plan.by_scenario[f"own_{metric}"] @ plan.by_scenario.probability == pytest.approx(whole)
    assert plan.requirement_mw.value == pytest.approx(plan.assessment.system.base_mw.sum())
    assert plan.requirement_mw.weather_stderr > 0
    assert records.of_planning(plan).keys() >= {"requirement_mric_mw", "reserve_margin_weather_stderr", "events"}


def test_events_have_the_sizes_that_were_built_in():
    load_mw = np.full(96, 50.0)
    load_mw[[10, 30, 31, 60, 61, 62, 63]] = 105, 110, 120, 140, 140, 140, 140
    spare = Thermal(name="unit", capacity_mw=1e-3, forced_outage_rate=0.1, mttr_hours=5)
    system = System(load_mw=load_mw, resources=[Perfect(name="firm", capacity_mw=100), spare])
    case = Case(system=system, criterion=Criterion(metric="eue_mwh", target=10))
    sizes = mric.plan_case(case, samples=10).events.loc[[0.25, 0.5, 0.9], ["hours", "mwh", "peak_mw"]]
    assert sizes.to_numpy() == pytest.approx(np.array([[1, 5, 5], [2, 30, 20], [4, 160, 40]]), rel=0.01)


def test_a_local_requirement_is_where_plain_reruns_find_the_allowed_congestion():
    pool = summers(2, 2, days=15, storage=False)
    inside = [i % 3 == 0 and not isinstance(unit, Intermittent) for i, unit in enumerate(pool.resources)]
    system = replace(
        pool,
        load_mw={"city": 0.45 * pool.total_load_mw, "country": 0.55 * pool.total_load_mw},
        resources=[replace(u, zone="city" if x else "country") for u, x in zip(pool.resources, inside, strict=True)],
        interfaces=[Interface(from_zone="country", to_zone="city", forward_mw=90, backward_mw=np.inf)],
    )
    criterion, settings = Criterion(metric="lolh_hours", target=2), Simulation(samples=8000, threads=1)
    market = Market(zones={"City": CapacityZone(kind="import", members=["city"])})
    case = Case(system=system, market=market, criterion=criterion, simulation=settings)
    found = mric.plan_case(case).local_requirement_mw["City"]

    base_mw = calibrate(system.pooled(), criterion, EXACT, by="capacity").base_mw

    def congestion(city_mw):
        now_mw, total_mw = base_mw @ inside, base_mw.sum()
        sizes = base_mw * np.where(inside, city_mw / now_mw, (total_mw - city_mw) / (total_mw - now_mw))
        units = [unit.scaled(mw / unit.capacity_mw) for unit, mw in zip(system.resources, sizes, strict=True)]
        moved = replace(system, resources=units)
        plain = Simulation(samples=12_000, seed=1, sampling="plain", threads=1)
        return float(
            Simulator(moved, plain).run().metric("lolh_hours")
            - Simulator(moved.pooled(), plain).run().metric("lolh_hours")
        )

    reach_mw = 4 * found.stderr
    assert reach_mw < 0.05 * found.value
    assert congestion(found.value - reach_mw) > 0.05 * 2 > congestion(found.value + reach_mw)
    assert found.weather_stderr > 0
