"""Risk as a function of capacity, for the system (eqs 10-12) and for a zone. VOLL × `mri_hours` is a demand curve."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from accreditation.tracing import Point, trace
from adequacy import InputError, Interface, Perfect, Simulation, System
from adequacy.interface import BASE, Outcome, Simulator, Variant, effort
from adequacy.plumbing import Floats, Sampled, number, progress

NEGLIGIBLE = 1e-3


def risk_curve(system: System, simulation: Simulation | None = None, *, top: float = 1.6) -> pd.DataFrame:
    """Return EUE and the system's MRI as the whole base mix is scaled, with no interface limits.

    Rows run from where `mri_hours` is `top` times its base value to where it is a thousandth of it. Straight lines
    between them enclose the change in `eue_mwh` within 0.5%.
    """
    simulation = simulation or Simulation()
    base = Simulator(system.pooled(), simulation).run(mri=True)
    base_hours = float(system_mri(system, base))
    if base_hours <= 0:
        raise InputError("no simulated shortfall depends on the existing resources, so there is no curve.")
    return system_curve(
        system,
        simulation,
        BASE,
        base,
        float(base.eue) / base_hours,
        number(top, None, "top") * base_hours,
        NEGLIGIBLE * base_hours,
    )


def system_mri(system: System, outcome: Outcome) -> Sampled:
    """MRI of one more MW of the base mix (eq. 17)."""
    return (outcome.mri.resources * (system.base_mw / float(system.base_mw.sum()))).sum()


def system_curve(
    system: System,
    simulation: Simulation,
    season: Variant,
    base: Outcome | None,
    e_fold_mw: float,
    top_hours: float,
    bottom_hours: float,
) -> pd.DataFrame:
    """Trace the curve's shape on a part of the samples, and scale it to pass through `base`, which has them all."""
    total_mw = float(system.base_mw.sum())
    simulator = Simulator(system.pooled(), effort(simulation, "system curve"), [season])
    anchor = float(system_mri(system, base)) if base else 0.0

    def measure(mw: float) -> Point:
        # Scaling every resource is the same as scaling load the other way, and then known-safe days can be skipped.
        scale = mw / total_mw
        variant = replace(season, load_factor=1 / scale, perfect_mw=system.load_shift_mw * (1 - 1 / scale))
        outcome = simulator.run(variant, mri=True, screen=True)
        return outcome.eue * scale, system_mri(system, outcome)

    with progress.stage("Tracing the demand curve"):
        first = measure(total_mw)
        ratio = anchor / float(first[1]) if float(first[1]) > 0 and anchor > 0 else 1.0
        points = trace(
            lambda mw: first if mw == total_mw else measure(mw),
            start=total_mw,
            step=min(float(base.eue) / anchor if base and anchor > 0 else e_fold_mw, 0.2 * total_mw),
            bounds=(1e-3 * total_mw, 1e3 * total_mw),
            top=top_hours / ratio,
            usual=bottom_hours / NEGLIGIBLE / ratio,
            bottom=bottom_hours / ratio,
            tolerance=0.004,
            most=300,
        )
    return _table({mw: (eue * ratio, hours * ratio) for mw, (eue, hours) in points.items()}, "eue_mwh")


def zonal_curve(
    system: System,
    simulation: Simulation,
    season: Variant,
    members: Collection[str],
    importing: bool,
    step_mw: float,
    top_hours: float,
    bottom_hours: float,
) -> pd.DataFrame:
    """Congestion's EUE, and its fall for each MW moved into a zone from the rest, with total capacity held.

    Only the zone's own boundary is limited, in the direction that its kind names. The same move on the unlimited
    system is subtracted, so that a difference between the two mixes is not taken for congestion.
    """
    halves = _two_zones(system, members, importing)
    inside = np.array([unit.zone == "inside" for unit in halves.resources])
    inside_mw, outside_mw = (float(halves.base_mw[side].sum()) for side in (inside, ~inside))
    mixes = np.where(inside, halves.base_mw / (inside_mw or 1), -halves.base_mw / (outside_mw or 1))
    mixes[-2:] = (not inside_mw), -(not outside_mw)  # A side with no capacity moves perfect capacity.
    sign = 1 if importing else -1  # Mirrored, an export curve has an import curve's shape.

    def variant(x: float) -> Variant:
        sizes: Floats = halves.base_mw + (sign * x - inside_mw) * mixes
        return replace(season, capacity_mw=np.maximum(sizes, 0))

    low, high = sorted((0.0, sign * (inside_mw + 0.9 * outside_mw)))
    start = sign * inside_mw
    focus = [variant(start), variant(max(start - step_mw, low))]
    limited = Simulator(halves, effort(simulation, "zonal curve"), focus)
    limited.pools_identical, unlimited = False, limited.pooled()

    def measure(x: float) -> Point:
        tight, loose = (simulator.run(variant(x), mri=True) for simulator in (limited, unlimited))
        return tight.eue - loose.eue, ((tight.mri.resources - loose.mri.resources) * mixes).sum() * sign

    points = trace(
        measure,
        start=start,
        step=step_mw,
        bounds=(low, high),
        top=top_hours,
        usual=bottom_hours / NEGLIGIBLE / 3,
        bottom=bottom_hours,
        tolerance=0.02,
        most=32,
    )
    return _table(
        dict(sorted((sign * x + 0, (eue, hours * sign)) for x, (eue, hours) in points.items())), "congestion_eue_mwh"
    )


def _two_zones(system: System, members: Collection[str], importing: bool) -> System:
    def side(zone: str | None) -> str:
        return "inside" if zone in members else "outside"

    lines = [
        Interface(
            from_zone="outside",
            to_zone="inside",
            forward_mw=0 if importing else np.inf,
            backward_mw=np.inf if importing else 0,
        )
    ]
    for line in system.interfaces:
        if side(line.from_zone) != side(line.to_zone):
            lines.append(replace(line, from_zone=side(line.from_zone), to_zone=side(line.to_zone)))
    loads = {
        name: sum(
            (system.zone_loads_mw[zone] for zone in sorted(system.zones) if side(zone) == name), np.zeros(system.hours)
        )
        for name in ("inside", "outside")
    }
    spare = [Perfect(name=f"\0{name}", capacity_mw=1, status="candidate", zone=name) for name in loads]
    resources = [*(replace(unit, zone=side(unit.zone)) for unit in system.resources), *spare]
    return replace(system, load_mw=loads, resources=resources, interfaces=lines)


def _table(points: dict[float, Point], risk_name: str) -> pd.DataFrame:
    risk, hours = (Sampled.stack([point[part] for point in points.values()]) for part in range(2))
    return pd.DataFrame({"mw": list(points), **risk.columns(risk_name), **hours.columns("mri_hours")})
