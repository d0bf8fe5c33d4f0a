"""Write a file or a folder whole or not at all, and never at the cost of a user's own files.

Everything is first written in a hidden draft folder, and then moved into place. A folder of results keeps the digest
of each file in `.mric-files.json`, which is how a later run can show that a file is mric's own and unchanged.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from cases.errors import CaseError, notices
from cases.folders.locks import locked
from cases.folders.places import Place, check_file, check_folder, is_among, real_path, writing
from cases.inputs import inputs_so_far

_MANIFEST = ".mric-files.json"
_SET_ASIDE = "set-aside"
_DRAFT = re.compile(r"\.mric-draft-[0-9a-f]{8}")


@contextmanager
def new_file(path: Place, overwrite: bool, *, inputs: Collection[Path] = (), updates: bool = False) -> Iterator[Path]:
    """Yield a draft, which takes the place of `path` if the block ends well.

    With `updates`, `path` may be a file that this run has read, because the draft holds all that it did.
    """
    protected = () if updates else (*inputs, *inputs_so_far())
    check_file(path, overwrite, protected)
    target = real_path(path)
    with writing(path), _draft_in(target.parent) as draft:
        yield draft / target.name
        check_file(path, overwrite, protected)
        if target.exists():
            shutil.copymode(target, draft / target.name)
        (draft / target.name).replace(target)


@contextmanager
def new_folder(
    path: Place,
    overwrite: bool,
    *,
    inputs: Collection[Path] = (),
    results_of: str | None = None,
    in_the_way: Collection[str] = (),
) -> Iterator[Path]:
    """Yield a draft folder, whose files appear in `path` if the block ends well. Other files there stay.

    Parameters
    ----------
    inputs
        Files that not even `overwrite` may replace, besides those of a `recording_inputs` that is under way.
    results_of
        The command whose results these are. They replace only results that are still as mric wrote them: any other
        file of the same name moves to a folder `set-aside`. The command's unedited earlier results that are not
        written again are removed.
    in_the_way
        Names, in lower case, of files that would be read along with the new ones. They move to `set-aside` too.
    """
    protected = (*inputs, *inputs_so_far())
    check_folder(path, overwrite, (), protected)
    target = real_path(path)
    with writing(path), _draft_in(target if target.exists() else target.parent) as draft:
        new = draft / "new"
        new.mkdir()
        yield new
        names = sorted(os.listdir(new))
        if results_of is not None:
            _write_manifest(new, target, results_of, names)
        if not target.exists():
            new.rename(target)
            return
        with locked(target / ".mric-draft-lock") as alone:
            if not alone:
                raise CaseError(f"{path}: another run is writing there. Choose another name.")
            check_folder(path, overwrite, names, protected)
            outdated = _outdated(path, results_of, names, protected) if results_of else []
            aside = [name for name in sorted(os.listdir(target)) if name.lower() in in_the_way and name not in names]
            check_folder(path, overwrite, aside, protected)
            aside += _not_results(target, names) if results_of else []
            _move_in(new, path, outdated, aside)


def written_files(folder: Path, results_of: str) -> dict[str, str]:
    """The digest of each file that one command last wrote in `folder`, by name. Empty where there is no record."""
    return _manifest(folder).get(results_of, {})


def digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


@contextmanager
def _draft_in(parent: Path) -> Iterator[Path]:
    """Yield a hidden folder that lasts as long as the block, and clear away those of killed runs."""
    parent.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):  # In a folder that others share, their drafts are not ours to remove.
        _remove_abandoned_drafts(parent)
    draft = parent / f".mric-draft-{uuid.uuid4().hex[:8]}"
    with locked(_lock_of(draft)):
        try:
            draft.mkdir()
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _lock_of(draft: Path) -> Path:
    return draft.with_name(f"{draft.name}.lock")


def _remove_abandoned_drafts(parent: Path) -> None:
    for draft in (parent / name for name in os.listdir(parent) if _DRAFT.fullmatch(name)):
        if _lock_of(draft).exists():
            with locked(_lock_of(draft)) as abandoned:
                if abandoned:
                    shutil.rmtree(draft)
                    notices.warning("Removed %s, the unfinished draft of a run that was killed.", draft)


def _manifest(folder: Path) -> dict[str, dict[str, str]]:
    try:
        commands = json.loads((folder / _MANIFEST).read_text("utf-8"))
        return {command: {name: str(one) for name, one in files.items()} for command, files in commands.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _write_manifest(new: Path, target: Path, results_of: str, names: list[str]) -> None:
    commands = _manifest(target) | {results_of: {name: digest(new / name) for name in names}}
    (new / _MANIFEST).write_text(json.dumps(commands, indent=2) + "\n", "utf-8")


def _outdated(path: Place, results_of: str, names: list[str], inputs: Collection[Path]) -> list[str]:
    """Earlier results that the new ones lack, and that are still as mric wrote them."""
    target = real_path(path)
    earlier, outdated = written_files(target, results_of), []
    for name in sorted(set(os.listdir(target)) & set(earlier) - set(names)):
        file = target / name
        if file.is_file() and not file.is_symlink() and digest(file) == earlier[name] and not is_among(file, inputs):
            outdated.append(name)
        else:
            notices.warning("Kept %s, which was edited or is an input. It is not of these results.", Path(path, name))
    return outdated


def _not_results(target: Path, names: list[str]) -> list[str]:
    """Those of `names` that are taken by a file which mric cannot show that it wrote."""
    written = {pair for files in _manifest(target).values() for pair in files.items()}
    return [name for name in names if (target / name).exists() and (name, digest(target / name)) not in written]


def _move_in(new: Path, path: Place, outdated: list[str], aside: list[str]) -> None:
    """Put new files in the place of old ones. If a move fails, all are taken back, so the two are never mixed."""
    target, old = real_path(path), new.with_name("old")
    old.mkdir()
    names = sorted(os.listdir(new))
    replaced = [name for name in names if os.path.lexists(target / name) and name not in aside]
    moves = [(target / name, old / name) for name in (*replaced, *outdated)]
    shelf = _unused_shelf(target)
    if aside:
        shelf.mkdir()
        moves += [(target / name, shelf / name) for name in aside]
    moves += [(new / name, target / name) for name in names]
    for name in replaced:
        shutil.copymode(target / name, new / name)
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise
    for name in outdated:
        notices.warning("Removed %s, a result of an earlier run that this one does not have.", Path(path, name))
    if aside:
        notices.warning(
            "Moved %s to %s: in the way of the new files, and not known to be mric's own.",
            ", ".join(aside),
            Path(path, shelf.name),
        )


def _unused_shelf(folder: Path) -> Path:
    names = (_SET_ASIDE if number == 1 else f"{_SET_ASIDE}-{number}" for number in count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))
