"""Sites, fuels, inflows and weather in a case's files."""

from dataclasses import replace

import openpyxl
import pytest

from adequacy import Fuel, Site, Storage, Thermal
from cases import CaseError, load_case, write_case
from tests.files import write_folder
from tests.test_cases.test_forms import workbook

SETTINGS = '[profiles.gas]\nof = "Temperature C"\npoints = [[-10, 0.25], [10, 1.25]]\n'
TEXT = {
    "resources": """name,kind,class,zone,capacity_mw,profile,energy_mwh,inflow_profile,fuel,site,owner
panels,intermittent,hybrid,East,30,sun,,,,Farm,Acme
dual,thermal,gas,East,50,,,,Pipe; tank,,
cells,storage,hybrid,East,10,,40,,,farm,Acme
single,thermal,Gas,West,40,,,,pipe,,
dam,storage,hydro,West,20,,500,river,,,""",
    "sites": "name,limit_mw,import_mw\nFarm,25,0",
    "fuels": "name,energy_mwh,refill,profile\npipe,900,Day,gas\ntank,300,week,",
    "offers": "resource,mw,price\nFarm,25,3",
    "load": "East,West\n50,40\n60,45\n55,41",
    "profiles": "sun,river\n0,1.5\n0.5,0.25\n1,0",
    "weather": "temperature_c\n-20\n0\n10",
}


def rows(table="load", old="", new=""):
    assert old in TEXT[table]
    text = TEXT | {table: TEXT[table].replace(old, new, 1)}
    return {name: [line.split(",") for line in body.splitlines()] for name, body in text.items()}


def test_what_is_shared_is_read_and_survives_a_round_trip(tmp_path):
    case = load_case(write_folder(tmp_path / "in", rows(), SETTINGS + '[adequacy]\ndispatch = "levelling"'))
    system = case.system
    farm = system.resources[0]
    assert (farm.name, farm.capacity_mw, farm.import_mw, farm.zone, farm.owner) == ("Farm", 25, 0, "East", "Acme")
    assert [unit.name for unit in farm.members] == ["panels", "cells"]
    assert system.resource("dual").fuel == ("pipe", Fuel(name="tank", energy_mwh=300, refill="week"))
    assert system.resource("single").resource_class == "gas"
    assert system.profiles["gas"].tolist() == [0.25, 0.75, 1.25]
    assert (system.resource("dam").inflow_profile, system.dispatch) == ("river", "levelling")
    write_case(case, tmp_path / "out")
    assert load_case(tmp_path / "out") == case


def test_each_point_of_a_profile_is_written_on_one_line(tmp_path):
    write_case(load_case("cold-snap"), tmp_path / "case")
    assert "    [-20.0, 0.16],\n" in (tmp_path / "case" / "case.toml").read_text()


def test_a_site_with_no_class_survives_a_round_trip(tmp_path):
    case = load_case(write_folder(tmp_path / "in", rows(), SETTINGS))
    members = [Thermal(name="a", capacity_mw=5), Storage(name="b", capacity_mw=5, energy_mwh=9)]
    site = Site(name="pair", capacity_mw=6, members=members, status="candidate")
    case = replace(case, offers=[], system=replace(case.system, resources=[site]))
    write_case(case, tmp_path / "out")
    assert load_case(tmp_path / "out") == case


def test_a_workbook_holds_them_too(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "case.xlsx", rows()))
    book["Case"].append(["profiles.gas.of", "temperature_c"])
    book["Case"].append(["profiles.gas.points", "[[-10, 0.25], [10, 1.25]]"])
    book.save(tmp_path / "case.xlsx")
    ours, theirs = load_case(tmp_path / "case.xlsx"), load_case(write_folder(tmp_path / "in", rows(), SETTINGS))
    assert replace(ours.system, load_levels=theirs.system.load_levels) == theirs.system


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("resources", "hybrid,East,10", "hybrid,West,10"), "resources.csv, row 4, zone: is 'West', but"),
        (("resources", "storage,hybrid", "storage,battery"), "resources.csv, row 4, class: is 'battery', but"),
        (("resources", "; tank", "; tnak"), "resources.csv, row 3, fuel: unknown fuel 'tnak'. Did you mean 'tank'?"),
        (("resources", "river,,,", "river,,Barn,"), "resources.csv, row 6, site: unknown site 'Barn'"),
        (("resources", "river,,", "river,pipe,"), "resources.csv, row 6, fuel: does not apply to the kind storage"),
        (("resources", "dam,", "Farm,"), "sites.csv, row 2, name: 'Farm' is also the name of a resource"),
        (("offers", "Farm", "cells"), "offers.csv, row 2, resource: 'cells' stands behind the site 'Farm'"),
        (("offers", "25", "30"), "offers.csv, row 2, mw: 'Farm' offers 30 MW up to here, more than its 25"),
        (("sites", "25", "-1"), "sites.csv, row 2, limit_mw: -1 is negative"),
        (("fuels", "Day", "hour"), "fuels.csv, row 2, refill: unknown refill"),
        (("fuels", "gas", "gass"), "fuels.csv, row 2, profile: unknown profile 'gass'"),
        (("weather", "\n10", ""), "weather.csv: has 2 rows, but load.csv has 3"),
        (("weather", "temperature_c", "wind"), "case.toml, profiles.gas.of: unknown column 'Temperature C'"),
        (
            ("profiles", "0.5,", "77.7,"),
            "profiles.csv, row 3, sun: 77.7 is above 1, and the column reaches 77.7. If th",
        ),
    ],
)
def test_a_fault_gets_one_message_with_its_file_and_row(tmp_path, change, message):
    with pytest.raises(CaseError) as error:
        load_case(write_folder(tmp_path, rows(*change), SETTINGS))
    assert [problem[: len(message)] for problem in error.value.problems] == [message]


def test_points_that_do_not_rise_are_refused(tmp_path):
    with pytest.raises(CaseError, match=r"case.toml, profiles.gas.points: point 2 is at -10"):
        load_case(write_folder(tmp_path, rows(), SETTINGS.replace("[10,", "[-10,")))


def test_what_nothing_uses_and_a_zone_that_is_cut_off_are_remarked_on(tmp_path, caplog):
    tables = rows("resources", "river", "")
    tables["sites"].append(["Barn", "5", ""])
    tables["fuels"].append(["coal", "5", "day", ""])
    tables["load"] = [[*row, cell] for row, cell in zip(tables["load"], ["North", "33", "32", "32"], strict=True)]
    tables["interfaces"] = [["from", "to", "forward_mw", "backward_mw"], ["East", "West", "5", "5"]]
    load_case(write_folder(tmp_path, tables, SETTINGS))
    for remark in ("the site 'Barn'", "limit nothing: coal", "or fuel: river", "North cut off from", "North (25.0%)"):
        assert remark in caplog.text


def test_the_winter_case_opens(data):
    system = load_case(data / "cases" / "new-england-winter").system
    assert [fuel.name for fuel in system.fuels] == ["pipeline"]
    assert [unit.capacity_mw for unit in system.resources if unit.kind == "site"] == [200, 150]
