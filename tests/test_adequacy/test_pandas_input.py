"""Python is as strict as files: a time index is used and checked, and a wrong type is named."""

import numpy as np
import pandas as pd
import pytest

import mric
from accreditation import accredit
from adequacy import Fuel, InputError, Intermittent, Perfect, Site, System, assess, calibrate
from cases import Case

JULY = pd.date_range("2031-07-01", periods=48, freq="h")
FIRM = [Perfect(name="firm", capacity_mw=5)]
SYSTEM = System(load_mw=[4, 6], resources=FIRM)


def series(index):
    return pd.Series(np.linspace(0, 1, len(index)), index)


@pytest.mark.parametrize(
    "load",
    [
        series(JULY),
        series(JULY.to_period()),
        series(JULY.strftime("%Y-%m-%d %H:%M")),
        series((JULY + pd.Timedelta(hours=1)).tz_localize("America/New_York")),
        {"a": series(JULY), "b": np.ones(48)},
        pd.DataFrame({"a": series(JULY)}),
        pd.DataFrame({"scenario": 2031, "timestamp": JULY, "a": 1.0}),
        pd.DataFrame({"scenario": 2031, "timestamp": JULY, "a": 1.0}).set_index(["scenario", "timestamp"]),
    ],
)
def test_july_stays_july(load):
    system = System(load_mw=load, resources=FIRM)
    assert np.array_equal(system.timestamps, JULY.to_numpy())
    assert system.total_load_mw.max() <= 2
    assert system.scenario_names == (("2031",) if "scenario" in repr(load) else ("base",))


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.date_range("2031-07-01", periods=48, freq="15min"), "15 minutes apart.*resample"),
        (pd.timedelta_range(0, periods=48, freq="30min"), "30 minutes apart"),
        (pd.date_range("2031-07-01", periods=48, freq="D"), "1,440 minutes apart"),
        (JULY.delete(7), "1 missing hour"),
        (JULY[::-1], "repeated or unsorted"),
    ],
)
def test_rows_that_are_not_consecutive_hours_are_refused(index, message):
    with pytest.raises(InputError, match=message):
        System(load_mw=series(index), resources=FIRM)


LATE = series(JULY + pd.Timedelta(hours=5))
WIND = Intermittent(name="wind", capacity_mw=1, profile=LATE)


@pytest.mark.parametrize(
    "parts",
    [
        {"profiles": {"wind": LATE}},
        {"weather": LATE.to_frame("temperature_c")},
        {"resources": [WIND]},
        {"resources": [Site(name="farm", capacity_mw=1, members=[WIND])]},
        {"fuels": [Fuel(name="gas", energy_mwh=1, refill="day", profile=LATE)]},
        {"timestamps": LATE.index},
    ],
)
def test_a_shifted_series_is_refused_wherever_it_is(parts):
    with pytest.raises(InputError, match="2031-07-01 05:00"):
        System(**{"load_mw": series(JULY), "resources": FIRM} | parts)


def test_time_zones_count_when_series_are_lined_up():
    local = JULY.tz_localize("America/Phoenix")
    System(load_mw=series(local), resources=FIRM, profiles={"w": series(local.tz_convert("UTC"))})
    with pytest.raises(InputError, match="Line them up"):
        System(load_mw=series(local), resources=FIRM, profiles={"w": series(JULY.tz_localize("UTC"))})


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: Case(system=SYSTEM, criterion=0.1), "criterion"),
        (lambda: Case(system=SYSTEM, market={"net_cone": 9}), "market"),
        (lambda: Case(system=SYSTEM, simulation=1000), "simulation"),
        (lambda: Case(system="rts79"), "system"),
        (lambda: System(load_mw=[1], resources=FIRM[0]), "resources"),
        (lambda: System(load_mw=[1], resources=FIRM, load_levels=[(1.0, 1.0)]), "load_levels"),
        (lambda: System(load_mw=[1], resources=FIRM, interfaces=[("a", "b")]), "interfaces"),
        (lambda: System(load_mw=[1], resources=FIRM, profiles=[0.5]), "profiles"),
        (lambda: System(load_mw=[1], resources=FIRM, scenario_probabilities=[1]), "scenario_probabilities"),
        (lambda: calibrate(SYSTEM, 0.1), "criterion"),
        (lambda: assess(SYSTEM, 1000), "simulation"),
        (lambda: assess(Case(system=SYSTEM)), "system"),
        (lambda: accredit(Case(system=SYSTEM)), "system"),
        (lambda: accredit(SYSTEM, ucap=4), "ucap"),
        (lambda: mric.run_study(SYSTEM), "case"),
    ],
)
def test_a_wrong_type_is_named(call, field):
    with pytest.raises(InputError) as error:
        call()
    assert error.value.field == field
