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


def test_what_cannot_be_modelled_is_refused_by_name(tmp_path):
    hybrid = STORE | RANDOM | {"inflow": 1, "gridinjectioncapacity": 5, "gridwithdrawalcapacity": 5}
    groups = one_region(
        storages=([("leaky", "battery", "a")], STORE | RANDOM | {"carryoverefficiency": 0.9}),
        generatorstorages=([("dam", "hydro", "a")], hybrid),
        demandresponses=([("shifter", "dr", "a")], RANDOM),
    )
    with pytest.raises(CaseError, match=r"(?s)'leaky'.*'dam'.*'shifter'"):
        import_pras(write_pras(tmp_path / "x.pras", 2, groups))
    with pytest.raises(CaseError, match="timestep of 1 d"):
        import_pras(write_pras(tmp_path / "x.pras", 2, one_region(), timestep_unit="d"))
    (tmp_path / "x.pras").write_text("not HDF5")
    with pytest.raises(CaseError, match=r"not a complete \.pras file"):
        import_pras(tmp_path / "x.pras")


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


def test_the_five_minute_toy_model_is_refused(data):
    with pytest.raises(CaseError, match="timestep of 5 min"):
        import_pras(data / "files" / "toymodel.pras")
