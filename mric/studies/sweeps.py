"""Repeat a study while one input moves."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from accreditation.interface import measured, members_of
from adequacy import InputError
from adequacy.interface import flatten
from adequacy.plumbing import choice, number, progress
from cases import Case
from cases.interface import (
    RESULT_FORMAT,
    SweepJournal,
    fingerprint,
    plain,
    recording_inputs,
)
from mric import __version__
from mric.studies.base_case import accredit_case, with_settings
from mric.studies.designs import Designs, resolve
from mric.studies.study import compare_designs

AXES = {"size": "size_mw", "price": "price_factor", "net_cone": "net_cone", "criterion": "criterion", "seed": "seed"}
_REPORTED = (
    "price",
    "native_mw",
    "capacity_cost",
    "payments",
    "lole_days",
    "eue_mwh",
    "social_cost",
    "efficiency_loss",
)


def sweep(
    case: Case,
    over: Literal["size", "price", "net_cone", "criterion", "seed"],
    values: Sequence[float],
    *,
    of: str | None = None,
    designs: Designs | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Return one row for each of `values`. Every point has the case's seed, unless the seed is what moves.

    Parameters
    ----------
    over : str
        `size`: the MW of `of` in the base case. `price`: a factor on the offers of `of`, or on all offers.
        `net_cone`, `criterion` (its target) or `seed`.
    of : str, optional
        A class or resource. Its rMRI is reported at each point.
    designs : optional
        As for `run_study`. By default native, UCAP and MRIC; but none over `size`, or without a price for risk.
    out : path, optional
        A CSV file, rewritten as each point finishes. Points are also kept in `OUT.points`, from which a rerun
        continues. Earlier runs' rows stay in the file, and a file that was edited is refused.
    overwrite : bool
        Replace `out` whatever it holds, with the rows of `values` alone.
    **settings
        Fields of `adequacy.Simulation`. With a `client`, the points are spread over the cluster.
    """
    choice(over, AXES, None, "over")
    case = with_settings(case, settings)
    if (
        designs is None
        and over != "size"
        and (over in ("price", "net_cone") or case.market.net_cone or case.market.voll_per_mwh)
    ):
        designs = ("native", "ucap", "mric")
    with recording_inputs() as factor_tables:
        chosen = resolve(designs, case.system) if designs else {}
    client, local = case.simulation.client, replace(case, simulation=replace(case.simulation, client=None))
    if not len(values):
        raise InputError("give at least one.", field="values")
    points = {float(number(value, None, "values", 0, 1e15)): _moved(local, over, value, of) for value in values}
    identity = plain(
        {
            "format": RESULT_FORMAT,
            "version": __version__,
            "case_sha256": fingerprint(case),
            "over": over,
            "of": of,
            "designs": chosen,
        }
    )

    def table(rows: Mapping[str, dict[str, Any]]) -> pd.DataFrame:
        """The rows of `values` in their order or, with those of earlier runs among them, all in rising order."""
        finished = sorted(map(float, rows))
        order = [x for x in points if x in finished] if set(finished) <= set(points) else finished
        return pd.DataFrame([{AXES[over]: int(x) if over == "seed" else x, **rows[repr(x)]} for x in order])

    def asked_for(rows: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        return {value: row for value, row in rows.items() if float(value) in points}

    if out is None:
        return table({repr(value): row for value, row in _measured(points, chosen, client)})
    with SweepJournal(out, identity, overwrite, inputs=(*case.files, *factor_tables)) as journal:

        def publish() -> None:
            journal.publish(table(asked_for(journal.done) if overwrite else journal.done), out)

        missing = {x: point for x, point in points.items() if repr(x) not in journal.done}
        for value, row in _measured(missing, chosen, client):
            journal.add(repr(value), row)
            publish()
        publish()
    return table(asked_for(journal.done))


def _moved(case: Case, over: str, value: float, of: str | None) -> tuple[Case, list[str]]:
    """The case at one point, and the resources whose rMRI is reported."""
    system = case.system
    names = [system.resources[i].name for i in members_of(system, of)] if of else []
    if over == "size":
        size_mw = sum(system.resource(name).capacity_mw for name in names)
        if not size_mw:
            raise InputError("a sweep over size needs a class or resource of some size.", field="of")
        factor, moving = value / size_mw, set(names)  # At size zero it stays as a candidate, so that it has an MRI.
        status: Any = "existing" if factor else "candidate"
        units = [replace(u.scaled(factor or 1), status=status) if u.name in moving else u for u in system.resources]
        offers = [
            replace(o.scaled(factor), price=o.price) if o.resource in moving and factor else o
            for o in case.offer_blocks
        ]
        return replace(case, system=replace(system, resources=units), offers=offers), names
    if over == "price":
        everyone = {*names} if of else {offer.resource for offer in case.offer_blocks}
        everyone |= {unit.name for unit in system.resources if unit.resource_class == of}
        return replace(
            case, offers=[replace(o, price=o.price * value) if o.resource in everyone else o for o in case.offer_blocks]
        ), names
    if over == "net_cone":
        cap = case.market.price_cap
        cap = cap * value / case.market.net_cone if cap and case.market.net_cone else cap
        return replace(case, market=replace(case.market, net_cone=value, voll_per_mwh=None, price_cap=cap)), names
    if over == "criterion":
        if case.calibrate == "none":
            raise InputError(
                'the case is not calibrated, so its criterion changes nothing. Set adequacy.calibrate = "scale".'
            )
        return replace(case, criterion=replace(case.criterion, target=value)), names
    if value != int(value):
        raise InputError(f"{value:g} is not a whole number.", field="seed")
    return replace(case, simulation=replace(case.simulation, seed=int(value))), names


def _measure(case: Case, names: list[str], designs: Designs) -> dict[str, Any]:
    study = compare_designs(case, designs) if designs else None
    found = study.accreditation if study else accredit_case(case)
    estimates = {"rmri": found.group_rmri(names)} if names else {}
    estimates |= {
        "rmri_system": found.rmri_system,
        "mri_perfect_hours": found.mri_perfect_hours,
        "eue_mwh": measured(found).outcome.eue.estimate,
    }
    row = flatten(estimates) | {"load_scale": found.system.load_scale, "load_shift_mw": found.system.load_shift_mw}
    if study:
        row |= flatten({"voll_per_mwh": study.voll_per_mwh})
        for design, own in (study.summary.to_dict("index") | {"optimum": study.optimum}).items():
            row |= {
                f"{design}_{name}": value
                for name, value in own.items()
                if str(name).removesuffix("_stderr") in _REPORTED
            }
    return dict(plain(row))


def _measured(
    points: dict[float, tuple[Case, list[str]]], designs: Designs, client: Any
) -> Iterator[tuple[float, dict[str, Any]]]:
    if client is None:
        for done, (value, point) in enumerate(points.items()):
            with progress.part(f"Point {done + 1} of {len(points)}"):
                row = _measure(*point, designs)
            yield value, row
        return
    import pickle

    from distributed import as_completed

    futures = {
        client.submit(_measure_remotely, pickle.dumps((*point, designs)), pure=False): x for x, point in points.items()
    }
    try:
        for done, future in enumerate(as_completed(futures, loop=client.loop), 1):
            progress.report(done / len(futures), "Sweeping")
            yield futures[future], future.result()
    finally:
        client.cancel(list(futures))


def _measure_remotely(packed: bytes) -> dict[str, Any]:
    import pickle

    case, names, designs = pickle.loads(packed)
    return _measure(with_settings(case, {"threads": case.simulation.threads or 1}), names, designs)
