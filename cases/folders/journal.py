"""Keep each finished piece of a long job on disk, so that a rerun continues after a kill."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import pandas as pd

from cases.errors import CaseError, notices
from cases.folders.json_text import plain
from cases.folders.locks import locked
from cases.folders.output import digest, new_file
from cases.folders.places import Place, check_free, real_path, writing
from cases.folders.sheets import write_csv


class Journal:
    """The finished pieces of one job. While it is open, no other run can open it.

    The file has one JSON object a line: first the job's key, and then each piece. A line that a kill cut short is
    passed over. A job that ends in a folder of results is written so::

        with Journal(Journal.of(out), key, overwrite=overwrite, job="comparison") as journal:
            for name in names:
                if name not in journal.done:
                    journal.add(name, work(name))
            ...  # write the results from journal.done
            journal.discard()

    Parameters
    ----------
    key
        Anything that JSON can hold, and that changes whenever the results would. A journal with another key is
        refused or, with `overwrite`, replaced when the first piece is added.
    job
        What messages call the job.

    Attributes
    ----------
    done : dict
        Each piece by name, as JSON gives it back, so that a run that continued equals one that was never stopped.
    """

    def __init__(
        self, path: Place, key: object, overwrite: bool = False, *, job: str = "run", inputs: Collection[Path] = ()
    ) -> None:
        self.path, self.key, self.overwrite, self.job, self.inputs = path, plain(key), overwrite, job, inputs
        self.done: dict[str, Any] = {}
        self._file = real_path(path)
        self._digests: list[str] = []
        self._can_append = False
        self._held = ExitStack()

    @staticmethod
    def of(folder: Place) -> Path:
        """Where a folder of results keeps its journal. It does not make the folder count as taken."""
        return Path(folder, ".mric-journal")

    def __enter__(self) -> Self:
        check_free(self.path, overwrite=True, folder=False, inputs=self.inputs)
        with writing(self.path), ExitStack() as held:
            if not self._file.parent.exists():
                self._file.parent.mkdir(parents=True, exist_ok=True)
                held.callback(_remove_if_empty, self._file.parent)
            if not held.enter_context(locked(self._file.with_name(f"{self._file.name}.lock"))):
                raise CaseError(f"{self.path}: another {self.job} is writing there now. Choose another name.")
            if self._file.exists() and not self._read() and not self.overwrite:
                raise CaseError(
                    f"{self.path}: holds another {self.job}: the case, settings or version differ. "
                    "Choose another name, or allow overwriting (--force, or overwrite=True)."
                )
            self._held = held.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._held.close()

    def add(self, name: str, record: object) -> None:
        """Keep one finished piece. It is on the disk when this returns."""
        self._append({"name": name, "record": plain(record)})
        self.done[name] = plain(record)

    def discard(self) -> None:
        """Remove the journal, once the results that it was for are written."""
        self._file.unlink(missing_ok=True)
        self._can_append = False

    def check_table(self, out: Place) -> None:
        """Refuse to go on if `out` holds anything but a table that this journal published."""
        check_free(out, overwrite=True, folder=False, inputs=self.inputs)
        file = real_path(out)
        if self.overwrite or not file.exists() or digest(file) in self._digests:
            return
        cause = f"was changed after this {self.job} wrote it" if self.done else "already exists"
        kept = f" Finished work is safe in {self.path}." if self.done else ""
        raise CaseError(f"{out}: {cause}. Move it, or allow overwriting (--force, or overwrite=True).{kept}")

    def publish(self, table: pd.DataFrame, out: Place) -> None:
        """Write the results so far as CSV, in the place of the last that were published, unless those were edited."""
        with new_file(out, overwrite=True, inputs=self.inputs) as draft:
            write_csv(table, draft)
            self.check_table(out)
            if (written := digest(draft)) not in self._digests:
                self._append({"published": written})
                self._digests.append(written)

    def _read(self) -> bool:
        """Take up the file's pieces, if it is a journal of this job."""
        header, *lines = self._file.read_bytes().split(b"\n")
        if _parsed(header) != {"key": self.key}:
            return False
        for entry in map(_parsed, lines):
            if "name" in entry and "record" in entry:
                self.done[entry["name"]] = entry["record"]
            elif "published" in entry:
                self._digests.append(entry["published"])
        self._can_append = True
        return True

    def _append(self, entry: dict[str, Any]) -> None:
        if not self._can_append:
            earlier = [{"name": name, "record": record} for name, record in self.done.items()]
            earlier += [{"published": written} for written in self._digests]
            with new_file(self.path, overwrite=True) as draft:
                draft.write_text("\n".join(map(json.dumps, [{"key": self.key}, *earlier])), "utf-8")
            self._can_append = True
        with writing(self.path), self._file.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps(entry))  # The break comes first, to end any line that a kill cut short.
            file.flush()
            os.fsync(file.fileno())


class SweepJournal(Journal):
    """A sweep's points, by value, beside its table. It also takes up the first release's single JSON object."""

    def __init__(self, out: Place, key: object, overwrite: bool = False, *, inputs: Collection[Path] = ()) -> None:
        super().__init__(f"{os.fspath(out)}.points", key, overwrite, job="sweep", inputs=inputs)
        self.out = out

    def __enter__(self) -> Self:
        check_free(self.out, overwrite=True, folder=False, inputs=self.inputs)
        super().__enter__()
        try:
            self.check_table(self.out)
        except BaseException:
            self._held.close()
            raise
        return self

    def _read(self) -> bool:
        if super()._read():
            return True
        whole = _parsed(self._file.read_bytes())
        if self.overwrite or whole.get("sweep") != self.key:
            return False
        try:
            self.done = {repr(float(value)): dict(row) for value, row in whole["points"]}
        except (KeyError, TypeError, ValueError):
            return False
        if self._table_holds_only_points():
            self._digests.append(digest(real_path(self.out)))
        notices.warning(
            "%s holds %d point(s) from the first release, which are kept as they are. Its methods have since been "
            "corrected, and had no weather error. Allow overwriting (--force) to compute them again.",
            self.path,
            len(self.done),
        )
        return True

    def _table_holds_only_points(self) -> bool:
        """That release kept no digest, so an unedited table is known by its contents."""
        try:
            table = pd.read_csv(real_path(self.out), index_col=0, dtype=str).map(float)
            rows = {repr(float(str(value))): plain(row.to_dict()) for value, row in table.iterrows()}
        except (OSError, ValueError):
            return False
        return all(self.done.get(value) == row for value, row in rows.items())


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
