"""The power system whose adequacy is assessed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from adequacy.model.calendar import Calendar, Stamps, check_consecutive
from adequacy.model.fuels import Fuel
from adequacy.model.links import MOST_FLOW, ProfileShelf, share_out_fuels
from adequacy.model.markov import stationary_states
from adequacy.model.overview import overview_html
from adequacy.model.resources import Interface, Resource, fuels_of
from adequacy.model.sites import units_of
from adequacy.model.time_index import Labelled, shared_scenarios, shared_timestamps
from adequacy.model.weather import MOST_WEATHER, WeatherProfile
from adequacy.plumbing import limits
from adequacy.plumbing.arrays import Floats, Ints, series
from adequacy.plumbing.errors import InputError, choice, number, unknown
from adequacy.plumbing.kinds import instance, instances

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class LoadLevel:
    """One outcome of the load forecast: all load times `scale`, with a `probability`."""

    scale: float
    probability: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", number(self.scale, "load level", "scale", 0, 1000))
        object.__setattr__(self, "probability", number(self.probability, "load level", "probability", 0, 1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class System:
    """Hourly load and the resources that serve it.

    Parameters
    ----------
    load_mw : array, mapping of zone to array, or DataFrame
        Load each hour, MW, one scenario after another. Kept as a mapping.
    resources : sequence of Resource
        Existing resources and candidates. A profile given as numbers moves into `profiles`.
    profiles : mapping of name to array, or DataFrame
        Hourly fractions that resources refer to by name.
    timestamps : array of datetimes, optional
        The start of each hour. A pandas time index on any series gives them too, and all such must agree.
        Without them, days are blocks of 24 rows from Monday 1 January.
    scenarios : sequence of str, optional
        The weather year of each hour. The rows of a scenario lie together.
    scenario_probabilities : mapping of str to float, optional
        Equal by default.
    load_levels : sequence of LoadLevel
        Load forecast uncertainty.
    interfaces : sequence of Interface
        With none, the zones are one pool.
    load_scale, load_shift_mw : float
        Simulated load is level × `load_scale` × `load_mw` + `load_shift_mw`. Zones share the shift as they
        share energy. `calibrate` sets one of the two.
    capacity_scale : float
        The base case has this many times each existing resource. `calibrate(by="capacity")` sets it. The resources
        themselves, and so their offers, keep their real sizes.
    fuels : sequence of Fuel
        What thermal units burn. A fuel that only one unit names moves into that unit; `every_fuel` lists them all.
    weather : mapping of name to array, or DataFrame
        Any hourly numbers, such as `temperature_c`.
    weather_profiles : mapping of name to WeatherProfile
        Profiles that follow the weather. Each is worked out, and put into `profiles` under its name.
    dispatch : {"forecast", "levelling"}
        Whether energy-limited resources are run as an operator with tomorrow's forecast would run them, or as stores
        that never charge and never charge others, as in ISO-NE's model.
    """

    load_mw: ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame
    resources: Sequence[Resource]
    profiles: Mapping[str, ArrayLike] | pd.DataFrame = field(default_factory=dict)
    timestamps: ArrayLike | None = None
    scenarios: ArrayLike | None = None
    scenario_probabilities: Mapping[str, float] | None = None
    load_levels: Sequence[LoadLevel] = (LoadLevel(scale=1.0, probability=1.0),)
    interfaces: Sequence[Interface] = ()
    load_scale: float = 1.0
    load_shift_mw: float = 0.0
    capacity_scale: float = 1.0
    fuels: Sequence[Fuel] = ()
    weather: Mapping[str, ArrayLike] | pd.DataFrame = field(default_factory=dict)
    weather_profiles: Mapping[str, WeatherProfile] = field(default_factory=dict)
    dispatch: Literal["forecast", "levelling"] = "forecast"

    def __post_init__(self) -> None:
        self._keep(
            resources=instances(self.resources, Resource, "resources"),
            fuels=instances(self.fuels, Fuel, "fuels"),
        )
        self._keep_hourly_series()
        self._keep(
            weather_profiles=dict(instance(self.weather_profiles, Mapping, "weather_profiles")),  # type: ignore[type-abstract]
            load_levels=instances(self.load_levels, LoadLevel, "load_levels"),
            interfaces=instances(self.interfaces, Interface, "interfaces"),
            load_scale=number(self.load_scale, None, "load_scale"),
            load_shift_mw=number(self.load_shift_mw, None, "load_shift_mw", -1e9),
            capacity_scale=number(self.capacity_scale, None, "capacity_scale", 1e-9),
        )
        if not self.zones:
            raise InputError("needs at least one zone.", field="load_mw")
        choice(self.dispatch, ("forecast", "levelling"), None, "dispatch")
        self._work_out_weather_profiles()
        shelf = ProfileShelf(self.named_profiles, self.hours)
        resources, fuels = share_out_fuels([*map(shelf.resource, self.resources)], [*map(shelf.fuel, self.fuels)])
        self._keep(resources=resources, fuels=fuels)
        self._check_sizes()
        self._check_scenarios()
        self._check_names()

    @property
    def zones(self) -> tuple[str, ...]:
        """Names of the load zones."""
        return tuple(self.zone_loads_mw)

    @property
    def hours(self) -> int:
        """Rows in all scenarios together."""
        return len(self.zone_loads_mw[self.zones[0]])

    @property
    def scenario_names(self) -> tuple[str, ...]:
        """Names of the scenarios, in order."""
        if self.scenarios is None:
            return ("base",)
        return tuple(np.asarray(self.scenarios)[self.scenario_start[:-1]].tolist())

    @property
    def total_load_mw(self) -> Floats:
        """Load of all zones each hour, MW, scaled and shifted, at load level 1."""
        total: Floats = np.sum([self.zone_loads_mw[zone] for zone in sorted(self.zones)], axis=0)
        return total * self.load_scale + self.load_shift_mw

    @property
    def every_fuel(self) -> dict[str, Fuel]:
        """The shared fuels and units' own, in order of name."""
        units = (unit for resource in self.resources for unit in units_of(resource))
        own = [fuel for unit in units for fuel in fuels_of(unit) if isinstance(fuel, Fuel)]
        return {fuel.name: fuel for fuel in sorted((*self.fuels, *own), key=lambda fuel: fuel.name)}

    def resource(self, name: str) -> Resource:
        """Look a resource up by name."""
        if name not in self.position:
            raise InputError(unknown("resource", name, self.position))
        return self.resources[self.position[name]]

    def pooled(self) -> System:
        """Return the system with no interface limits."""
        return replace(self, interfaces=()) if self.interfaces else self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and all(
            _same(getattr(self, part.name), getattr(other, part.name)) for part in fields(self)
        )

    def _repr_html_(self) -> str:
        return overview_html(repr(self), self.resources, self.zone_loads_mw)

    def __repr__(self) -> str:
        return (
            f"System({len(self.resources)} resources, {self.base_mw.sum():,.0f} MW existing, {len(self.zones)} "
            f"zone(s), {len(self.scenario_names)} scenario(s), peak {self.total_load_mw.max():,.0f} MW)"
        )

    @property
    def zone_loads_mw(self) -> dict[str, Floats]:
        """Each zone's load, MW, before it is scaled and shifted."""
        return cast("dict[str, Floats]", self.load_mw)

    @property
    def named_profiles(self) -> dict[str, Floats]:
        """Every hourly profile, by name."""
        return cast("dict[str, Floats]", self.profiles)

    @cached_property
    def position(self) -> dict[str, int]:
        """Where each resource is in `resources`, by name."""
        return {resource.name: i for i, resource in enumerate(self.resources)}

    @property
    def native_mw(self) -> Floats:
        """Each resource's capacity, MW."""
        return np.array([resource.capacity_mw for resource in self.resources], float)

    @property
    def base_mw(self) -> Floats:
        """Each resource's capacity in the base case, MW: 0 for a candidate, and scaled by `capacity_scale`."""
        existing = [resource.status == "existing" for resource in self.resources]
        return np.where(existing, self.native_mw * self.capacity_scale, 0.0)

    @cached_property
    def scenario_start(self) -> Ints:
        """The first row of each scenario, and then the number of rows."""
        labels = np.zeros(1) if self.scenarios is None else np.asarray(self.scenarios)
        return np.array([0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1), self.hours])

    @property
    def scenario_weights(self) -> Floats:
        """The probability of each scenario."""
        weights = np.array([(self.scenario_probabilities or {}).get(name, 1.0) for name in self.scenario_names])
        return cast("Floats", weights / weights.sum())

    @cached_property
    def calendar(self) -> Calendar:
        """Where days, weeks and months begin."""
        return Calendar.of(self.scenario_start, cast("Stamps | None", self.timestamps))

    def rating(self, resource: Resource) -> Floats | float:
        """Fraction of a resource's capacity that its profile allows each hour."""
        return 1.0 if resource.profile is None else self.named_profiles[str(resource.profile)]

    def states(self, resource: Resource | Interface) -> list[tuple[float, Floats | float]]:
        """Each available fraction of a resource, and its probability in each hour."""
        rate: Floats | float = resource.forced_outage_rate
        if isinstance(resource, Resource) and resource.transitions:
            fractions, probabilities, _ = stationary_states(resource.transitions, resource.name)
            return list(zip(fractions.tolist(), probabilities.tolist(), strict=True))
        if isinstance(resource, Resource) and resource.outage_profile is not None:
            rate = self.named_profiles[str(resource.outage_profile)]
        return [(1.0, 1 - rate), (0.0, rate)]

    def _keep(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _keep_hourly_series(self) -> None:
        """Copy load, profiles and weather as arrays, and take the times and scenarios that they came with."""
        by_zone = hasattr(self.load_mw, "columns") or isinstance(self.load_mw, Mapping)
        load = Labelled.of(self.load_mw if by_zone else {"system": self.load_mw}, "load_mw")
        profiles, weather = Labelled.of(self.profiles, "profiles"), Labelled.of(self.weather, "weather")
        self._keep(
            load_mw={zone: series(mw, zone, "load_mw", 1e9) for zone, mw in load.columns.items()},
            profiles={name: series(x, name, "profile", MOST_FLOW) for name, x in profiles.columns.items()},
            weather={
                name: series(x, name, "weather", MOST_WEATHER, -MOST_WEATHER) for name, x in weather.columns.items()
            },
            timestamps=shared_timestamps(self.timestamps, (load, profiles, weather), self.resources, self.fuels),
            scenarios=shared_scenarios(self.scenarios, (load, profiles, weather)),
        )

    def _work_out_weather_profiles(self) -> None:
        for name, rule in self.weather_profiles.items():
            if not isinstance(rule, WeatherProfile):
                raise InputError(f"{rule!r} is not a WeatherProfile.", name, "weather_profiles")
            try:
                hourly = rule.hourly(cast("dict[str, Floats]", self.weather))
            except InputError as error:
                raise InputError(error.problem, f"profiles.{name}", error.field) from None
            self.named_profiles[name] = series(hourly, name, "profile", MOST_FLOW)

    def _check_sizes(self) -> None:
        limits.within(len(self.resources), limits.RESOURCES, "resources")
        limits.within(len(self.zones), limits.ZONES, "zones")
        limits.within(len(self.load_levels), limits.LOAD_LEVELS, "load levels")
        limits.within(self.hours * (len(self.zones) + len(self.named_profiles)), limits.HOURLY_VALUES, "hourly values")
        rows = [
            *self.zone_loads_mw.items(),
            *cast("dict[str, Floats]", self.weather).items(),
            *self.named_profiles.items(),
        ]
        for name, values in (*rows, ("timestamps", self.timestamps), ("scenarios", self.scenarios)):
            if values is not None and np.size(values) != self.hours:
                raise InputError(f"has {np.size(values):,} hours, but the load has {self.hours:,}.", name)

    def _check_scenarios(self) -> None:
        names = self.scenario_names
        for i, name in enumerate(names[: limits.SCENARIOS + 1]):
            if name in names[:i]:
                problem = f"scenario {name!r} starts again. Keep the rows of a scenario together."
                raise InputError(problem, field=f"scenarios[{self.scenario_start[i]}]")
        limits.within(len(names), limits.SCENARIOS, "scenarios")
        if self.timestamps is not None:
            check_consecutive(cast("Stamps", self.timestamps), self.scenario_start)
        _check_total([level.probability for level in self.load_levels], "load_levels")
        if self.scenario_probabilities is not None:
            where = "scenario_probabilities"
            if not hasattr(self.scenario_probabilities, "items"):
                raise InputError("needs a mapping of each scenario's name to its probability.", field=where)
            given = {str(name): number(p, str(name), where, 0, 1) for name, p in self.scenario_probabilities.items()}
            for name in sorted(set(given) ^ set(names)):
                problem = unknown("scenario", name, names) if name in given else f"scenario {name!r} has none."
                raise InputError(problem, field=where)
            _check_total(given.values(), where)
            self._keep(scenario_probabilities=given)

    def _check_names(self) -> None:
        members = [unit for resource in self.resources for unit in units_of(resource) if unit is not resource]
        for name, count in Counter(resource.name for resource in (*self.resources, *members)).items():
            if count > 1:
                raise InputError(f"{count} resources have this name. Give each its own.", name, "name")
        for line in self.interfaces:
            for end, zone in (("from", line.from_zone), ("to", line.to_zone)):
                if zone not in self.zone_loads_mw:
                    raise InputError(self._no_zone(zone), line.name, end)
        for resource in self.resources:
            if resource.zone is None and self.interfaces:
                raise InputError("is needed where zones have interfaces.", resource.name, "zone")
            if resource.zone is not None and len(self.zones) > 1 and resource.zone not in self.zone_loads_mw:
                raise InputError(self._no_zone(resource.zone), resource.name, "zone")

    def _no_zone(self, zone: str) -> str:
        return f"{unknown('zone', zone, self.zones)} A zone with no load needs a load column of zeros."


def _check_total(probabilities: Collection[float], where: str) -> None:
    if abs(sum(probabilities) - 1) > 1e-5:
        raise InputError(f"the probabilities sum to {sum(probabilities):g}, not 1.", field=where)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    return np.array_equal(a, b) if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else bool(a == b)
