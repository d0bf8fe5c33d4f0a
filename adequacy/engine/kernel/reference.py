"""Pass a tuple of arrays by one pointer, and index its arrays as C does.

numba passes a tuple as every field of every array in it, which here is hundreds of arguments a call, and tests every
index for being negative. Both are slow to run and slower to compile. The arrays behind a reference take `len`,
`.shape` and whole-number indices of 0 or more, and nothing else.

With NUMBA_DISABLE_JIT=1 they are ordinary arrays, so that the tests can check every index against its bounds.
"""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, TypeVar

from numba import config

T = TypeVar("T")

if TYPE_CHECKING or config.DISABLE_JIT:

    def by_reference(fields: T) -> T:
        """Return a stand-in for a named tuple, valid until the calling function returns."""
        return fields

else:
    from numba import types
    from numba.core import cgutils
    from numba.core.imputils import lower_getattr_generic
    from numba.core.typing.templates import AttributeTemplate, infer_getattr
    from numba.extending import (
        intrinsic,
        lower_builtin,
        make_attribute_wrapper,
        models,
        register_model,
        type_callable,
    )

    class Reference(types.Type):
        def __init__(self, target: Any) -> None:
            self.target = target
            super().__init__(f"&{target.instance_class.__name__}")

        @property
        def key(self) -> Any:
            return self.target

    class Cells(types.Type):
        """A C-ordered array as a pointer and a shape."""

        def __init__(self, dtype: Any, ndim: int) -> None:
            self.dtype, self.ndim = dtype, ndim
            super().__init__(f"{dtype}*{ndim}")

    @register_model(Reference)
    class ReferenceModel(models.PrimitiveModel):
        def __init__(self, manager: Any, reference: Any) -> None:
            super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())

    @register_model(Cells)
    class CellsModel(models.StructModel):
        def __init__(self, manager: Any, cells: Any) -> None:
            members = [("data", types.CPointer(cells.dtype)), ("shape", types.UniTuple(types.intp, cells.ndim))]
            super().__init__(manager, cells, members)

    make_attribute_wrapper(Cells, "shape", "shape")

    @intrinsic
    def by_reference(typing_context: Any, fields: Any) -> Any:
        def place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.alloca_once_value(builder, arguments[0])

        if all(field.layout == "C" for field in fields if isinstance(field, types.Array)):
            return Reference(fields)(fields), place
        return None

    @infer_getattr
    class ReferenceFields(AttributeTemplate):
        key = Reference

        def generic_resolve(self, reference: Any, name: str) -> Any:
            field = reference.target[reference.target.fields.index(name)]
            return Cells(field.dtype, field.ndim) if isinstance(field, types.Array) else field

    def _cells(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
        return cgutils.make_anonymous_struct(
            builder, [data, cgutils.pack_array(builder, shape)], context.get_value_type(kind)
        )

    @lower_getattr_generic(Reference)
    def _field(context: Any, builder: Any, reference: Any, pointer: Any, name: str) -> Any:
        position = reference.target.fields.index(name)

        def load(*path: int) -> Any:
            value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position, *path))
            value.set_metadata("invariant.load", builder.module.add_metadata([]))  # A tuple never changes.
            return value

        field = reference.target[position]
        if not isinstance(field, types.Array):
            return load()
        member = context.data_model_manager[field].get_field_position
        shape = [load(member("shape"), axis) for axis in range(field.ndim)]
        return _cells(context, builder, Cells(field.dtype, field.ndim), load(member("data")), shape)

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
        given = (
            cgutils.unpack_tuple(builder, arguments[1])
            if isinstance(signature.args[1], types.BaseTuple)
            else [arguments[1]]
        )
        shape = cgutils.unpack_tuple(builder, builder.extract_value(arguments[0], 1))
        offset = context.get_constant(types.intp, 0)
        for axis, length in enumerate(shape):
            offset = builder.mul(offset, length, flags=["nsw"])
            if axis < len(given):
                offset = builder.add(offset, context.cast(builder, given[axis], kinds[axis], types.intp), flags=["nsw"])
        return builder.gep(builder.extract_value(arguments[0], 0), [offset], inbounds=True), shape[len(given) :]

    type_callable(operator.getitem)(lambda _: lambda cells, index: _item_type(cells, index))
    type_callable(operator.setitem)(
        lambda _: lambda cells, index, value: types.none if _item_type(cells, index) else None
    )
    type_callable(len)(lambda _: lambda cells: types.intp if isinstance(cells, Cells) else None)

    @lower_builtin(operator.getitem, Cells, types.Any)
    def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, shape = _address(context, builder, signature, arguments)
        if shape:
            return _cells(context, builder, signature.return_type, address, shape)
        return context.unpack_value(builder, signature.return_type, address)

    @lower_builtin(operator.setitem, Cells, types.Any, types.Any)
    def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        dtype = signature.args[0].dtype
        value = context.cast(builder, arguments[2], signature.args[2], dtype)
        context.pack_value(builder, dtype, value, _address(context, builder, signature, arguments)[0])
        return context.get_dummy_value()

    @lower_builtin(len, Cells)
    def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_value(arguments[0], [1, 0])
