"""Repeat a study while one input moves."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from accreditation.interface import measured, members_of
from adequacy import InputError
from adequacy.interface import flatten, on_cluster
from adequacy.plumbing import choice, number, progress
from cases import Case, WhatIf
from cases.interface import (
    RESULT_FORMAT,
    SweepJournal,
    changed,
    fingerprint,
    plain,
    recording_inputs,
    resources_named,
)
from mric import __version__
from mric.studies.base_case import accredit_case, calibrated, with_settings
from mric.studies.basis import prepare
from mric.studies.designs import Chosen, Design, Designs, resolve
from mric.studies.options import Options
from mric.studies.study import compare
from mric.studies.what_ifs import Anchor, held_case
from mric.studies.worlds import Held

AXES = {
    "size": "size_mw",
    "load": "load_factor",
    "price": "price_factor",
    "net_cone": "net_cone",
    "criterion": "criterion",
    "seed": "seed",
}
_REPORTED = (
    "price",
    "native_mw",
    "capacity_cost",
    "payments",
    "load_payment",
    "lole_days",
    "eue_mwh",
    "social_cost",
    "efficiency_loss",
)


def sweep(
    case: Case,
    over: Literal["size", "load", "price", "net_cone", "criterion", "seed"],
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
        `size`: the MW of `of` in the base case. `load`: a factor on the calibrated load, with VOLL held, as in
        `compare`. `price`: a factor on the offers of `of`, or on all offers. `net_cone`, which the cap and the floor
        follow, `criterion` (its target) or `seed`.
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
    local = replace(case, simulation=replace(case.simulation, client=None))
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
            # Nothing shows that a rule in Python is still the same, so its points are never taken up again.
            "designs": {name: uuid.uuid4().hex if isinstance(own, Design) else own for name, own in chosen.items()},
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
        return table({repr(value): row for value, row in _measured(case, points, chosen)})
    with SweepJournal(out, identity, overwrite, inputs=(*case.files, *factor_tables)) as journal:

        def publish() -> None:
            journal.publish(table(asked_for(journal.done) if overwrite else journal.done), out)

        missing = {x: point for x, point in points.items() if repr(x) not in journal.done}
        for value, row in _measured(case, missing, chosen):
            journal.add(repr(value), row)
            publish()
        publish()
    return table(asked_for(journal.done))


@dataclass(frozen=True)
class _Point:
    """The case at one value, and the resources whose rMRI is reported. Load moves only once the base is calibrated."""

    case: Case
    names: list[str]
    more_load: WhatIf | None = None
    held: Held | None = None


def _moved(case: Case, over: str, value: float, of: str | None) -> _Point:
    system, market = case.system, case.market
    whole_class = resources_named(system, [of], "of") if of else list(system.position)
    names = [system.resources[i].name for i in members_of(system, of)] if of else []
    if over == "size":
        return _Point(_resized(case, names, value), names)
    if over == "load":
        return _Point(case, names, WhatIf(load_factor=value))
    if over == "price":
        moving = set(whole_class)
        offers = [replace(o, price=o.price * value) if o.resource in moving else o for o in case.offer_blocks]
        return _Point(replace(case, offers=offers), names)
    if over == "net_cone":

        def following(price: float | None) -> float | None:
            return price * value / market.net_cone if price and market.net_cone else price

        cap, floor = following(market.price_cap), following(market.price_floor)
        voll_per_mwh = market.voll_per_mwh if market.curve else None
        market = replace(market, net_cone=value, voll_per_mwh=voll_per_mwh, price_cap=cap, price_floor=floor)
        return _Point(replace(case, market=market), names)
    if over == "criterion":
        if case.calibrate == "none":
            raise InputError(
                'the case is not calibrated, so its criterion changes nothing. Set adequacy.calibrate = "scale".'
            )
        return _Point(replace(case, criterion=replace(case.criterion, target=value)), names)
    if value != int(value):
        raise InputError(f"{value:g} is not a whole number.", field="seed")
    return _Point(replace(case, simulation=replace(case.simulation, seed=int(value))), names)


def _resized(case: Case, names: list[str], mw: float) -> Case:
    """The case with `mw` of these resources in its base case. At zero they stay as candidates, so as to have an MRI."""
    system = case.system
    size_mw = sum(system.resource(name).capacity_mw for name in names)
    if not size_mw:
        raise InputError("a sweep over size needs a class or resource of some size.", field="of")
    factor, moving = mw / size_mw, set(names)
    status: Literal["existing", "candidate"] = "existing" if factor else "candidate"
    units = [replace(u.scaled(factor or 1), status=status) if u.name in moving else u for u in system.resources]
    offers = [
        replace(o.scaled(factor), price=o.price) if o.resource in moving and factor else o for o in case.offer_blocks
    ]
    return replace(case, system=replace(system, resources=units), offers=offers)


def _with_load_moved(case: Case, points: dict[float, _Point], has_designs: bool) -> dict[float, _Point]:
    """Calibrate `case` once, and move each point's load from there. Without designs, the fleet is taken as it is."""
    moving = {value: (point, point.more_load) for value, point in points.items() if point.more_load}
    if not moving:
        return points
    if not has_designs:
        system = replace(calibrated(case), capacity_scale=case.system.capacity_scale)
        return {
            value: _Point(changed(replace(point.case, system=system, calibrate="none"), more), point.names)
            for value, (point, more) in moving.items()
        }
    basis = prepare(case, resolve("mric", case.system), Options(checks=False))
    anchor = Anchor.of(basis.found, basis.held, basis.demand.voll)
    return {
        value: _Point(held_case(point.case, more, anchor), point.names, more, anchor.held(case, more))
        for value, (point, more) in moving.items()
    }


def _measured(case: Case, points: dict[float, _Point], designs: Chosen) -> Iterator[tuple[float, dict[str, Any]]]:
    """Yield each value and its row, as it finishes."""
    points, client = _with_load_moved(case, points, bool(designs)), case.simulation.client
    if client is None:
        for done, (value, point) in enumerate(points.items()):
            with progress.part(f"Point {done + 1} of {len(points)}"):
                row = _measure(designs, point)
            yield value, row
        return
    threads = {"threads": case.simulation.threads or 1}
    jobs = [(replace(point, case=with_settings(point.case, threads)),) for point in points.values()]
    values = list(points)
    for done, (position, row) in enumerate(on_cluster(client, _measure, designs, jobs), 1):
        progress.report(done / len(jobs), "Sweeping")
        yield values[position], row


def _measure(designs: Chosen, point: _Point) -> dict[str, Any]:
    study = compare(point.case, designs, Options(checks=False), point.held).results if designs else None
    found = study.accreditation if study else accredit_case(point.case)
    estimates = {"rmri": found.group_rmri(point.names)} if point.names else {}
    estimates |= {
        "rmri_system": found.rmri_system,
        "mri_perfect_hours": found.mri_perfect_hours,
        "eue_mwh": measured(found).outcome.eue.estimate,
    }
    row = flatten(estimates) | {"load_scale": found.system.load_scale, "load_shift_mw": found.system.load_shift_mw}
    if point.case.calibrate == "capacity" or point.more_load:
        row["capacity_scale"] = found.system.capacity_scale
    if study:
        row |= flatten({"voll_per_mwh": study.voll_per_mwh})
        for design, own in (study.summary.to_dict("index") | {"optimum": study.optimum}).items():
            row |= {
                f"{design}_{name}": value
                for name, value in own.items()
                if str(name).removesuffix("_stderr").removesuffix("_weather") in _REPORTED
            }
    return dict(plain(row))
