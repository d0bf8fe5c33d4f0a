"""Sites, fuels, inflows and energy limits, dispatched with a forecast."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accreditation import accredit
from adequacy import (
    EnergyLimited,
    Fuel,
    InputError,
    Intermittent,
    Perfect,
    Simulation,
    Site,
    Storage,
    System,
    Thermal,
    WeatherProfile,
    assess,
    replay,
)
from adequacy.interface import Simulator, Variant
from cases import load_case
from tests.foresight import least_unserved_mwh
from tests.sharing import PARTS, battery, sharing, sun
from tests.systems import peaky, with_stores
from tests.test_adequacy.test_sweep import assert_sweep_equals_differences, slope_of

FEW = Simulation(samples=4, sampling="plain", threads=1)
FIRM = Perfect(name="firm", capacity_mw=100)
MIXES = [
    (["hybrid"], False),
    (["fuel"], False),
    (["dual fuel", "battery"], False),
    (["reservoir", "river", "energy limit"], False),
    (["hybrid", "dual fuel", "battery"], True),
    (list(PARTS), False),
    (list(PARTS), True),
]


def shortfalls(parts, seeds, zones=False):
    """Ours and perfect foresight's, for one history of each of several systems."""
    systems = [sharing(seed, parts, zones=zones) for seed in range(seeds)]
    histories = [replay(system, seed) for seed, system in enumerate(systems)]
    return np.array(
        [(h.shortfall_mw.sum(), least_unserved_mwh(s, h)) for s, h in zip(systems, histories, strict=True)]
    ).T


@pytest.mark.parametrize(("parts", "zones"), MIXES)
def test_the_sweep_equals_finite_differences(parts, zones):
    assert_sweep_equals_differences(Simulator(sharing(1, parts, zones=zones), FEW), step=1e-5)


def test_a_fuels_worth_is_the_derivative_in_its_energy_and_parts_sum_to_their_site():
    system, plain = sharing(2, ["dual fuel", "hybrid", "battery"]), replace(FEW, samples=40)
    found = accredit(system, replace(plain, weather_error=False))
    for name in ("pipeline", "dual 1 tank"):
        fuel = system.every_fuel[name]
        more = [replace(fuel, energy_mwh=fuel.energy_mwh + 1e-4), *(x for x in system.fuels if x.name != name)]
        assert found.fuels.mri_per_mwh[name] > 0
        assert found.fuels.mri_per_mwh[name] == pytest.approx(
            slope_of(system, replace(system, fuels=more), 1e-4), rel=1e-4
        )
    site = system.resource("hybrid")
    wider = replace(site, capacity_mw=site.capacity_mw + 1e-4, import_mw=site.import_mw * (1 + 1e-4 / site.capacity_mw))
    connection = slope_of(
        system, replace(system, resources=[wider if x is site else x for x in system.resources]), 1e-4
    )
    parts = found.sites.set_index(["site", "kind"]).mric_mw
    assert parts["hybrid", "connection"] == pytest.approx(
        connection / found.mri_perfect_hours.value * site.capacity_mw, rel=1e-4
    )
    assert parts.groupby("site").sum().to_dict() == pytest.approx(
        found.resources.mric_mw[["hybrid", "new hybrid"]].to_dict()
    )


@pytest.mark.parametrize("seed", range(12))
def test_at_a_kink_mri_is_the_derivative_for_adding_capacity(seed):
    rng = np.random.default_rng(seed)  # Round numbers make limits tie all the time.
    solar = Intermittent(name="solar", capacity_mw=20, profile=rng.choice([0, 0.5, 1], 8))
    resources = [
        Perfect(name="firm", capacity_mw=20),
        *(Thermal(name=f"gas {n}", capacity_mw=10, fuel="pipeline") for n in range(2)),
        Site(name="site", capacity_mw=10, members=[solar, Storage(name="inside", capacity_mw=10, energy_mwh=10)]),
        Storage(name="store", capacity_mw=10, energy_mwh=20),
        Thermal(name="new gas", capacity_mw=10, fuel="pipeline", status="candidate"),
    ]
    fuel = Fuel(name="pipeline", energy_mwh=10 * rng.integers(2, 8), refill="day")
    system = System(load_mw=10.0 * np.append(rng.integers(2, 9, 7), 9), resources=resources, fuels=[fuel])
    assert_sweep_equals_differences(Simulator(system, FEW), step=1e-3)


@pytest.mark.parametrize("part", ["hybrid", "fuel", "energy limit", "reservoir", "river"])
def test_one_of_a_kind_leaves_no_more_unserved_than_perfect_foresight(part):
    ours, best = shortfalls([part], 3)
    assert best.sum() > 0
    assert ours == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("zones", [False, True])
def test_a_mixture_stays_close_to_perfect_foresight(zones):
    ours, best = shortfalls(["dual fuel", "hybrid", "battery"], 4, zones)
    assert (ours >= best - 1e-5).all()
    assert ours.sum() <= 1.05 * best.sum()


def with_idle_limit(system, how):
    """The same system, with a limit that cannot bind on its first three units."""
    chosen, others = list(system.resources[:3]), list(system.resources[3:])
    total_mw = sum(unit.capacity_mw for unit in chosen)
    if how == "site":
        members = [replace(unit, resource_class="") for unit in chosen]
        return replace(system, resources=[Site(name="site", capacity_mw=total_mw, members=members), *others])
    if how == "shared fuel":
        fuel = Fuel(name="idle", energy_mwh=24 * total_mw, refill="day")
        return replace(
            system, resources=[*(replace(unit, fuel="idle") for unit in chosen), *others], fuels=[fuel, *system.fuels]
        )
    if how == "own fuel":
        tanks = [Fuel(name=unit.name, energy_mwh=168 * unit.capacity_mw, refill="week") for unit in chosen]
        return replace(system, resources=[*(replace(u, fuel=x) for u, x in zip(chosen, tanks, strict=True)), *others])
    sizes = [{k: v for k, v in vars(unit).items() if k != "fuel"} for unit in chosen]
    limited = [EnergyLimited(**size, energy_mwh=744 * size["capacity_mw"], refill="month") for size in sizes]
    return replace(system, resources=[*limited, *others])


@settings(max_examples=16)
@given(
    seed=st.integers(0, 1000),
    how=st.sampled_from(["site", "shared fuel", "own fuel", "energy limit"]),
    build=st.sampled_from([with_stores, peaky, lambda seed: sharing(seed, ["dual fuel", "hybrid", "battery"], 8)]),
)
def test_a_limit_that_cannot_bind_changes_nothing(seed, how, build):
    system, simulation = build(seed), Simulation(samples=128 if build is peaky else 8, threads=1)
    free, limited = (Simulator(s, simulation).run(mri=True) for s in (system, with_idle_limit(system, how)))
    assert limited.table.value == pytest.approx(free.table.value, rel=1e-12)
    count = len(system.resources) - 3
    assert limited.mri.resources.value[-count:] == pytest.approx(free.mri.resources.value[-count:], rel=1e-9)
    own_mw = system.native_mw[:3]
    expected = [free.mri.resources.value[:3] @ own_mw / own_mw.sum()] if how == "site" else free.mri.resources.value[:3]
    assert limited.mri.resources.value[:-count] == pytest.approx(expected, rel=1e-9)


def test_a_fuel_that_cannot_bind_comes_back_for_a_portfolio_that_could_use_it_up():
    units = [Thermal(name=name, capacity_mw=10, fuel="gas") for name in "ab"]
    system = System(load_mw=np.full(24, 50.0), resources=units, fuels=[Fuel(name="gas", energy_mwh=600, refill="day")])
    simulator = Simulator(system, FEW)
    assert float(simulator.run().eue) == pytest.approx(24 * 30)
    assert float(simulator.run(Variant(capacity_mw=np.array([20.0, 20]))).eue) == pytest.approx(24 * 50 - 600)


def test_candidates_that_need_a_forecast_move_nothing_else():
    system = with_stores(3, days=8, peak=460)
    bare = replace(system, resources=[unit for unit in system.resources if not isinstance(unit, EnergyLimited)])
    rng = np.random.default_rng(0)
    idle = [
        replace(unit, status="candidate") for part in ("hybrid", "reservoir") for unit in PARTS[part](rng, bare.hours)
    ]
    levelled, forecast = (
        Simulator(s, FEW).run(mri=True) for s in (bare, replace(bare, resources=[*bare.resources, *idle]))
    )
    assert forecast.table.value == pytest.approx(levelled.table.value, rel=1e-9)
    assert forecast.mri.resources.value[: -len(idle)] == pytest.approx(levelled.mri.resources.value, rel=1e-9, abs=1e-9)


def test_a_change_of_units_moves_nothing():
    system = sharing(4, list(PARTS), zones=True)
    larger = replace(
        system,
        load_scale=1000,
        resources=[unit.scaled(1000) for unit in system.resources],
        fuels=[replace(fuel, energy_mwh=1000 * fuel.energy_mwh) for fuel in system.fuels],
        interfaces=[
            replace(x, forward_mw=1000 * x.forward_mw, backward_mw=1000 * x.backward_mw) for x in system.interfaces
        ],
    )
    small, large = (Simulator(s, FEW).run(mri=True) for s in (system, larger))
    assert float(large.eue) == pytest.approx(1000 * float(small.eue), rel=1e-9)
    assert large.mri.resources.value == pytest.approx(small.mri.resources.value, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("cut_daily", [False, True])
def test_focused_and_plain_sampling_agree(cut_daily):
    base, rng = peaky(), np.random.default_rng(0)
    parts = ("dual fuel" if cut_daily else "fuel", "hybrid", "battery")
    added = [unit for part in parts for unit in PARTS[part](rng, base.hours)]
    pipeline = Fuel(name="pipeline", energy_mwh=150, refill="day")
    system = replace(base, resources=[*base.resources, *added], fuels=[pipeline], load_scale=1.2)
    focused, plain = (
        Simulator(system, Simulation(samples=n, sampling=s)) for n, s in ((4000, "focused"), (800, "plain"))
    )
    if cut_daily:  # Windows must add up even where they cut through a tank's week.
        days, zeros = np.arange(365), np.zeros(365, int)
        focused.rounds = 800
        focused.plan = focused.plan._replace(
            scenario=zeros, first_day=days, end_day=days + 1, chance=np.full(365, 0.5), anchor=zeros, tilt=zeros
        )
    assert len(focused.plan.windows) > 1
    a, b = focused.run(mri=True), plain.run(mri=True)
    assert float(b.eue) > 5 * float(b.eue.stderr)
    for x, y in ((a.table, b.table), (a.mri.resources, b.mri.resources), (a.mri.fuels, b.mri.fuels)):
        assert (abs(x.value - y.value) <= 4 * np.hypot(x.stderr, y.stderr)).all()


def test_a_site_is_never_accredited_above_its_connection():
    base, rng = peaky(days=56), np.random.default_rng(0)
    members = [Intermittent(name="solar", capacity_mw=300, profile=sun(rng, base.hours)), battery(rng, "inside", 200)]
    system = replace(
        base, resources=[*base.resources, Site(name="site", capacity_mw=10, members=members)], load_scale=1.15
    )
    row = accredit(system, Simulation(samples=500, threads=1), methods=["ucap", "qc", "dlol", "icap"]).table.loc["site"]
    assert 8 < row.mric_mw <= 10
    assert max(row.ucap_mw, row.qc_mw, row.dlol_mw, row.icap_mw) <= 10


def test_a_hybrid_stores_what_its_connection_would_spill_and_may_be_barred_from_the_grid():
    def history(import_mw):
        solar = Intermittent(name="solar", capacity_mw=30, profile=[1, 0, 0, 0])
        store = Storage(name="store", capacity_mw=40, energy_mwh=40, initial_charge=0)
        site = Site(name="site", capacity_mw=20, import_mw=import_mw, members=[solar, store])
        return replay(System(load_mw=[130, 50, 130, 130], resources=[FIRM, site]))

    assert history(0)["output_mw:site"].tolist() == pytest.approx([20, 0, 10, 0])
    assert history(15)["output_mw:site"].tolist() == pytest.approx([20, -15, 20, 5])
    assert history(15)["stored_mwh:store"].tolist() == pytest.approx([10, 25, 5, 0])


def test_a_dual_fuel_unit_saves_the_pipeline_for_units_that_have_no_choice():
    units = [
        Thermal(name="gas", capacity_mw=10, fuel="pipeline"),
        Thermal(name="dual", capacity_mw=10, fuel="pipeline;tank"),
    ]
    fuels = [Fuel(name="pipeline", energy_mwh=20, refill="day"), Fuel(name="tank", energy_mwh=35, refill="week")]
    load_mw = np.zeros(48)
    load_mw[[0, 1, 22, 23]] = 110, 110, 120, 120
    history = replay(System(load_mw=load_mw, resources=[FIRM, *units], fuels=fuels))
    assert history.shortfall_mw.sum() == pytest.approx(60 - 20 - 35)
    assert history["fuel_mwh:pipeline"][[0, 23]].tolist() == pytest.approx([20, 0])


def test_a_store_is_filled_from_a_stock_ahead_of_a_peak_unless_the_rule_is_levelling():
    hydro = EnergyLimited(name="hydro", capacity_mw=20, energy_mwh=100, refill="month")
    store = Storage(name="store", capacity_mw=30, energy_mwh=30, initial_charge=0)
    system = System(load_mw=[100] * 30 + [150], resources=[FIRM, hydro, store])
    assert assess(system).eue_mwh.value == 0
    assert assess(replace(system, dispatch="levelling")).eue_mwh.value == pytest.approx(30)


def test_a_replay_follows_each_units_own_tank():
    system = sharing(0, ["dual fuel"])
    history = replay(system)
    for day in range(2):
        hours = history.iloc[: 24 * (day + 1)]
        burnt_mwh = sum(hours[f"output_mw:{name}"].sum() for name in ("only gas", "dual 1", "dual 2"))
        pipeline = system.every_fuel["pipeline"]
        given_mwh = pipeline.energy_mwh * system.profiles[pipeline.profile][: len(hours) : 24].sum()
        given_mwh += sum(system.every_fuel[f"dual {n} tank"].energy_mwh for n in (1, 2))
        left_mwh = hours["fuel_mwh:pipeline"].iloc[23::24].sum()
        left_mwh += sum(hours[f"fuel_mwh:dual {n} tank"].iloc[-1] for n in (1, 2))
        assert burnt_mwh == pytest.approx(given_mwh - left_mwh)
    assert history["fuel_mwh:dual 1 tank"].min() < system.every_fuel["dual 1 tank"].energy_mwh
    assert "fuel_mwh:new dual tank" not in history


@pytest.mark.parametrize("zones", [False, True])
def test_units_merged_into_one_track_leave_the_same_risk_as_units_apart(zones):
    system = sharing(5, ["fuel", "dual fuel", "hybrid", "gas site"], zones=zones)
    simulator = Simulator(system, replace(FEW, samples=16))
    assert simulator.run().table.value == pytest.approx(simulator.run(mri=True).table.value, rel=1e-9)


def test_a_searchs_slope_for_unbought_gas_counts_what_it_takes_from_dual_fuel_units():
    system = sharing(1, ["fuel", "dual fuel", "battery"])
    is_gas_only = np.array([getattr(unit, "fuel", ()) == ("pipeline",) for unit in system.resources])
    without_gas, simulator = Variant(capacity_mw=system.base_mw * ~is_gas_only), Simulator(system, FEW)
    stepped, swept = (x.run(without_gas, mri=True).mri.resources.value for x in (simulator, simulator.for_planes()))
    assert is_gas_only.sum() == 5
    assert swept[is_gas_only] == pytest.approx(stepped[is_gas_only], rel=1e-4)


@pytest.mark.parametrize(
    ("firm_mw", "limited_mw", "hours", "levelled_mwh", "best_mwh"),
    [
        (12_000, 10_500, 744, 30_892, 11_765),
        (20_500, 3000, 20, 56_027, 45_552),
        (20_500, 3000, 30, 38_042, 15_552),
        (20_500, 3000, 40, 19_483, 0),
    ],
)
def test_a_battery_beside_an_energy_limit_in_august_2021(august, firm_mw, limited_mw, hours, levelled_mwh, best_mwh):
    resources = [
        Perfect(name="firm", capacity_mw=firm_mw),
        EnergyLimited(name="limited", capacity_mw=limited_mw, energy_mwh=limited_mw * hours, refill="month"),
        Storage(name="battery", capacity_mw=2000, energy_mwh=8000, charge_efficiency=0.86),
    ]
    system = System(load_mw=august, resources=resources)
    assert assess(system).eue_mwh.value == pytest.approx(best_mwh, rel=0.05, abs=1e-6)
    assert assess(replace(system, dispatch="levelling")).eue_mwh.value == pytest.approx(levelled_mwh, abs=1)


@pytest.fixture(scope="module")
def august(data):
    system = load_case(data / "cases" / "new-england").system
    return system.total_load_mw[np.asarray(system.timestamps).astype("M8[M]") == np.datetime64("2021-08")]


def test_one_temperature_drives_a_rating_and_a_fuel():
    rules = {"cold": WeatherProfile(of="celsius", points=[(-10, 0.2), (10, 1)])}
    system = System(
        load_mw=np.full(48, 100.0),
        weather={"celsius": np.repeat([-30.0, 0.0], 24)},
        weather_profiles=rules,
        resources=[
            Thermal(name="rated", capacity_mw=50, profile="cold"),
            Thermal(name="gas", capacity_mw=100, fuel="gas"),
        ],
        fuels=[Fuel(name="gas", energy_mwh=1000, refill="day", profile="cold")],
    )
    assert assess(system).eue_mwh.value == pytest.approx(4800 - (0.2 + 0.6) * (24 * 50 + 1000))


def test_the_exact_method_refuses_a_limit_that_can_bind_and_takes_one_that_cannot():
    exact, system = Simulation(method="exact"), peaky(days=50)
    for how in ("site", "shared fuel"):
        assert assess(with_idle_limit(system, how), exact).eue_mwh.value == pytest.approx(
            assess(system, exact).eue_mwh.value
        )
    with pytest.raises(InputError, match=r"exact method cannot model .* 'hybrid'"):
        assess(sharing(0, ["hybrid"]), exact)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: Site(name="s", capacity_mw=1, members=[replace(FIRM, zone="a"), replace(FIRM, name="x", zone="b")]),
            "x, zone",
        ),
        (lambda: System(load_mw=[1], resources=[Thermal(name="t", capacity_mw=1, fuel="coal")]), "unknown fuel 'coal'"),
        (lambda: Thermal(name="t", capacity_mw=1, fuel="a;b;c"), "two at most"),
        (lambda: WeatherProfile(of="celsius", points=[(0, 1), (0, 2)]), "point 2"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def _five_evenings_short_by_30_mw(*resources, fuels=()):
    load_mw = np.tile(np.where((np.arange(24) >= 16) & (np.arange(24) < 20), 130.0, 80.0), 5)
    return System(load_mw=load_mw, resources=[Perfect(name="firm", capacity_mw=100), *resources], fuels=fuels)


@pytest.mark.parametrize("energy_mwh", [0, 1])
def test_a_weekly_fuels_first_mwh_is_burnt_once(energy_mwh):
    units = [Thermal(name=name, capacity_mw=20, forced_outage_rate=0, fuel="oil") for name in "ab"]
    system = _five_evenings_short_by_30_mw(*units, fuels=[Fuel(name="oil", energy_mwh=energy_mwh, refill="week")])
    assert accredit(system, Simulation(samples=10)).fuels.mri_per_mwh["oil"] == pytest.approx(1)


@pytest.mark.parametrize("capacity_scale", [0.9, 1, 1.02])
def test_a_connection_that_does_not_bind_is_worth_nothing_when_its_store_empties_on_the_hour(capacity_scale):
    site = Site(name="s", capacity_mw=2, members=[Storage(name="b", capacity_mw=4, energy_mwh=4)])
    units = [
        Thermal(name=name, capacity_mw=20, forced_outage_rate=0, fuel=fuel)
        for name, fuel in (("gas only", "gas"), ("dual", "gas;oil"))
    ]
    fuels = [Fuel(name="gas", energy_mwh=70, refill="day"), Fuel(name="oil", energy_mwh=60, refill="week")]
    system = replace(_five_evenings_short_by_30_mw(site, *units, fuels=fuels), capacity_scale=capacity_scale)
    assert accredit(system, Simulation(samples=10)).sites.mric_mw.tolist() == pytest.approx([1, 0], abs=1e-6)


def test_a_store_with_no_energy_is_not_said_to_gain_nothing_from_more():
    system = _five_evenings_short_by_30_mw(Storage(name="empty", capacity_mw=20, energy_mwh=0))
    assert np.isnan(accredit(system, Simulation(samples=10)).components.mri_energy_per_mwh["empty"])
