"""MRIs by the backward sweep or by perturbation (eq. 5), and rMRIs (eq. 4)."""

from __future__ import annotations

from dataclasses import replace

from adequacy import InputError, System
from adequacy.interface import Impacts, Outcome, Resampler, Run, Variant
from adequacy.plumbing import Sampled, progress, unknown


def find_mris(runs: Resampler, variant: Variant, perturbation_mw: float | None) -> Run:
    """Run once for all MRIs."""
    swept = runs.both(variant, mri=True, by_day=True, screen=perturbation_mw is not None)
    return perturbed(runs, swept, perturbation_mw)


def has_risk(run: Run) -> bool:
    return float(run.outcome.mri.perfect) > 0


def perturbed(runs: Resampler, swept: Run, perturbation_mw: float | None) -> Run:
    """With `perturbation_mw`, measure the MRIs again as the paper does, one run for each."""
    if perturbation_mw is None or float(swept.held.eue) <= 0:
        return swept
    system, base = runs.simulator.system, swept.variant

    def slope(variant: Variant) -> Sampled:
        return (swept.held.eue - runs.held(variant).eue) / perturbation_mw

    slopes = []
    for i, unit in enumerate(system.resources):
        sizes = base.sizes(system).copy()
        sizes[i] += perturbation_mw
        with progress.stage(f"Perturbing {unit.name}"):
            slopes.append(slope(replace(base, capacity_mw=sizes)))
    resources, perfect = Sampled.stack(slopes), slope(replace(base, perfect_mw=perturbation_mw))
    held, refitted = swept.held.mri, swept.outcome.mri
    # Calibration moves a finite difference as it moves the derivative.
    refitted = replace(
        refitted,
        perfect=perfect + (refitted.perfect - held.perfect),
        resources=resources + (refitted.resources - held.resources),
    )
    held = replace(held, perfect=perfect, resources=resources)
    return Run(base, replace(swept.outcome, found=refitted), replace(swept.held, found=held))


def reference_position(system: System, reference: str | None) -> int | None:
    """Where the reference is among the resources. None for `perfect`, unless a resource has that name."""
    if reference in system.position:
        return system.position[str(reference)]
    if reference is None or reference == "perfect":
        return None
    raise InputError(unknown("resource", reference, system.position), field="reference")


def reference_mri(system: System, impacts: Impacts, position: int | None) -> Sampled:
    """The constant K of eq. 4."""
    if position is None:
        return impacts.perfect
    if float(impacts.resources[position]) <= 1e-9 * float(impacts.perfect):
        name = system.resources[position].name
        raise InputError(f"{name!r} has an MRI of zero, so nothing can be measured against it.", field="reference")
    return impacts.resources[position]


def rmri(system: System, outcome: Outcome, position: int | None) -> Sampled:
    """Each resource's MRI over the reference's."""
    return outcome.mri.resources / reference_mri(system, outcome.mri, position)
