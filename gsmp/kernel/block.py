"""A struct of numbers, records and tables that compiled code reaches through one pointer.

Numba passes a tuple of arrays by value, seven words for each array, to every function. That
makes calls slow and compilation slower. Inside compiled code a block's tables have `len` and
indexing from 0, which `NUMBA_BOUNDSCHECK=1` checks.
"""

import operator
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import cgutils, config, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from distributions.jit import Row, Table

_SPAN = np.dtype([("address", "i8"), ("length", "i8")])
_SCALARS = {int: "i8", float: "f8", bool: "?"}


class _TableType(types.Type):
    """A pointer to a span: the address of the first row, and the length."""

    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"table({row})")


def table(dtype: Any) -> Table:
    """Declare a field that holds an array of `dtype`."""
    return _TableType(numba.from_dtype(np.dtype(dtype)))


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
    _memory: Table
    _dtype: ClassVar[np.dtype[Any]]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._layout, cls._tables = list(cls._layout), dict(cls._tables)
        cls._layout += [(name, _SCALARS[hint]) for name, hint in cls.__annotations__.items()]
        for name, value in list(vars(cls).items()):
            if isinstance(value, _TableType):
                cls._tables[name] = value
            if isinstance(value, _TableType | np.dtype):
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
register_model(_TableType)(models.OpaqueModel)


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
    if isinstance(field, _TableType):
        return builder.gep(value, [cgutils.intp_t(offset)])
    pointer = _pointer(builder, value, offset, context.get_data_type(field))
    return context.unpack_value(builder, field, pointer)


@lower_setattr_generic(_BlockType)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field, offset = signature.args[0].fields[name]
    value = context.cast(builder, values[1], signature.args[1], field)
    pointer = _pointer(builder, values[0], offset, context.get_data_type(field))
    context.pack_value(builder, field, value, pointer)


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda rows: types.intp if isinstance(rows, _TableType) else None


@type_callable(operator.getitem)
def _type_get(_: Any) -> Any:
    return lambda rows, index: rows.row if isinstance(rows, _TableType) else None


@type_callable(operator.setitem)
def _type_set(_: Any) -> Any:
    return lambda rows, index, value: types.none if isinstance(rows, _TableType) else None


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Compiled code never moves a table, so LLVM may keep its span in registers."""
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_builtin(len, _TableType)
def _length(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return _load_constant(builder, _pointer(builder, values[0], 8, cgutils.intp_t))


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, index, _length(None, builder, None, values))
    rows = context.get_data_type(signature.args[0].row).as_pointer()
    return builder.gep(_load_constant(builder, _pointer(builder, values[0], 0, rows)), [index])


@lower_builtin(operator.getitem, _TableType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = _row_pointer(context, builder, signature, values)
    return context.unpack_value(builder, signature.return_type, pointer)


@lower_builtin(operator.setitem, _TableType, types.Integer, types.Any)
def _put(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = signature.args[0].row
    value = context.cast(builder, values[2], signature.args[2], row)
    context.pack_value(builder, row, value, _row_pointer(context, builder, signature, values))
    return context.get_dummy_value()
