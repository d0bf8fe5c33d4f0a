"""Run what-ifs beside their base, and hold the result."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from accreditation.interface import Request
from adequacy import InputError
from adequacy.interface import flatten, on_cluster
from adequacy.plumbing import html, progress
from cases import Case, WhatIf
from cases.interface import (
    BASE,
    RESULT_FORMAT,
    Journal,
    WhatIfs,
    changed,
    fingerprint,
    load_what_ifs,
    plain,
    recording_inputs,
    reprices_risk,
)
from mric import __version__
from mric.reporting import comparison_files, comparison_tables, comparison_words, study_files
from mric.reporting.background import Background
from mric.reporting.wording import finding, title
from mric.studies import study
from mric.studies.base_case import with_settings
from mric.studies.changes import Figures
from mric.studies.comparison import ComparisonResults
from mric.studies.designs import Chosen, Design, Designs
from mric.studies.options import Options
from mric.studies.what_ifs import Anchor, designs_for, held_case

Piece = dict[str, Any]  # one finished study, as JSON holds it


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(ComparisonResults):
    __doc__ = ComparisonResults.__doc__

    _inputs: tuple[Path, ...] = ()

    @property
    def findings(self) -> dict[str, str]:
        """What each what-if does to consumers' cost and to society's."""
        return comparison_words.findings(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """Anything that a reader of the numbers should know."""
        return comparison_files.notes(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table that `write` saves."""
        return comparison_files.tables(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `compare.json`."""
        return comparison_files.to_dict(self)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `compare.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        comparison_files.FOLDER.write(comparison_files.contents(self), Path(folder), overwrite, self._inputs)

    def __repr__(self) -> str:
        return f"Comparison({self.case.name!r}: {', '.join(self.studies)})"

    def _repr_html_(self) -> str:
        design = comparison_words.leading_design(self.designs)
        findings = "".join(f"<li><b>{escape(name)}.</b> {escape(text)}</li>" for name, text in self.findings.items())
        table = html(f"{self.case.name}, under {title(design)}", comparison_tables.headline(self, design))
        return f'<ul class="tex2jax_ignore mathjax_ignore">{findings}</ul>{table}'


def compare(
    case: Case,
    what_ifs: WhatIfs,
    designs: Designs = ("native", "ucap", "mric"),
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    reference: str | None = None,
    elcc_by: Literal["resource", "class"] = "resource",
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
    **settings: Any,
) -> Comparison:
    """Study `case` as `base`, and then each what-if on the same histories, with the base's load and VOLL held.

    Every what-if is checked before anything is simulated.

    Parameters
    ----------
    what_ifs : path, or mapping of name to what-if
        A TOML file with a table for each. In a mapping, each is a `cases.WhatIf` or has the keys of such a table.
    out : path, optional
        A folder for the results. Each study is kept there as it finishes, so a run that was stopped continues.
    overwrite : bool
        Replace the results that `out` holds.
    designs, reference, elcc_by, solver, time_limit_seconds
        As for `run_study`.
    **settings
        Fields of `adequacy.Simulation`. With a `client`, the what-ifs are spread over the cluster.
    """
    case = with_settings(case, settings)
    options = Options(reference=reference, elcc_by=elcc_by, solver=solver, time_limit_seconds=time_limit_seconds)
    with recording_inputs() as files:
        jobs = _checked_jobs(case, {BASE: WhatIf(), **load_what_ifs(what_ifs, case)}, designs, reference)
    inputs = (*case.files, *files)
    journal = None
    if out is not None:
        comparison_files.FOLDER.check(Path(out), overwrite, inputs)
        key = [RESULT_FORMAT, __version__, jobs[BASE].key, reference, elcc_by, solver]
        journal = Journal(Journal.of(out), key, overwrite, job="comparison", inputs=inputs)
    with journal or nullcontext():
        pieces = {name: journal.done[job.key] for name, job in jobs.items() if journal and job.key in journal.done}
        for name, piece in _run_the_rest(case, jobs, dict(pieces), options):
            pieces[name] = piece
            if journal:
                journal.add(jobs[name].key, piece)
        anchor = Anchor.from_plain(pieces[BASE]["anchor"])
        local = replace(case, simulation=replace(case.simulation, client=None))
        comparison = Comparison(
            case=local,
            what_ifs={name: job.what_if for name, job in jobs.items() if name != BASE},
            studies={name: pieces[name]["study"] for name in jobs},
            _figures={name: Figures.from_plain(pieces[name]["figures"]) for name in jobs},
            _anchor=anchor,
            _inputs=inputs,
        )
        if journal and out is not None:
            comparison.write(out, overwrite=overwrite)
            journal.discard()
    return comparison


@dataclass(frozen=True)
class _Job:
    name: str
    what_if: WhatIf
    designs: Chosen
    key: str  # changes whenever its results would, given the base


def _checked_jobs(
    case: Case, what_ifs: Mapping[str, WhatIf], designs: Designs, reference: str | None
) -> dict[str, _Job]:
    after = {name: case if name == BASE else changed(case, what_if) for name, what_if in what_ifs.items()}
    jobs = {}
    for name, what_if in what_ifs.items():
        chosen = designs_for(designs, after[name].system, [other.system for other in after.values()])
        try:
            Request(reference=reference).check(after[name].system)
        except InputError as error:
            raise InputError(error.problem, name, error.field) from None
        # Nothing shows that a rule in Python is still the same, so its results are never taken up again.
        rules = {design: uuid.uuid4().hex if isinstance(own, Design) else own for design, own in chosen.items()}
        added = [what_if.add_load_mw, reprices_risk(case.market, what_if)]
        jobs[name] = _Job(name, what_if, chosen, repr([name, fingerprint(after[name]), added, rules]))
    return jobs


def _run_the_rest(
    case: Case, jobs: Mapping[str, _Job], done: dict[str, Piece], options: Options
) -> Iterator[tuple[str, Piece]]:
    """Yield each study that is not `done`, as it finishes. The base comes first, since the others hold its load."""
    if BASE not in done:
        with progress.part(BASE):
            studied = study.compare(case, jobs[BASE].designs, options)
        assert studied.held.voll is not None
        anchor = Anchor.of(studied.results.accreditation, studied.held, studied.held.voll)
        done[BASE] = _piece(studied, Figures.of(studied, None)) | {"anchor": plain(anchor.to_plain())}
        yield BASE, done[BASE]
    anchor, client = Anchor.from_plain(done[BASE]["anchor"]), case.simulation.client
    waiting = [job for name, job in jobs.items() if name not in done]
    if client is None or len(waiting) < 2:  # One what-if makes better use of a cluster by spreading its histories.
        for job in waiting:
            with progress.part(job.name):
                piece = _run_what_if((case, anchor, options), job)
            yield job.name, piece
        return
    portable = replace(case, simulation=replace(case.simulation, client=None, threads=case.simulation.threads or 1))
    finished = on_cluster(client, _run_what_if, (portable, anchor, options), [(job,) for job in waiting])
    for count, (position, piece) in enumerate(finished, 1):
        progress.report(count / len(waiting), "Running the what-ifs")
        yield waiting[position].name, piece


def _run_what_if(shared: tuple[Case, Anchor, Options], job: _Job) -> Piece:
    case, anchor, options = shared
    held = anchor.held(case, job.what_if)
    try:
        studied = study.compare(held_case(case, job.what_if, anchor), job.designs, replace(options, checks=False), held)
    except InputError as error:
        raise InputError(str(error), f"what-if {job.name}") from None
    piece = _piece(studied, Figures.of(studied, anchor.voll if reprices_risk(case.market, job.what_if) else None))
    system = studied.results.accreditation.system
    if held and case.calibrate == "scale":  # The load is the base's, and so are its errors.
        piece["study"] |= plain(flatten({"load_scale": (held.load_factor * system.load_scale).estimate}))
    elif held and case.calibrate == "shift":
        piece["study"] |= plain(flatten({"load_shift_mw": (held.relief_mw * -1.0 + system.load_shift_mw).estimate}))
    return piece


def _piece(studied: study.Comparison, figures: Figures) -> Piece:
    results = studied.results
    scenarios = len(results.case.system.scenario_names)
    background = Background.of(results.case, results.accreditation.system)
    record = study_files.to_dict(results, background, finding(results.summary, results.differences, scenarios))
    return {"study": record, "figures": plain(figures.to_plain())}
