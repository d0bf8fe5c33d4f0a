"""The folder and the LP file of one clearing."""

from __future__ import annotations

from pathlib import Path

from auction import Clearing
from cases import CaseError
from cases.interface import check_free, dumps, new_file, new_folder, real_path, write_csv
from mric.reporting import records

_NAMES = ("awards.csv", "blocks.csv", "clearing.json")


def check(folder: Path | None, lp: Path | None, overwrite: bool) -> None:
    """Refuse, before the auction is cleared, what `write` could not write."""
    if folder is not None:
        check_free(folder, overwrite, folder=True, names=_NAMES)
    if lp is not None:
        check_free(lp, overwrite, folder=False)
    if folder is not None and lp is not None:
        results, model = real_path(folder), real_path(lp)
        if results.is_relative_to(model) or any(model.is_relative_to(results / name) for name in _NAMES):
            raise CaseError(f"{lp}: is needed for the results in {folder}. Give the LP file another name.")


def write(result: Clearing, folder: Path | None, lp: Path | None, overwrite: bool) -> None:
    if folder is not None:
        with new_folder(folder, overwrite, results_of="clear") as draft:
            write_csv(result.awards, draft / "awards.csv")
            write_csv(result.blocks, draft / "blocks.csv")
            (draft / "clearing.json").write_text(dumps(records.of_clearing(result)) + "\n", "utf-8")
    if lp is not None:
        with new_file(lp, overwrite) as draft:
            result.write_lp(draft, overwrite=True)
