"""The result of an accreditation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from accreditation.groups import group_means, members_of
from adequacy import Estimate, Simulation, System
from adequacy.interface import Outcome
from adequacy.plumbing import Sampled, html


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The run behind an accreditation. Its numbers keep their batches, so results made of them have paired errors."""

    outcome: Outcome
    rmri: Sampled  # by resource
    reference_mri: Sampled


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Accreditation:
    """What each resource is worth. Every simulated column `x` has `x_stderr` beside it.

    Attributes
    ----------
    table : DataFrame
        One row for each resource, class or group, as asked: `capacity_mw`, `mri_hours`, `rmri`, and `METHOD_mw` for
        each method. An ELCC that cannot be resolved is missing, and `notes` says why.
    resources, classes : DataFrame
        The same for each resource and each class. Only the one asked for has ELCCs.
    mri_perfect_hours, rmri_system : Estimate
        Eqs 6 and 18.
    reference : str or None
        The resource whose rMRI is 1. None is perfect capacity.
    components : DataFrame
        For stores and energy-limited resources, eqs 22-24: `mri_capacity_hours`, `mri_energy_per_mwh`, and the
        latter × energy ÷ capacity, `mri_energy_hours`. The two in hours sum to `mri_hours`.
    hours : DataFrame
        MRI hours by `month` and `hour` of day: `short_hours`, `zero_margin_hours` and their sum, `mri_hours`.
    locational, zones, interfaces : DataFrame
        MRIs with the interface limits in force: of each resource, of perfect capacity in each zone, and of each
        limit. Empty without interfaces. Everything else here is for the system without limits.
    seasons : dict of str to Accreditation
        Seasons with simulated risk. `notes` names any others.
    notes : tuple of str
    system, simulation : System, Simulation
        The base case and the settings that reproduce this result.
    """

    table: pd.DataFrame
    resources: pd.DataFrame
    classes: pd.DataFrame
    mri_perfect_hours: Estimate
    rmri_system: Estimate
    reference: str | None
    components: pd.DataFrame
    hours: pd.DataFrame
    locational: pd.DataFrame
    zones: pd.DataFrame
    interfaces: pd.DataFrame
    seasons: dict[str, Accreditation]
    notes: tuple[str, ...]
    simulation: Simulation
    system: System
    _measured: Measured

    def group_rmri(self, names: Iterable[str]) -> Estimate:
        """Return the rMRI of resources or classes that grow together (eqs 28-30)."""
        group = {"": members_of(self.system, names)}
        return group_means(self._measured.rmri, self.system.native_mw, group)[0].estimate

    def __repr__(self) -> str:
        return (
            f"Accreditation({len(self.resources)} resources, mri_perfect_hours={self.mri_perfect_hours!r}, "
            f"rmri_system={self.rmri_system!r}, reference={self.reference or 'perfect capacity'!r})"
        )

    def _repr_html_(self) -> str:
        return html(f"Accreditation against {self.reference or 'perfect capacity'}", self.table)


def measured(found: Accreditation) -> Measured:
    """Return the run behind `found`."""
    return found._measured
