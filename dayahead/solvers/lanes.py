"""64 bytes of neighbouring numbers as one value, for kernels: 8 doubles or 16 singles.

The compiler vectorises a long loop well, but in a loop over a few dozen numbers its checks and its
remainder take most of the time. Lanes have neither, so arrays must be padded: nothing checks that
a load or a store stays within its array. A processor with narrower registers uses several.

Lanes add, subtract and multiply with each other, and a number multiplies them from the left.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Singles = NDArray[np.float32]

_BYTES = 64
DOUBLES, SINGLES = _BYTES // 8, _BYTES // 4


def aligned(shape: tuple[int, ...], kind: Any = np.float64) -> Any:
    """Uninitialised, at the start of a cache line. A load that straddles two is slower."""
    size = math.prod(shape)
    spare = np.empty(size + SINGLES, dtype=kind)
    return spare[-spare.ctypes.data % _BYTES // spare.itemsize :][:size].reshape(shape)


class _Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        self.number, self.count = number, 8 * _BYTES // number.bitwidth
        super().__init__(f"Lanes({number})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.number).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the first lane, from an array and a number or a tuple of them."""
    (kind, index_kind), (array, index) = signature.args[:2], arguments[:2]
    is_tuple = isinstance(index_kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    array = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, context.get_value_type(_Lanes(kind.dtype)).as_pointer())


def _is_contiguous(array: Any, index: Any) -> bool:
    count = len(index) if isinstance(index, types.BaseTuple) else 1
    return bool(array.layout == "C" and array.ndim == count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The numbers from `array[index]` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return (_Lanes(array.dtype)(array, index), emit) if _is_contiguous(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)

    fits = _is_contiguous(array, index) and lanes == _Lanes(array.dtype)
    return (types.none(array, index, lanes), emit) if fits else None


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have `array[index]` brought into the cache while other work goes on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word, byte = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(_address(context, builder, signature, arguments), byte)
        builder.call(function, [address, word(0), word(2), word(1)])

    return (types.none(array, index), emit) if _is_contiguous(array, index) else None


@intrinsic
def zeros(_: Any, array: Any) -> Any:
    """In the precision of `array`."""
    lanes = _Lanes(array.dtype)
    return lanes(array), lambda context, *_: context.get_value_type(lanes)(None)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        [value], count = arguments, lanes.count
        while count := count // 2:
            halves = (_pick(builder, value, range(at, at + count)) for at in (0, count))
            value = builder.fadd(*halves)
        return builder.extract_element(value, ir.IntType(32)(0))

    return lanes.number(lanes), emit


@intrinsic
def beyond(_: Any, lanes: Any, limit: Any) -> Any:
    """A bit for each lane, from the lowest up: whether it exceeds `limit` in size. NaN does not."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, high = arguments[0], _repeat(context, builder, arguments[1], limit, lanes)
        above = builder.fcmp_ordered(">", value, high)
        either = builder.or_(above, builder.fcmp_ordered("<", value, builder.fneg(high)))
        return builder.zext(builder.bitcast(either, ir.IntType(lanes.count)), ir.IntType(64))

    return types.int64(lanes, limit), emit


def _repeat(context: Any, builder: Any, number: Any, kind: Any, lanes: _Lanes) -> Any:
    number = context.cast(builder, number, kind, lanes.number)
    first = builder.insert_element(context.get_value_type(lanes)(None), number, ir.IntType(32)(0))
    return _pick(builder, first, [0] * lanes.count)


def _pick(builder: Any, value: Any, places: Any) -> Any:
    order = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return builder.shuffle_vector(value, value, order)


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result_type(_: Any) -> Any:
        def of(left: Any, right: Any) -> Any:
            fits = left == right or isinstance(left, types.Float)
            return right if isinstance(right, _Lanes) and fits else None

        return of

    @lower_builtin(operation, _Lanes, _Lanes)
    @lower_builtin(operation, types.Float, _Lanes)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (kind, lanes), (left, right) = signature.args, arguments
        if kind != lanes:
            left = _repeat(context, builder, left, kind, lanes)
        return getattr(builder, instruction)(left, right)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), f"f{_name}")
    _define(getattr(operator, f"i{_name}"), f"f{_name}")
