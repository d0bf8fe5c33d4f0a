"""What goes wrong in an auction."""

from __future__ import annotations

import math
from numbers import Real


class AuctionError(ValueError):
    """An auction that cannot be cleared as given. `subject` and `field` say where the fault is."""

    def __init__(self, problem: str, subject: str | None = None, field: str | None = None) -> None:
        super().__init__(problem, subject, field)
        self.problem, self.subject, self.field = problem, subject, field

    def __str__(self) -> str:
        return ": ".join(filter(None, (", ".join(filter(None, (self.subject, self.field))), self.problem)))


class SolverError(RuntimeError):
    """The solver did not finish, or its answer failed a check. No result is returned."""


def infeasible() -> AuctionError:
    return AuctionError("no set of offers meets the requirement within the limits and constraints.")


def out_of_time(solver: str, seconds: float) -> SolverError:
    return SolverError(
        f"{solver} did not finish within its time limit of {seconds:g} s. Allow more time, or a wider gap."
    )


def amount(value: object, subject: str | None, field: str, *, infinite: bool = False) -> float:
    """Return `value` as a float of 0 or more, or say why it is not one."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise AuctionError(f"{value!r} is not a number.", subject, field)
    if float(value) < 0:
        raise AuctionError(f"{float(value):g} is negative.", subject, field)
    if float(value) > 1e12 and not infinite:
        raise AuctionError(f"{float(value):g} is above the limit of 1e12.", subject, field)
    return float(value)
