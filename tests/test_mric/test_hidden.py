"""A user's own file with the name of one of our packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def import_mric(folder):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, "-S", "-c", "import mric"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["auction.py", "cases.py", "adequacy/__init__.py"])
def test_it_is_named_and_never_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('it ran')")
    outcome = import_mric(tmp_path)
    assert f"{tmp_path.resolve() / Path(name).parts[0]} hides mric's own package" in outcome.stderr
    assert outcome.returncode == 1
    assert outcome.stdout == ""


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "cases" / "mine").mkdir(parents=True)
    assert import_mric(tmp_path).returncode == 0
