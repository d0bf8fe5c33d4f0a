"""Fuels: limits on the electricity that thermal units can make in a period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from adequacy.plumbing.errors import InputError, choice, number

REFILLS = ("day", "week", "month", "year")


@dataclass(frozen=True, kw_only=True)
class Fuel:
    """A pipeline or a tank, which thermal units name in their `fuel`.

    A fuel that several units name is shared, and stays as it is when one of them grows. A fuel that only one unit
    names is that unit's own, and grows with it.

    Parameters
    ----------
    energy_mwh : float
        Electricity that the fuel yields in each period. Nothing carries over.
    refill : {"day", "week", "month", "year"}
        Weeks start on Monday. A year is one scenario.
    profile : str or array, optional
        Its mean over each period multiplies `energy_mwh`.
    """

    name: str
    energy_mwh: float
    refill: Literal["day", "week", "month", "year"]
    profile: str | ArrayLike | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("a fuel needs a name.", field="name")
        if ";" in self.name:
            raise InputError("holds a semicolon, which separates a unit's two fuels.", self.name, "name")
        object.__setattr__(self, "energy_mwh", number(self.energy_mwh, self.name, "energy_mwh", 0, 1e15))
        choice(self.refill, REFILLS, self.name, "refill")


def fuel_name(fuel: str | Fuel) -> str:
    """The name of a fuel that is given by name or in full."""
    return fuel if isinstance(fuel, str) else fuel.name


def as_fuels(given: object, unit: str) -> tuple[str | Fuel, ...]:
    """Read a unit's `fuel`: none, one or two, as a sequence or as text such as `pipeline;tank`."""
    if isinstance(given, str):
        given = [name.strip() for name in given.split(";") if name.strip()]
    elif given is None or isinstance(given, Fuel):
        given = [given] if given else []
    if not isinstance(given, list | tuple) or not all(isinstance(fuel, str | Fuel) for fuel in given):
        raise InputError(f"{given!r} is not a fuel, a fuel's name, or two of them.", unit, "fuel")
    if len(given) > 2:
        raise InputError(f"names {len(given)} fuels, and a unit can burn two at most.", unit, "fuel")
    if len({fuel_name(fuel) for fuel in given}) < len(given):
        raise InputError("names the same fuel twice.", unit, "fuel")
    return tuple(given)
