"""Writing costs a user no file."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from cases import CaseError, load_case, write_case
from cases.folders.journal import SweepJournal
from cases.interface import Journal, check_free, new_file, new_folder, recording_inputs
from tests.files import write_folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file() and path.name[0] != "."}


def write(folder, overwrite=True, results_of="study", **files):
    with new_folder(folder, overwrite, results_of=results_of) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def test_only_unedited_results_of_the_same_command_are_removed_and_each_is_named(tmp_path, caplog):
    write(tmp_path, a="1", stale="1", edited="1")
    write(tmp_path, results_of="clear", other="1")
    (tmp_path / "edited").write_text("mine")
    (tmp_path / "own").write_text("mine")
    write(tmp_path, a="2")
    assert contents(tmp_path) == {"a": "2", "edited": "mine", "own": "mine", "other": "1"}
    assert f"Removed {tmp_path / 'stale'}" in caplog.text
    assert f"Kept {tmp_path / 'edited'}" in caplog.text


def test_results_replace_only_results(tmp_path, caplog):
    write(tmp_path, a="1", edited="1")
    (tmp_path / "edited").write_text("my edit")
    (tmp_path / "own").write_text("mine")
    write(tmp_path, a="2", edited="2", own="2")
    assert set(contents(tmp_path).values()) == {"2"}
    assert contents(tmp_path / "set-aside") == {"edited": "my edit", "own": "mine"}
    assert "Moved edited, own" in caplog.text


def test_an_input_is_never_replaced_under_any_of_its_names(tmp_path):
    folder = write_folder(tmp_path / "case")
    (tmp_path / "link").symlink_to(folder)
    before = contents(folder)
    with recording_inputs():
        load_case(folder)
        with pytest.raises(CaseError, match="is an input"):
            write(tmp_path / "link", **{"a": "1", "load.csv": "1"})
    with pytest.raises(CaseError, match="is an input"):
        check_free(folder / ".." / "case" / "case.toml", True, folder=False, inputs=load_case(folder).files)
    assert contents(folder) == before


def test_tables_that_a_new_case_lacks_are_set_aside(tmp_path, caplog):
    folder = write_folder(tmp_path)
    (folder / "Load.xlsx").write_text("mine")
    offers, case = (folder / "offers.csv").read_text(), load_case("rts79")
    write_case(type(case)(system=case.system), folder, overwrite=True)
    assert load_case(folder).offers == ()
    assert {"offers.csv": offers, "Load.xlsx": "mine"}.items() <= contents(folder / "set-aside").items()
    assert "offers.csv" in caplog.text


def test_a_killed_write_is_no_obstacle_and_a_live_one_is_left_alone(tmp_path):
    script = (
        "import os, sys\nfrom cases.folders.output import new_folder\nwith new_folder(sys.argv[1], False): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 9
    assert os.listdir(tmp_path)
    with pytest.raises(CaseError, match="already exists"), new_folder(tmp_path, False) as slower:
        write(tmp_path, overwrite=False, a="first")
        (slower / "a").write_text("second")
    assert sorted(os.listdir(tmp_path)) == [".mric-files.json", "a"]
    assert contents(tmp_path) == {"a": "first"}


def test_old_and_new_files_are_never_mixed(tmp_path, monkeypatch):
    write(tmp_path, a="old", b="old", stale="old")
    before, rename = contents(tmp_path), Path.rename

    def failing(source, destination):
        if source.parts[-2:] == ("new", "b"):
            raise PermissionError(13, "In use")
        return rename(source, destination)

    (tmp_path / "report").mkdir()
    with pytest.raises(CaseError, match="report: is a folder"):
        write(tmp_path, a="new", report="new")
    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(CaseError, match="In use"):
        write(tmp_path, a="new", b="new")
    assert contents(tmp_path) == before


def test_links_and_home_lead_where_they_should(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "link").symlink_to(tmp_path / "not" / "yet")
    write("~/link", overwrite=False, a="1")
    with new_file("~/link/b", overwrite=False) as draft:
        draft.write_text("2")
    assert contents(tmp_path / "not" / "yet") == {"a": "1", "b": "2"}


@pytest.mark.parametrize("folder", [True, False])
@pytest.mark.parametrize("name", ["loop", "file/below", "pipe", "x" * 300, "new/" + "x" * 300, "nul\0"])
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name, folder):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "file").touch()
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(CaseError):
        check_free(tmp_path / name, True, folder)


def test_a_journal_continues_past_a_torn_line_and_admits_one_run_of_one_job(tmp_path):
    path = Journal.of(tmp_path / "out")
    with Journal(path, {"seed": 1}) as journal:
        journal.add("a", {"x": 0.1, "y": float("nan")})
        with pytest.raises(CaseError, match="writing there now"), Journal(path, {"seed": 1}, overwrite=True):
            pass
    with path.open("a") as file:
        file.write('\n{"name": "b", "rec')
    check_free(tmp_path / "out", False, folder=True)
    with Journal(path, {"seed": 1}) as journal:
        journal.add("c", (1, 2))
    with pytest.raises(CaseError, match="holds another run"), Journal(path, {"seed": 2}):
        pass
    with Journal(path, {"seed": 1}) as journal:
        assert journal.done == {"a": {"x": 0.1, "y": None}, "c": [1, 2]}
        journal.discard()
    assert os.listdir(tmp_path / "out") == []


def test_a_sweep_saved_as_one_object_continues_unless_its_table_was_edited(tmp_path):
    out = tmp_path / "s.csv"
    Path(f"{out}.points").write_text(json.dumps({"sweep": "key", "points": [[10.0, {"rmri": 0.1}]]}, indent=2))
    out.write_text("size_mw,rmri,note\n10.0,0.1,mine\n")
    with pytest.raises(CaseError, match="was changed"), SweepJournal(out, "key"):
        pass
    out.write_text("size_mw,rmri\n10.0,0.1\n")
    with SweepJournal(out, "key") as journal:
        journal.add("20.0", {"rmri": 0.2})
    with SweepJournal(out, "key") as journal:
        assert list(journal.done) == ["10.0", "20.0"]
        journal.publish(pd.DataFrame({"size_mw": [10, 20]}), out)
    assert out.read_text() == "size_mw\n10\n20\n"
