"""Pass nested named tuples of arrays by one pointer, and index their arrays as C does.

numba passes a tuple as every field of every array in it, which here is hundreds of arguments a call, and tests every
index for being negative. Both are slow to run and slower to compile. So `pack` lists each array's address and shape in
one block of words, and the kernel sees that block as a `Reference` with the tuple's fields. The arrays behind a
reference take `len`, `.shape` and whole-number indices of 0 or more, and nothing else.
"""

from __future__ import annotations

import operator
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model, type_callable

from adequacy.plumbing.arrays import Ints

_WORD = ir.IntType(64)
CELL_TYPES: dict[np.dtype[Any], Any] = {}  # for arrays whose cells numba should see as a type of our own


class Cells(types.Type):  # type: ignore[misc]
    """A C-ordered array as a pointer and a shape."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        self.words = 1 + ndim
        super().__init__(f"{dtype}*{ndim}")


class Reference(types.Type):  # type: ignore[misc]
    """A named tuple as a pointer to its words. Each field is an array, a whole number or another such tuple."""

    def __init__(self, label: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields, self.offsets, self.words = dict(fields), {}, 0
        for name, kind in fields:
            self.offsets[name] = self.words
            self.words += getattr(kind, "words", 1)
        self._key = (label, repr([(name, kind.key) for name, kind in fields]))
        super().__init__(f"&{label}")

    @property
    def key(self) -> Any:
        return self._key

    def field(self, context: Any, builder: Any, pointer: Any, name: str) -> Any:
        """Write the code that reads one field."""
        kind, first = self.fields[name], self.offsets[name]

        def word(position: int) -> Any:
            value = builder.load(builder.gep(pointer, [_WORD(first + position)], inbounds=True))
            value.set_metadata("invariant.load", builder.module.add_metadata([]))  # A tuple never changes.
            return value

        if isinstance(kind, Reference):
            return builder.gep(pointer, [_WORD(first)], inbounds=True)
        if isinstance(kind, Cells):
            data = builder.inttoptr(word(0), context.get_data_type(kind.dtype).as_pointer())
            return _cells(context, builder, kind, data, [word(1 + axis) for axis in range(kind.ndim)])
        return context.cast(builder, word(0), types.int64, kind)


def pack(fields: Any) -> tuple[Reference, Ints]:
    """Return the type and the words of a reference to `fields`, which is valid as long as `fields` is kept."""
    words: list[int] = []

    def layout(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("The kernel takes only C-ordered arrays.")
            words.extend((value.__array_interface__["data"][0], *value.shape))
            return value.dtype, value.ndim
        if isinstance(value, tuple):
            return type(value), tuple(map(layout, value))
        words.append(operator.index(value))
        return types.boolean if isinstance(value, bool) else types.int64

    return _type_for(layout(fields)), np.array(words, np.int64)


@cache
def _type_for(layout: Any) -> Any:
    if not isinstance(layout, tuple):
        return layout
    kind, inside = layout
    if isinstance(kind, np.dtype):
        return Cells(CELL_TYPES.get(kind) or from_dtype(kind), inside)
    return Reference(kind.__name__, tuple(zip(kind._fields, map(_type_for, inside), strict=True)))


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Any) -> None:
        super().__init__(manager, reference, _WORD.as_pointer())


@register_model(Cells)
class _CellsModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, cells: Any) -> None:
        members = [("data", types.CPointer(cells.dtype)), ("shape", types.UniTuple(types.intp, cells.ndim))]
        super().__init__(manager, cells, members)


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.fields[name]


def _cells(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    members = [data, cgutils.pack_array(builder, shape)]
    return cgutils.make_anonymous_struct(builder, members, context.get_value_type(kind))


def _indices(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


def _item_type(cells: Any, index: Any) -> Any:
    if isinstance(cells, Cells) and all(isinstance(part, types.Integer) for part in _indices(index)):
        left = cells.ndim - len(_indices(index))
        return Cells(cells.dtype, left) if left else cells.dtype
    return None


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """The first cell that an index picks, and the shape of what it picks."""
    kinds = _indices(signature.args[1])
    is_tuple = isinstance(signature.args[1], types.BaseTuple)
    given = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else [arguments[1]]
    shape = cgutils.unpack_tuple(builder, builder.extract_value(arguments[0], 1))
    offset = context.cast(builder, given[0], kinds[0], types.intp)
    for axis in range(1, len(shape)):
        offset = builder.mul(offset, shape[axis], flags=["nsw"])
        if axis < len(given):
            offset = builder.add(offset, context.cast(builder, given[axis], kinds[axis], types.intp), flags=["nsw"])
    return builder.gep(builder.extract_value(arguments[0], 0), [offset], inbounds=True), shape[len(given) :]


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, shape = _address(context, builder, signature, arguments)
    if shape:
        return _cells(context, builder, signature.return_type, address, shape)
    return context.unpack_value(builder, signature.return_type, address)


def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _address(context, builder, signature, arguments)[0])
    return context.get_dummy_value()


def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], [1, 0])


make_attribute_wrapper(Cells, "shape", "shape")
make_attribute_wrapper(Cells, "data", "data")
type_callable(operator.getitem)(lambda _: lambda cells, index: _item_type(cells, index))
type_callable(operator.setitem)(lambda _: lambda cells, index, value: types.none if _item_type(cells, index) else None)
type_callable(len)(lambda _: lambda cells: types.intp if isinstance(cells, Cells) else None)
lower_getattr_generic(Reference)(lambda context, builder, kind, value, name: kind.field(context, builder, value, name))
lower_builtin(operator.getitem, Cells, types.Any)(_get)
lower_builtin(operator.setitem, Cells, types.Any, types.Any)(_set)
lower_builtin(len, Cells)(_len)
