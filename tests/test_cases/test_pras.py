import re
from dataclasses import replace

import h5py
import numpy as np
import pytest

from adequacy import Simulation, assess
from cases import CaseError, import_pras, load_case, write_case
from tests.systems import within

RANDOM = {"failureprobability": 0.1, "repairprobability": 0.9}
STORE = dict.fromkeys(("chargecapacity", "dischargecapacity", "energycapacity"), 10) | dict.fromkeys(
    ("chargeefficiency", "dischargeefficiency", "carryoverefficiency"), 1
)
BORROWING = {"borrowcapacity": 3, "paybackcapacity": 3, "energycapacity": 9, "borrowedenergyinterest": 0}
NEVER = {"failureprobability": 0, "repairprobability": 1}
FIELDS = {
    "regions": ["name"],
    "interfaces": ["region_from", "region_to"],
    "lines": ["name", "category", "region_from", "region_to"],
}


def write_pras(path, hours, groups, **attributes):
    with h5py.File(path, "w") as file:
        defaults = {
            "pras_dataversion": "v0.7.0",
            "start_timestamp": "2030-01-01T00:00:00-05:00",
            "timestep_unit": "h",
            "power_unit": "MW",
            "energy_unit": "MWh",
        }
        file.attrs.update(
            {k: np.bytes_(v) for k, v in (defaults | attributes).items()}
            | {"timestep_count": hours, "timestep_length": 1}
        )
        for name, (rows, datasets) in groups.items():
            fields = FIELDS.get(name, ["name", "category", "region"])
            file[f"{name}/_core"] = np.array(rows, [(field, "S20") for field in fields])
            for key, values in datasets.items():
                file[f"{name}/{key}"] = np.broadcast_to(values, (hours, len(rows)))
    return path


def one_region(**groups):
    return {
        "regions": ([("a",)], {"load": [[8], [9]]}),
        "generators": ([("unit", "gas", "a")], {"capacity": 10, **RANDOM}),
        **groups,
    }


def test_a_store_starts_empty_and_units_convert(tmp_path):
    groups = one_region(storages=([("store", "battery", "a")], STORE | RANDOM))
    case = import_pras(write_pras(tmp_path / "x.pras", 2, groups, power_unit="GW", energy_unit="GWh"))
    assert within(assess(case.system).eue_mwh, 1554.2)


@pytest.mark.parametrize(("line_mw", "interface_mw"), [(8, 4294967295), (50, 8)])
def test_the_limit_is_the_lesser_of_the_interface_and_its_lines_whichever_way_they_run(tmp_path, line_mw, interface_mw):
    groups = {
        "regions": ([("a",), ("b",)], {"load": [8, 9]}),
        "generators": ([("x", "gas", "a"), ("y", "gas", "b")], {"capacity": 15, **RANDOM}),
        "interfaces": ([("a", "b")], {"forwardcapacity": interface_mw, "backwardcapacity": interface_mw}),
        "lines": ([("line", "ac", "b", "a")], {"forwardcapacity": line_mw, "backwardcapacity": line_mw, **RANDOM}),
    }
    assert within(assess(import_pras(write_pras(tmp_path / "x.pras", 1, groups)).system).eue_mwh, 0.647)


def test_a_failure_probability_that_varies_keeps_its_chain(tmp_path):
    generators = (
        [("unit", "gas", "a")],
        {"capacity": 10, "failureprobability": [[0.1], [0.5]], "repairprobability": 0.4},
    )
    system = import_pras(write_pras(tmp_path / "x.pras", 2, one_region(generators=generators))).system
    assert assess(system, Simulation(method="exact")).lolh_hours.value == pytest.approx(0.2 + 0.2 * 0.6 + 0.8 * 0.5)


def test_what_cannot_be_modelled_is_refused_by_name_or_approximated_on_request(tmp_path, caplog):
    hybrid = STORE | RANDOM | {"inflow": 1, "gridinjectioncapacity": 15, "gridwithdrawalcapacity": 5}
    groups = one_region(
        storages=([("leaky", "battery", "a")], STORE | RANDOM | {"carryoverefficiency": 0.9}),
        generatorstorages=([("dam", "hydro", "a")], hybrid),
        demandresponses=([("shifter", "dr", "a")], BORROWING | RANDOM),
    )
    with pytest.raises(CaseError, match=r"(?s)'leaky'.*'dam'.*'shifter'"):
        import_pras(write_pras(tmp_path / "x.pras", 2, groups))
    assert len(import_pras(tmp_path / "x.pras", approximate=True).system.resources) == 4
    assert [re.search("'(.*?)'", text)[1] for text in caplog.messages] == ["leaky", "dam", "shifter"]
    with pytest.raises(CaseError, match="timestep of 1 d"):
        import_pras(write_pras(tmp_path / "x.pras", 2, one_region(), timestep_unit="d"))
    (tmp_path / "x.pras").write_text("not HDF5")
    with pytest.raises(CaseError, match=r"not a complete \.pras file"):
        import_pras(tmp_path / "x.pras")


def unserved_mwh(tmp_path, load, **groups):
    groups["regions"] = ([("a",)], {"load": np.transpose([load])})
    case = import_pras(write_pras(tmp_path / "x.pras", len(load), groups))
    return assess(case.system, Simulation(samples=2, threads=1)).eue_mwh.value


@pytest.mark.parametrize(
    ("limits", "unserved"),
    [
        ({}, 2),  # 4 MWh flow in each hour, and the last hour gets the 10 MW limit.
        ({"dischargecapacity": 3}, 5),  # Its own 4 MW pass the store by.
        ({"chargecapacity": 1}, 6),
        ({"chargeefficiency": 0.5}, 4),
        ({"energycapacity": 2}, 6),
    ],
)
def test_a_generator_storage_keeps_its_inflow_within_each_limit(tmp_path, limits, unserved):
    dam = STORE | NEVER | {"inflow": 4, "gridinjectioncapacity": 10, "gridwithdrawalcapacity": 0} | limits
    assert unserved_mwh(tmp_path, [0, 0, 12], generatorstorages=([("dam", "hydro", "a")], dam)) == pytest.approx(
        unserved
    )


def test_curtailment_serves_load_and_a_unit_that_is_always_out_does_not(tmp_path):
    broken = ([("unit", "gas", "a")], {"capacity": 10, "failureprobability": 1, "repairprobability": 0})
    curtailed = ([("mill", "dr", "a")], BORROWING | NEVER | {"borrowedenergyinterest": -1})
    assert unserved_mwh(tmp_path, [5] * 6, generators=broken, demandresponses=curtailed) == 12


@pytest.mark.parametrize(("hours", "lengths"), [(3 * 8760, [8760] * 3), (8760 + 8784, [8760, 8784])])
def test_years_end_to_end_become_scenarios(tmp_path, hours, lengths):
    path = write_pras(
        tmp_path / "x.pras", hours, one_region(regions=([("a",)], {"load": 8})), start_timestamp="2031-01-01"
    )
    system = import_pras(path).system
    assert np.diff(system.scenario_start).tolist() == lengths
    assert system.scenario_names == ("2031", "2032", "2033")[: len(lengths)]
    assert assess(system, Simulation(method="exact")).lolh_hours.value == pytest.approx(0.1 * np.mean(lengths))


def test_the_australian_system_imports_whole_and_is_assessed(data, tmp_path):
    write_case(import_pras(data / "files" / "nem.pras"), tmp_path / "nem")
    system = load_case(tmp_path / "nem").system
    assert (system.total_load_mw.sum(), system.total_load_mw.max(), len(system.zones)) == (4_079_900, 34_766, 12)
    assert len(system.resources) == 192 + 47 + 107 + 48
    assert sum(getattr(unit, "inflow_profile", None) is not None for unit in system.resources) == 86
    assert assess(replace(system, load_scale=1.5), Simulation(samples=20)).eue_mwh.value > 0


def test_rts_agrees_with_the_two_results_that_pras_publishes(data, tmp_path):
    write_case(import_pras(data / "files" / "rts.pras"), tmp_path / "rts")
    system = load_case(tmp_path / "rts").system
    assert (system.total_load_mw.sum(), system.total_load_mw.max()) == (37_655_753, 8192)
    more = replace(system, load_mw={zone: mw + 700 for zone, mw in system.load_mw.items()})
    for changed, hours, energy in (
        (more, (85, 2), (26_400, 1100)),
        (replace(system, load_scale=1.25), (27, 1), (6900, 600)),
    ):
        risk = assess(changed, Simulation(samples=2000))
        for ours, (value, stderr) in ((risk.lolh_hours, hours), (risk.eue_mwh, energy)):
            assert abs(ours.value - value) <= 3 * np.hypot(stderr, ours.stderr)


def test_the_five_minute_toy_model_is_refused_unless_approximated(data):
    with pytest.raises(CaseError, match="timestep of 5 min"):
        import_pras(data / "files" / "toymodel.pras")
    assert import_pras(data / "files" / "toymodel.pras", approximate=True).system.hours == 24
