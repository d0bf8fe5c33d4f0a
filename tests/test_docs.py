"""The manual's code runs, and the manual keeps up with the code."""

import importlib
import os
import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest
from typer.testing import CliRunner

from mric.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(python|console)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=os.path.basename
)
def test_the_code_on_each_page_runs(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "console" else ():
            result = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
            assert result.exit_code == 0, f"{line}\n{result.output}"
    assert any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("design_study", "flat rates"),
        ("auction_script", "rejected as lumpy"),
        ("policy_comparison", "efficiency_loss"),
        ("many_auctions", "largest gain"),
    ],
)
def test_each_example_runs(name, shown, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize("package", ["mric", "mric.figures", "cases", "auction", "accreditation", "adequacy"])
def test_the_api_page_lists_exactly_the_public_names(package):
    section = (ROOT / "docs" / "api.md").read_text("utf-8").split(f"\n## {package}\n")[1].split("\n## ")[0]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", section, re.MULTILINE)))
    assert sorted(listed) == sorted(importlib.import_module(package).__all__)


@pytest.mark.parametrize("page", PAGES, ids=os.path.basename)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
