"""Decide, before any work is done, whether results may be written at a path."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from cases.errors import CaseError
from cases.inputs import inputs_so_far

Place = str | os.PathLike[str]

# Drafts, locks and journals: what a killed run leaves. They do not make a folder taken.
_LEFT_BY_A_RUN = re.compile(r"\.mric-(draft|journal).*|\.draft-[0-9a-f]{8}")
_LONGEST_NAME_BYTES = 255


def real_path(path: Place) -> Path:
    """Where `path` leads, with `~` expanded and links followed, even to something that is not there yet."""
    if "\0" in os.fspath(path):
        raise CaseError(f"{os.fspath(path)!r}: is not a path.")
    return Path(os.path.realpath(os.path.expanduser(path)))


@contextmanager
def writing(path: Place) -> Iterator[None]:
    """Turn the system's refusal to write into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise CaseError(f"{path}: cannot be written: {error.strerror or error}.") from None


def check_free(
    path: Place, overwrite: bool, folder: bool, *, names: Collection[str] = (), inputs: Collection[Path] = ()
) -> None:
    """Refuse a path that cannot be written, or where writing would lose something.

    Parameters
    ----------
    names
        For a folder, the files that will be written in it.
    inputs
        Files that not even `overwrite` may replace, besides those of a `recording_inputs` that is under way.
    """
    protected = (*inputs, *inputs_so_far())
    if folder:
        check_folder(path, overwrite, names, protected)
    else:
        check_file(path, overwrite, protected)


def check_file(path: Place, overwrite: bool, inputs: Collection[Path]) -> None:
    with writing(path):
        target = real_path(path)
        _check_replaceable(target, path, inputs)
        if target.exists() and not overwrite:
            raise _taken(path)
        _check_writable(target.parent, target, path)


def check_folder(path: Place, overwrite: bool, names: Collection[str], inputs: Collection[Path]) -> None:
    with writing(path):
        target = real_path(path)
        if os.path.lexists(target) and not target.is_dir():
            raise CaseError(f"{path}: is a file. Choose another name.")
        for name in names:
            _check_replaceable(target / name, Path(path, name), inputs)
        if target.exists() and not overwrite and not all(map(_LEFT_BY_A_RUN.fullmatch, os.listdir(target))):
            raise _taken(path)
        _check_writable(target, target, path)


def is_among(file: Path, inputs: Collection[Path]) -> bool:
    """Whether `file` is one of `inputs`, under any of its names."""
    return file.exists() and any(other.exists() and file.samefile(other) for other in inputs)


def _check_replaceable(file: Path, shown: Place, inputs: Collection[Path]) -> None:
    if file.is_dir():
        raise CaseError(f"{shown}: is a folder, where a file is to be written. Move it, or choose another name.")
    if os.path.lexists(file) and not file.is_file():
        raise CaseError(f"{shown}: is not an ordinary file. Choose another name.")
    if is_among(file, inputs):
        raise CaseError(f"{shown}: is an input of this run, and would be replaced. Write somewhere else.")


def _check_writable(folder: Path, target: Path, shown: Place) -> None:
    """Try the nearest folder that exists, since permissions alone do not tell."""
    if any(len(os.fsencode(part)) > _LONGEST_NAME_BYTES for part in target.parts):
        raise CaseError(f"{shown}: cannot be written: a name in it is too long.")
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise CaseError(f"{shown}: cannot be written, because {nearest} is not a folder.")
    with tempfile.TemporaryFile(dir=nearest, prefix=".mric-draft-"):
        pass


def _taken(path: Place) -> CaseError:
    return CaseError(f"{path}: already exists. Choose another name, or allow overwriting (--force, or overwrite=True).")
