"""Checks that an argument is the kind of object that it should be."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import TypeVar

from adequacy.plumbing.errors import InputError

T = TypeVar("T")
_EXAMPLES = {
    "Criterion": 'Write Criterion(metric="lole_days", target=0.1).',
    "Simulation": "Write Simulation(samples=10_000).",
    "LoadLevel": "Write LoadLevel(scale=1.0, probability=1.0).",
    "Market": "Write Market(net_cone=9).",
    "System": "A case's is case.system.",
    "Case": "Use mric.load_case(...) or cases.Case(system=...).",
}


class WrongTypeError(InputError, TypeError):
    """An argument of the wrong type."""


def instance(value: object, kind: type[T], field: str) -> T:
    """Return `value` if it is a `kind`."""
    if not isinstance(value, kind):
        name = kind.__name__
        article = "an" if name[0] in "AEIO" else "a"
        raise WrongTypeError(
            f"{reprlib.repr(value)} is not {article} {name}. {_EXAMPLES.get(name, '')}".strip(), field=field
        )
    return value


def or_default(value: object, kind: type[T], field: str) -> T:
    """Return `value` if it is a `kind`, or a `kind` with its defaults in place of None."""
    return kind() if value is None else instance(value, kind, field)


def instances(values: object, kind: type[T], field: str) -> tuple[T, ...]:
    """Return a list of `kind` as a tuple."""
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise WrongTypeError(f"{reprlib.repr(values)} is not a list of {kind.__name__} objects.", field=field)
    return tuple(instance(value, kind, field) for value in values)
