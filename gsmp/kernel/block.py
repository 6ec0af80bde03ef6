"""A struct of numbers, records and tables that compiled code reaches through one pointer.

Numba passes a tuple of arrays by value, seven words for each array, to every function. That
makes calls slow and compilation slower. A block's tables look like ordinary arrays inside
compiled code, and `NUMBA_BOUNDSCHECK=1` checks them.
"""

from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

from distributions.jit import Row, Table

_SPAN = np.dtype([("address", "i8"), ("length", "i8")])
_SCALARS = {int: "i8", float: "f8", bool: "?"}


def table(dtype: Any) -> Table:
    """Declare a field that holds an array of `dtype`."""
    return numba.from_dtype(np.dtype(dtype))[::1]


def record(dtype: np.dtype[Any]) -> Row:
    """Declare a field that holds one record."""
    return dtype


class _BlockType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[Any, int]]) -> None:
        self.fields = fields
        super().__init__(name)


class Block:
    """Subclasses declare `name: float` (or int, bool), `name = table(...)` or `record(...)`."""

    _layout: ClassVar[list[tuple[str, Any]]] = []
    _tables: ClassVar[dict[str, Any]] = {}
    _dtype: ClassVar[np.dtype[Any]]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._layout, cls._tables = list(cls._layout), dict(cls._tables)
        cls._layout += [(name, _SCALARS[hint]) for name, hint in cls.__annotations__.items()]
        for name, value in list(vars(cls).items()):
            if isinstance(value, types.Array):
                cls._tables[name] = value
            if isinstance(value, types.Array | np.dtype):
                cls._layout.append((name, _SPAN if name in cls._tables else value))
                delattr(cls, name)
        cls._dtype = np.dtype(cls._layout, align=True)
        fields = {
            name: (cls._tables.get(name) or numba.from_dtype(dtype), offset)
            for name, (dtype, offset, *_) in (cls._dtype.fields or {}).items()
        }
        cls._numba_type_ = _BlockType(cls.__name__, fields)

    def __init__(self, **fields: Any) -> None:
        memory = np.zeros(1, self._dtype)
        vars(self).update(_memory=memory, _address=memory.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    def _set(self, name: str, value: Any) -> None:
        if name in self._tables:
            vars(self)[name] = value  # keeps it alive
            value = value.__array_interface__["data"][0], len(value)
        self._memory[name] = value

    def _get(self, name: str) -> Any:
        return self._memory[name][0]


# Assigned here so that type checkers go on checking the names of fields.
Block.__setattr__ = Block._set  # type: ignore[assignment,method-assign]
Block.__getattr__ = Block._get  # type: ignore[attr-defined]

register_model(_BlockType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _BlockType

    def generic_resolve(self, block: _BlockType, name: str) -> Any:
        return block.fields[name][0] if name in block.fields else None


@unbox(_BlockType)
def _unbox(_: Any, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _pointer(builder: Any, block: Any, offset: int, pointee: Any) -> Any:
    return builder.bitcast(builder.gep(block, [cgutils.intp_t(offset)]), pointee.as_pointer())


@lower_getattr_generic(_BlockType)
def _read(context: Any, builder: Any, block: _BlockType, value: Any, name: str) -> Any:
    field, offset = block.fields[name]
    if not isinstance(field, types.Array):
        pointer = _pointer(builder, value, offset, context.get_data_type(field))
        return context.unpack_value(builder, field, pointer)
    item = context.get_data_type(field.dtype)
    size = cgutils.intp_t(context.get_abi_sizeof(item))
    data = builder.load(_pointer(builder, value, offset, item.as_pointer()))
    length = builder.load(_pointer(builder, value, offset + 8, cgutils.intp_t))
    array = context.make_array(field)(context, builder)
    populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(_BlockType)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field, offset = signature.args[0].fields[name]
    value = context.cast(builder, values[1], signature.args[1], field)
    pointer = _pointer(builder, values[0], offset, context.get_data_type(field))
    context.pack_value(builder, field, value, pointer)
