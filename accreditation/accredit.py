"""Accredit a system's resources by MRIC and by its rivals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from accreditation import mri
from accreditation.elcc import Elcc, ElccRule, UnresolvedError
from accreditation.groups import Groups, focus_of, group_means, grouping, season_variants
from accreditation.result import Accreditation, Measured
from accreditation.ucap import UcapRule, ucap_factors
from adequacy import InputError, Simulation, System
from adequacy.interface import BASE, Outcome, Simulator, Variant, effort, until_precise
from adequacy.plumbing import Sampled, choice, number, progress

METHODS = ("mric", "icap", "ucap", "aelcc", "melcc")


def accredit(
    system: System,
    simulation: Simulation | None = None,
    *,
    methods: Sequence[str] = ("mric",),
    by: Literal["resource", "class"] | Mapping[str, Iterable[str]] = "resource",
    reference: str | None = None,
    seasons: Mapping[str, Sequence[int]] | None = None,
    ucap: UcapRule | None = None,
    elcc: ElccRule | None = None,
    perturbation_mw: float | None = None,
) -> Accreditation:
    """Accredit every resource and candidate of `system`, whose existing resources are the base case.

    Parameters
    ----------
    methods : sequence of {"mric", "icap", "ucap", "aelcc", "melcc"}
        MRIC is always found.
    by : "resource", "class", or a mapping of group name to resources or classes
        The rows of the result's `table`.
    reference : str, optional
        The resource that the others are measured against. Perfect capacity by default.
    seasons : mapping of name to months, optional
        Also accredit for each season's risk alone.
    ucap, elcc : UcapRule, ElccRule, optional
        Settings of the rival methods.
    perturbation_mw : float, optional
        Find MRIs as the paper does, by a run with this much more of each resource, and not by one backward sweep.
    """
    check_request(system, methods, by, reference)
    if perturbation_mw is not None:
        number(perturbation_mw, None, "perturbation_mw", 1e-6)
    request = _Request(
        system=system,
        methods=methods,
        by=by if isinstance(by, str) else "group",
        groups=grouping(system, by),
        position=mri.reference_position(system, reference),
        ucap=ucap or UcapRule(),
        elcc=elcc or ElccRule(),
        perturbation_mw=perturbation_mw,
    )
    variants, focus = season_variants(system, seasons), focus_of(system, seasons)

    def attempt(settings: Simulation) -> tuple[tuple[Simulator, list[Outcome]], float]:
        simulator = Simulator(system.pooled(), settings, focus)
        outcomes = [mri.find_mris(simulator, variant, perturbation_mw) for variant in (BASE, *variants.values())]
        errors = [request.error(outcome) for outcome in outcomes if float(outcome.mri.perfect) > 0]
        return (simulator, outcomes), max(errors, default=0.0 if simulator.exact else math.inf)

    with progress.stage("Accrediting"):
        simulator, (annual, *seasonal) = until_precise(simulation or Simulation(), attempt)
        settings = simulator.simulation
        if float(annual.mri.perfect) <= 0:
            raise InputError(
                "no shortfall was simulated, so every MRI is zero and rMRI is undefined. "
                "Calibrate the load to a criterion, or use more samples."
            )
        network = (
            Simulator(system, effort(settings, "locational MRIs"), focus)
            if system.interfaces and not simulator.exact
            else None
        )
        results, notes = {}, []
        for (name, variant), outcome in zip(variants.items(), seasonal, strict=True):
            if float(outcome.mri.perfect) > 0:
                results[name] = request.result(outcome, variant, settings, network)
                notes += [f"In {name}: {note}" for note in results[name].notes]
            else:
                notes.append(
                    f"No shortfall was simulated in {name}, so its MRIs are all zero and its rMRIs are undefined. "
                    "Use more samples, or join it to another season."
                )
        result = request.result(annual, BASE, settings, network)
    return replace(result, seasons=results, notes=(*result.notes, *notes))


def check_request(
    system: System, methods: Sequence[str], by: str | Mapping[str, Iterable[str]], reference: str | None
) -> None:
    """Refuse a request that is bound to fail, before anything is simulated."""
    if isinstance(methods, str):
        raise InputError(f"give a list, such as [{methods!r}].", field="methods")
    for method in methods:
        choice(method, METHODS, None, "method")
    grouping(system, by)
    mri.reference_position(system, reference)
    if not system.base_mw.any():
        raise InputError("there is no existing capacity, so there is no base case to accredit at.")


@dataclass(frozen=True, kw_only=True)
class _Request:
    """What was asked for, and the steps from a run to its tables."""

    system: System
    methods: Sequence[str]
    by: str
    groups: Groups
    position: int | None
    ucap: UcapRule
    elcc: ElccRule
    perturbation_mw: float | None

    def rmri(self, outcome: Outcome) -> Sampled:
        return outcome.mri.resources / mri.reference_mri(self.system, outcome.mri, self.position)

    def error(self, outcome: Outcome) -> float:
        return float(group_means(self.rmri(outcome), self.system.native_mw, self.groups).stderr.max())

    def result(
        self, outcome: Outcome, variant: Variant, simulation: Simulation, network: Simulator | None
    ) -> Accreditation:
        system, rmri = self.system, self.rmri(outcome)
        tables = {by: self._table(outcome, variant, grouping(system, by), by) for by in ("resource", "class")}
        table = tables[self.by] if self.by in tables else self._table(outcome, variant, self.groups, self.by)
        notes = self._add_elccs(table, outcome, variant, simulation)
        locational, zones, interfaces = mri.network_tables(system, network, variant, self.perturbation_mw)
        return Accreditation(
            table=table,
            resources=tables["resource"],
            classes=tables["class"],
            mri_perfect_hours=outcome.mri.perfect.estimate,
            rmri_system=(rmri * (system.base_mw / system.base_mw.sum())).sum().estimate,
            reference=None if self.position is None else system.resources[self.position].name,
            components=mri.components_table(system, outcome.mri),
            hours=mri.hours_table(outcome.mri),
            locational=locational,
            zones=zones,
            interfaces=interfaces,
            seasons={},
            notes=tuple(notes),
            simulation=simulation,
            system=system,
            _measured=Measured(
                outcome=outcome, rmri=rmri, reference_mri=mri.reference_mri(system, outcome.mri, self.position)
            ),
        )

    def _table(self, outcome: Outcome, variant: Variant, groups: Groups, by: str) -> pd.DataFrame:
        system, native_mw = self.system, self.system.native_mw
        size_mw = np.array([native_mw[members].sum() for members in groups.values()])
        rmri = group_means(self.rmri(outcome), native_mw, groups)
        columns: dict[str, object] = {}
        if by == "resource":
            columns = {
                "kind": [u.kind for u in system.resources],
                "class": [u.resource_class for u in system.resources],
            }
        if by != "group":
            columns["status"] = [system.resources[members[0]].status for members in groups.values()]
        columns |= {
            "capacity_mw": size_mw,
            **group_means(outcome.mri.resources, native_mw, groups).columns("mri_hours"),
        }
        columns |= rmri.columns("rmri") | (rmri * size_mw).columns("mric_mw")
        if "icap" in self.methods:
            columns["icap_mw"] = size_mw
        if "ucap" in self.methods:
            factors = Sampled.of(ucap_factors(system, self.ucap, variant))
            columns["ucap_mw"] = group_means(factors, native_mw, groups).value * size_mw
        return pd.DataFrame(columns, index=pd.Index(list(groups), name="name"))

    def _add_elccs(self, table: pd.DataFrame, outcome: Outcome, variant: Variant, simulation: Simulation) -> list[str]:
        notes: list[str] = []
        methods = [method for method in ("aelcc", "melcc") if method in self.methods]
        if not methods:
            return notes
        e_fold_mw = float(outcome.eue) / float(mri.reference_mri(self.system, outcome.mri, self.position))
        elcc = Elcc(self.system.pooled(), simulation, self.elcc, self.position, variant, e_fold_mw)
        for method in methods:
            rows: list[tuple[float | None, float | None]] = []
            for (name, members), size_mw, guess in zip(self.groups.items(), table.capacity_mw, table.rmri, strict=True):
                with progress.stage(f"{method.upper()} of {name}"):
                    try:
                        factor = elcc.average(members, guess) if method == "aelcc" else elcc.marginal(members)
                        rows.append((factor.value * size_mw, factor.stderr * size_mw))
                    except UnresolvedError as cause:
                        rows.append((None, None))
                        kind = "average" if method == "aelcc" else "marginal"
                        notes.append(f"The {kind} ELCC of {name} cannot be resolved: {cause}.")
            for column, values in zip((f"{method}_mw", f"{method}_mw_stderr"), zip(*rows, strict=True), strict=True):
                table[column] = pd.array(list(values), dtype="Float64" if None in values else "float64")
        step = f", and marginal ELCC takes a step of {elcc.step_mw:.4g} MW" * ("melcc" in methods)
        return [f"ELCCs hold {elcc.metric} equal{step}.", *notes]
