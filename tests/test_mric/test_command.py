import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from cases import write_case
from mric.cli import app, terminal
from tests.files import changed, write_auction_folder, write_folder
from tests.markets import small_case


def run(*words, code=0):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def record(*words):
    return json.loads(run(*words, "--json").stdout, parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("command") / "case"
    write_case(replace(small_case(), name="[red]Small\x1b[2J"), folder)
    return folder


def test_assess(case):
    metrics = (
        "lole_days",
        "lole_peak_days",
        "lolh_hours",
        "lolf_events",
        "eue_mwh",
        "neue_ppm",
        "event_hours",
        "cvar95_mwh",
    )
    found = record("assess", case, "--samples", 1000, "--seed", 3, "--threads", 1)
    assert {"load_scale", "load_shift_mw", *metrics, *(f"{name}_stderr" for name in metrics)} <= set(found)
    assert found["eue_mwh"] == pytest.approx(3, rel=2e-3)
    assert record("assess", case, "--method", "exact", "--no-weather-error")["weather_error"] is False
    assert run("assess", case).stdout.startswith("[red]Small\\x1b[2J\n")


def test_accredit(case):
    found = record(
        "accredit",
        case,
        "--methods",
        "mric,icap,ucap,aelcc,melcc",
        "--by",
        "class",
        "--reference",
        "shaky",
        "--elcc-metric",
        "eue_mwh",
    )
    assert {"mri_perfect_hours", "mri_perfect_hours_stderr", "rmri_system", "rmri_system_stderr"} <= set(found)
    shaky = next(row for row in found["resources"] if row["name"] == "shaky")
    assert [shaky[name] for name in ("rmri", "capacity_mw", "mric_mw", "aelcc_mw", "melcc_mw", "ucap_mw")] == [
        1,
        40,
        40,
        40,
        40,
        30,
    ]
    assert max(row["rmri_stderr"] for row in record("accredit", case, "--precision", 0.004)["resources"]) <= 0.004
    assert "matter most" in run("accredit", case, "--explain").stdout


def test_accredit_shows_fuels_and_the_parts_of_sites():
    words = ("accredit", "cold-snap", "--samples", 60, "--threads", 1, "--no-weather-error")
    found, shown = record(*words), run(*words).stdout
    site = next(row for row in found["resources"] if row["name"] == "hybrid")
    assert sum(row["mric_mw"] for row in found["sites"] if row["site"] == "hybrid") == pytest.approx(site["mric_mw"])
    assert "mri_per_mwh" in found["fuels"][0]
    assert all(name in shown for name in ("pipeline", "hybrid battery", "connection"))


def test_curve(case):
    found = record("curve", case, "--design", "mric", "--method", "exact")
    assert found["voll_per_mwh"] > 0
    assert set(found["curves"]["system"][0]) == {"mw", "price", "price_stderr", "price_weather_stderr"}
    assert "VOLL" in run("curve", case).stdout


def test_study(case, tmp_path):
    found = record("study", case, "--samples", 300, "--out", tmp_path / "out")
    assert found == json.loads((tmp_path / "out" / "study.json").read_text())
    design = found["designs"]["mric"]
    assert {
        "prices",
        "cleared_mw",
        "capacity_cost",
        "payments",
        "eue_mwh",
        "social_cost",
        "efficiency_loss",
        "efficiency_loss_stderr",
    } <= set(design)
    assert {"resource", "cleared_mw", "price", "payment", "native_mw"} <= set(design["awards"][0])
    assert {"social_cost", "lower_bound"} <= set(found["optimum"])
    assert {"max_native_mw_change", "max_payment_change"} <= set(found["reference_independence"])
    assert "already exists" in run("study", case, "--out", tmp_path / "out", code=2).stderr
    assert "Efficiency loss" in run("study", case, "--designs", "native", "--method", "exact").stdout


def test_sweep(case):
    words = ("sweep", case, "--over", "size", "--of", "sun", "--values", "0,40")
    assert [row["size_mw"] for row in record(*words)["points"]] == [0, 40]
    assert "rmri" in run(*words).stdout


def test_clear(tmp_path):
    folder = write_auction_folder(tmp_path / "auction")
    found = record("clear", folder, "--lp", tmp_path / "auction.lp", "--out", tmp_path / "out")
    assert found["prices"]["North"] == 80
    assert found["payments"] == pytest.approx(sum(award["payment"] for award in found["awards"]))
    assert (tmp_path / "auction.lp").stat().st_size
    assert "Rejected although in the money" in run("clear", folder).stdout
    assert "time limit" in run("clear", folder, "--time-limit", 0, code=2).stderr


def test_init_check_and_import(tmp_path):
    run("init", tmp_path / "mine", "--from", "rts79")
    assert record("check", tmp_path / "mine")["existing_mw"] == 3405
    run("init", tmp_path / "mine", code=2)
    source = write_folder(tmp_path / "towns") / "load.csv"
    found = record("import", source, "--column", "West", "--out", tmp_path / "west.csv")
    assert (found["hours"], found["peak"]) == (48, pytest.approx(849.25))
    run("import", source, "--out", source, code=2)


def test_paper_prints_four_tables_beside_the_published_values():
    found = record("paper", "--samples", 100)
    assert [len(found[f"table_{n}"]) for n in range(1, 5)] == [26, 2, 2, 4]
    assert found["table_1"][0]["paper_mric_mw"] == 605.6 != found["table_1"][0]["mric_mw"]
    assert found["table_3"][0]["mric_mw"] == pytest.approx(found["table_3"][1]["mric_mw"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["assess", "papr"], "Did you mean 'paper'"),
        (["assess", "rts79", "--samples", "0"], "samples"),
        (["assess", "paper", "--method", "exact"], "exact method"),
        (["accredit", "rts79", "--methods", "elcc"], "unknown method"),
        (["accredit", "rts79", "--reference", "U400"], "unknown resource"),
        (["study", "rts79", "--designs", "mirc"], "unknown design"),
        (["sweep", "rts79", "--over", "size", "--values", "a"], "not a list of numbers"),
        (["clear", "nowhere"], "no such file"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_nothing_on_standard_output(words, message):
    result = run(*words, "--json", code=2)
    assert (result.stdout, result.stderr.count("Error:")) == ("", 1)
    assert message in result.stderr


def test_force_never_costs_an_input_and_is_refused_before_the_work(tmp_path, monkeypatch):
    towns, auction = write_folder(tmp_path / "towns"), write_auction_folder(tmp_path / "auction")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "classes.csv").write_text("class,factor\n")
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    monkeypatch.setattr("mric.api.study.compare_designs", pytest.fail)
    for *words, message in (
        ("study", towns, "--out", towns, "is an input"),
        ("study", "three-zones", "--out", towns, "holds a case"),
        ("study", towns, "--designs", tmp_path / "out" / "classes.csv", "--out", tmp_path / "out", "is an input"),
        ("clear", auction, "--lp", auction / "offers.csv", "is an input"),
        ("clear", auction, "--out", tmp_path / "new", "--lp", tmp_path / "new", "another name"),
        ("import", towns / "load.csv", "--out", towns / "load.csv", "is an input"),
        ("init", towns, "--from", towns, "is an input"),
    ):
        assert message in run(*words, "--force", code=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="This system has no device that is always full")
def test_a_full_disk_on_standard_output_is_an_error_in_words():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [sys.executable, "-m", "mric", "--version"], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "No space left" in result.stderr


def test_check_lists_every_problem(tmp_path):
    rows = changed("resources", 3, "capacity_mw", "-5")
    rows["load"][5][1] = "x"
    assert run("check", write_folder(tmp_path, rows), code=2).stderr.count("Error:") == 2


def test_a_table_too_wide_for_the_terminal_is_dealt_into_parts_with_no_number_cut(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "30")
    terminal.table(pd.DataFrame({"a": [1234.5], "a_stderr": [2.0], "b": [6789.0], "b_stderr": [3.0]}, ["Sévérité"]))
    rows = [row for row in capsys.readouterr().out.splitlines() if row.startswith("Sévérité")]
    assert rows == ["Sévérité   1,234.5 ± 2.0", "Sévérité   6,789.0 ± 3.0"]


def test_help_and_clear_do_not_load_numba(tmp_path):
    for words in (["--help"], ["clear", write_auction_folder(tmp_path)]):
        imports = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "mric", *words], capture_output=True, text=True, check=True
        ).stderr
        assert {"typer", "numba"} & set(imports.split()) == {"typer"}


def test_the_wheel_runs_a_study_from_a_folder_with_its_own_cases(case, tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root],
        capture_output=True,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert len(list((tmp_path / "site").glob("*/py.typed"))) == 5
    (tmp_path / "work" / "cases").mkdir(parents=True)
    script = (
        f"import cases, mric; mric.run_study(mric.load_case({str(case)!r}), "
        "samples=20).write('out'); print(cases.__file__)"
    )
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "NUMBA_DISABLE_JIT": "1",
    }  # Spares a second compilation.
    result = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script],
        cwd=tmp_path / "work",
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout.startswith(str(tmp_path / "site"))
    assert (tmp_path / "work" / "out" / "report.html").exists()
