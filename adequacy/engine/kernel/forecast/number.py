"""Numbers that remember how they were made, so that one backward sweep differentiates a whole dispatch.

This is reverse-mode automatic differentiation. A number whose `node` is 0 depends on no recorded input, and arithmetic
on such numbers records nothing. Otherwise each operation appends an entry to the tape: the nodes of its two operands,
and its derivative in each. Node 0's own entry holds the next free node and the last that fits.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numba import config, types
from numba.core import cgutils
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model, type_callable

from adequacy.engine.kernel.forecast.data import Numbers
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.reference import CELL_TYPES

ENTRY = 4  # floats in each entry of the tape
NEXT_NODE, LAST_NODE = 0, 1


class Number:
    """A `value`, its `node`, and the `tape` that the node is on. Compiled code has a twin of this class."""

    __slots__ = ("node", "tape", "value")

    def __init__(self, value: float, node: int, tape: Any) -> None:
        self.value, self.node, self.tape = value, node, tape

    def __add__(self, other: Number | float) -> Number:
        return _add(self, _as_number(other))

    def __sub__(self, other: Number | float) -> Number:
        return _subtract(self, _as_number(other))

    def __mul__(self, other: Number | float) -> Number:
        return _multiply(self, _as_number(other))

    def __truediv__(self, other: Number | float) -> Number:
        return _divide(self, _as_number(other))


def constant(value: float) -> Number:
    """A number that depends on nothing."""
    return Number(value, 0, None)


def _as_number(value: Number | float) -> Number:
    return value if isinstance(value, Number) else constant(value)


@step
def _record(tape: Any, a: int, by_a: float, b: int, by_b: float) -> int:
    node = int(min(tape[NEXT_NODE], tape[LAST_NODE]))  # On overflow, keep counting so that the caller can tell.
    tape[NEXT_NODE] += 1
    at = ENTRY * node
    tape[at], tape[at + 1], tape[at + 2], tape[at + 3] = a, by_a, b, by_b
    return node


@inline
def _result(value: float, a: Number, by_a: float, b: Number, by_b: float) -> Number:
    if a.node | b.node == 0:
        return constant(value)
    tape = a.tape if a.node else b.tape
    return Number(value, _record(tape, a.node, by_a, b.node, by_b), tape)


@inline
def _add(a: Number, b: Number) -> Number:
    return _result(a.value + b.value, a, 1.0, b, 1.0)


@inline
def _subtract(a: Number, b: Number) -> Number:
    return _result(a.value - b.value, a, 1.0, b, -1.0)


@inline
def _multiply(a: Number, b: Number) -> Number:
    return _result(a.value * b.value, a, b.value, b, a.value)


@inline
def _divide(a: Number, b: Number) -> Number:
    ratio = a.value / b.value
    return _result(ratio, a, 1 / b.value, b, -ratio / b.value)


@inline
def least(a: Number, b: Number) -> Number:
    """The smaller, and on a tie the first. Callers put first the one that would be smaller with more supply."""
    return a if a.value <= b.value else b


@inline
def positive_part(a: Number) -> Number:
    return a if a.value >= 0 else constant(0.0)


@inline
def rounded_to(a: Number, value: float) -> Number:
    """`a` without its rounding error, and with the same derivatives."""
    return Number(value, a.node, a.tape)


@inline
def is_nothing(a: Number) -> bool:
    """Whether `a` is zero, and would stay so under any small change."""
    return a.value == 0 and a.node == 0


_STORED = np.dtype([("value", "f8"), ("node", "i8"), ("tape", "i8")])


def numbers(*shape: int) -> Numbers:
    """An array of zeros."""
    return np.full(shape, constant(0.0), object) if config.DISABLE_JIT else np.zeros(shape, _STORED)


class _NumberType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Number")


_NUMBER = CELL_TYPES[_STORED] = _NumberType()
_MEMBERS = [("value", types.float64), ("node", types.int64), ("tape", types.CPointer(types.float64))]


@register_model(_NumberType)
class _NumberModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _MEMBERS)


def _build(context: Any, builder: Any, kinds: Any, given: Any) -> Any:
    """Write the code that makes a number of its first few members. The others are zero."""
    number = cgutils.create_struct_proxy(_NUMBER)(context, builder)
    for (name, kind), given_kind, value in zip(_MEMBERS, kinds, given, strict=False):
        setattr(number, name, context.cast(builder, value, given_kind, kind))
    return number._getvalue()


def _teach_operator(symbol: Any, function: Any) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if signature.args[1] != _NUMBER:
            right = _build(context, builder, signature.args[1:], [right])
        return context.get_function(function, _NUMBER(_NUMBER, _NUMBER))(builder, [left, right])

    type_callable(symbol)(lambda _: lambda left, right: _NUMBER if left == _NUMBER else None)
    lower_builtin(symbol, _NumberType, types.Any)(lower)


def _lower_constructor(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _build(context, builder, signature.args, arguments)


for _name, _ in _MEMBERS:
    make_attribute_wrapper(_NumberType, _name, _name)
type_callable(Number)(lambda _: lambda value, node, tape: _NUMBER)
type_callable(constant)(lambda _: lambda value: _NUMBER)
for _constructor in (Number, constant):
    lower_builtin(_constructor, types.VarArg(types.Any))(_lower_constructor)
for _symbol, _function in (
    (operator.add, _add),
    (operator.iadd, _add),
    (operator.sub, _subtract),
    (operator.isub, _subtract),
    (operator.mul, _multiply),
    (operator.truediv, _divide),
):
    _teach_operator(_symbol, _function)
