"""How a result keeps its Pyomo model: built only if it is asked for, and never in the way of pickling."""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import FunctionType
from typing import Any


@dataclass(frozen=True)
class Later:
    """A value that is not made yet. `make` must pickle."""

    make: Callable[[], Any]


class OnDemand:
    """A dataclass field that may be given a `Later`, and makes it on first use. Its default is None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: object) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return None
        stored = vars(instance)
        if isinstance(stored[self.name], Later):
            stored[self.name] = stored[self.name].make()
        return stored[self.name]


def packed(model: Later | Any) -> Later | None:
    """The model in a form that pickles, and that opens without importing Pyomo."""
    if model is None or isinstance(model, Later):
        return model
    stream = io.BytesIO()
    _WithoutRules(stream).dump(model)
    return Later(partial(_unpacked, stream.getvalue()))


def _unpacked(data: bytes) -> Any:
    return _RulesAsNone(io.BytesIO(data)).load()


class _WithoutRules(pickle.Pickler):
    """Pyomo keeps the rules that built its components. Few of them would pickle, and none is needed again."""

    def persistent_id(self, obj: object) -> str | None:
        is_rule = isinstance(obj, FunctionType) and ("<" in obj.__qualname__ or obj.__module__ == "__main__")
        return "rule" if is_rule else None


class _RulesAsNone(pickle.Unpickler):
    def persistent_load(self, pid: object) -> None:
        return None
