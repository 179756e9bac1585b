"""Lets kernels hand a large named tuple down as one pointer.

Numba copies every field of a tuple at every call, which for a shop's tables costs more than the
work, and inlining everything instead takes minutes to compile.
"""

import operator
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import load_item, make_array, store_item

Fields = TypeVar("Fields")


def by_reference(fields: Fields) -> Fields:
    """The same tuple, for reading its fields by name until the calling kernel returns."""
    return fields


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


class _ForwardArray(types.Array):  # type: ignore[misc]
    """An array that is never indexed from its end, which saves a test at every access."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"Rows({dtype})")

    @property
    def key(self) -> Any:
        return self.dtype, "rows"


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    checked = context.enable_boundscheck
    return cgutils.get_item_pointer(context, builder, signature.args[0], rows, [index], boundscheck=checked)


def _load_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return load_item(context, builder, signature.args[0], _row_pointer(context, builder, signature, arguments))


def _store_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    store_item(context, builder, signature.args[0], value, _row_pointer(context, builder, signature, arguments))
    return context.get_dummy_value()


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        target = reference.target
        field = target[target.fields.index(name)] if name in target.fields else None
        return _ForwardArray(field.dtype) if isinstance(field, types.Array) and field.ndim == 1 else field


def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _store_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def copy_rows(target: Any, source: Any) -> None:
    """Copies one array over another of the same length and type."""
    target[:] = source


def _copy_memory(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    target, source = (
        make_array(kind)(context, builder, value) for kind, value in zip(signature.args, arguments, strict=True)
    )
    cgutils.raw_memcpy(builder, target.data, source.data, source.nitems, source.itemsize)
    return context.get_dummy_value()


def _type_call(context: Any) -> Any:
    return lambda fields: _Reference(fields)


register_model(_Reference)(_ReferenceModel)
register_model(_ForwardArray)(models.ArrayModel)
lower_builtin(operator.getitem, _ForwardArray, types.Integer)(_load_row)
lower_builtin(operator.setitem, _ForwardArray, types.Integer, types.Any)(_store_row)
infer_getattr(_FieldTypes)
lower_getattr_generic(_Reference)(_load_field)
type_callable(by_reference)(_type_call)
lower_builtin(by_reference, types.BaseNamedTuple)(_store_on_stack)
type_callable(copy_rows)(lambda context: lambda target, source: types.none)
lower_builtin(copy_rows, types.Array, types.Array)(_copy_memory)
