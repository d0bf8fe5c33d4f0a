"""The result of an accreditation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from accreditation.groups import group_means, members_of
from adequacy import Estimate, Simulation, System
from adequacy.interface import Fit, Outcome
from adequacy.plumbing import Sampled, html


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The run behind an accreditation. Its numbers keep their batches, so results made of them have paired errors."""

    outcome: Outcome
    rmri: Sampled  # by resource
    reference_mri: Sampled
    fit: Fit
    factors: dict[str, Sampled]  # per native MW, by method and then resource
    held_out: dict[str, Sampled]  # the same, with each group of scenarios left out at the unchanged calibration


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Accreditation:
    """What each resource is worth. Every simulated column `x` has `x_stderr` and `x_weather_stderr` beside it.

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
        latter × energy ÷ capacity, `mri_energy_hours`. The two in hours sum to `mri_hours`. With no energy at all,
        `mri_energy_per_mwh` is not found, and is NaN.
    fuels : DataFrame
        By fuel, `mri_per_mwh`: the MWh a year that one more MWh in each of its periods would save. Empty without fuels.
    sites : DataFrame
        Each member's and each connection's share of its site's `mric_mw`. Empty without sites.
    hours : DataFrame
        MRI hours by `month` and `hour` of day: `short_hours`, `zero_margin_hours` and their sum, `mri_hours`.
    locational, zones, interfaces : DataFrame
        MRIs with the interface limits in force: of each resource, of perfect capacity in each zone, and of each
        limit. Empty without interfaces. Everything else here is for the system without limits.
    seasons : dict of str to Accreditation
        Seasons with simulated risk. `notes` names any others.
    negligible_seasons : tuple of str
        Those of `seasons` with under 1% of the MRI hours. Resources should not be ranked by their rMRIs.
    risk_days, effective_risk_days, scenario_shares, calibrated
        As in `adequacy.Assessment`.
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
    negligible_seasons: tuple[str, ...] = ()
    risk_days: pd.DataFrame = field(default_factory=pd.DataFrame)
    effective_risk_days: Estimate | None = None
    scenario_shares: pd.DataFrame = field(default_factory=pd.DataFrame)
    calibrated: dict[str, Estimate] = field(default_factory=dict)
    fuels: pd.DataFrame = field(default_factory=pd.DataFrame)
    sites: pd.DataFrame = field(default_factory=pd.DataFrame)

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
        return html(f"Accreditation against {self.reference or 'perfect capacity'}", self.table, self.notes)


def measured(found: Accreditation) -> Measured:
    """Return the run behind `found`."""
    return found._measured
