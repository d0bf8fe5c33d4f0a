import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import mric
from cases import CaseError, write_case
from mric.studies import sweeps
from tests.markets import small_case

CASE = small_case()
QUICK = {"designs": ["mric"], "samples": 500}


def test_a_point_of_a_sweep_is_the_study_at_that_point():
    table = mric.sweep(CASE, "net_cone", [6, 12], **QUICK)
    assert table.mric_social_cost[0] == mric.run_study(CASE, ["mric"], samples=500).summary.social_cost["mric"]
    assert table.voll_per_mwh[1] == pytest.approx(2 * table.voll_per_mwh[0])  # exactly, on common histories
    assert table.mric_eue_mwh[1] < table.mric_eue_mwh[0]


def test_prices_criteria_and_seeds_each_move_what_they_should():
    prices = mric.sweep(CASE, "price", [0.1, 1], of="shaky", designs=["mric"], method="exact")
    assert prices.rmri.nunique() == 1
    assert prices.optimum_social_cost[1] > prices.optimum_social_cost[0]
    assert mric.sweep(CASE, "criterion", [1, 5], designs=[]).eue_mwh.tolist() == pytest.approx([1, 5], rel=2e-3)
    assert mric.sweep(CASE, "seed", [1, 2], designs=[]).rmri_system.is_unique


def test_a_rerun_computes_only_the_missing_points_and_refuses_another_sweeps_file(tmp_path, monkeypatch):
    out, whole = tmp_path / "sweep.csv", mric.sweep(CASE, "size", [10, 20, 30], of="sun")
    mric.sweep(CASE, "size", [10, 30], of="sun", out=out)
    measure, calls = sweeps._measure, []
    monkeypatch.setattr(sweeps, "_measure", lambda *point: calls.append(point) or measure(*point))
    assert mric.sweep(CASE, "size", [10, 20, 30], of="sun", out=out).equals(whole)
    assert len(calls) == 1
    with pytest.raises(CaseError, match="holds another sweep"):
        mric.sweep(CASE, "size", [10], of="sun", out=out, seed=9)


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_finished_points_survive_an_interrupt_or_a_kill(tmp_path, how):
    if not hasattr(signal, "SIGKILL"):
        pytest.skip("This system has no such signals")
    write_case(CASE, tmp_path / "case")
    out, values = tmp_path / "sweep.csv", list(range(10, 1000))
    command = [
        sys.executable,
        "-m",
        "mric",
        "sweep",
        tmp_path / "case",
        "--over",
        "size",
        "--of",
        "sun",
        "--values",
        ",".join(map(str, values)),
        "--out",
        out,
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while not out.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (130 if how == "SIGINT" else -9)
    kept = pd.read_csv(out)
    resumed = mric.sweep(CASE, "size", values[: len(kept) + 1], of="sun", out=out)
    assert resumed.rmri.tolist()[:-1] == kept.rmri.tolist()


def test_edits_earlier_rows_and_inputs_survive_a_rerun(tmp_path):
    write_case(CASE, tmp_path / "case")
    case, out = mric.load_case(tmp_path / "case"), tmp_path / "sweep.csv"

    def sweep(*values, **options):
        return mric.sweep(case, "size", values, **{"of": "sun", "out": out, "method": "exact"} | options)

    sweep(30, 10)
    assert sweep(20).size_mw.tolist() == [20]
    assert pd.read_csv(out).size_mw.tolist() == [10, 20, 30]
    out.write_text(edited := out.read_text() + "my note\n")
    with pytest.raises(CaseError, match="was changed"):
        sweep(40)
    assert out.read_text() == edited
    sweep(10, overwrite=True)
    assert pd.read_csv(out).size_mw.tolist() == [10]
    with pytest.raises(CaseError, match="is an input"):
        sweep(10, out=tmp_path / "case" / "load.csv", overwrite=True)
