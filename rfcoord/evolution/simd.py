"""Vectors of bytes for compiled code, since numba has none.

These emit LLVM's portable vector operations, which it lowers to whatever the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 32

# An intrinsic is called without its first parameter, which numba's own annotations get wrong.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
_VECTOR = ir.VectorType(ir.IntType(8), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"ByteVector{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


_vector = _VectorType()


@_intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """The `LANES` bytes of a contiguous `array` from its byte number `start`, which is not checked."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.load(builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer()), align=1)

    return _vector(array, types.intp), emit


def _lane_by_lane(operation: Callable[[Any, Any, Any], Any], result: Any = _vector) -> Any:
    @_intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        return result(_vector, _vector), lambda _context, builder, _signature, values: operation(builder, *values)

    return apply


def _at_least(builder: Any, left: Any, right: Any) -> Any:
    mask = builder.bitcast(builder.icmp_unsigned(">=", left, right), ir.IntType(LANES))
    return builder.zext(mask, ir.IntType(64))


add = _lane_by_lane(lambda builder, left, right: builder.add(left, right))
lower = _lane_by_lane(lambda builder, left, right: builder.select(builder.icmp_unsigned("<", left, right), left, right))
upper = _lane_by_lane(lambda builder, left, right: builder.select(builder.icmp_unsigned(">", left, right), left, right))
# An integer with a bit for each lane, lane 0 lowest, set where the left byte is at least the right.
at_least: Callable[[Any, Any], int] = _lane_by_lane(_at_least, types.int64)


@_intrinsic
def first_lane(_typing: Any, mask: Any) -> Any:
    """The lowest lane that is set in `mask`."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), emit
