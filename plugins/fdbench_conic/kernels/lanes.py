"""Eight doubles as one Numba value, so that short loops run in SIMD registers.

LLVM lowers the type to whatever the processor has. Its own vectoriser does not pay off on loops
of 16 or 32 entries, which is all that the solver has.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numba
import numpy as np

WIDTH = 8


def padded(size: int) -> int:
    """The next whole number of SIMD registers."""
    return (size + WIDTH - 1) & -WIDTH


if TYPE_CHECKING or numba.config.DISABLE_JIT:

    class _Lanes(np.ndarray[Any, Any]):
        """A value, as in compiled code: `+=` and `-=` leave its other names as they are."""

        def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
            return self + other

        def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
            return self - other

    def load(array: Any, index: Any) -> Any:
        return array.flat[index : index + WIDTH].view(_Lanes)

    def store(array: Any, index: Any, lanes: Any) -> None:
        array.flat[index : index + WIDTH] = lanes

    def splat(value: Any) -> Any:
        return np.full(WIDTH, value, float).view(_Lanes)

    def sum_lanes(lanes: Any) -> float:
        return np.float64(lanes.sum())

    def maximum(first: Any, second: Any) -> Any:
        return np.where(first > second, first, second).view(_Lanes)

    def sqrt(lanes: Any) -> Any:
        return np.sqrt(lanes)

else:
    import operator

    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, models, overload, register_model

    _VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
    _INDEX = ir.IntType(32)

    class _LanesType(types.Type):
        def __init__(self) -> None:
            super().__init__("Lanes")

    _LANES = _LanesType()

    @register_model(_LanesType)
    class _LanesModel(models.PrimitiveModel):
        def __init__(self, manager: Any, kind: Any) -> None:
            super().__init__(manager, kind, _VECTOR)

    def _require_contiguous_doubles(array: Any) -> None:
        if array.dtype != types.float64 or array.layout != "C":
            raise numba.TypingError(f"this needs an array of float64 in C order, not {array}")

    def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())

    def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_INDEX, len(order)), order)
        return builder.shuffle_vector(vector, vector, mask)

    @intrinsic
    def load(typing: Any, array: Any, index: Any) -> Any:
        """array[index : index + 8], without a check of the bounds"""
        _require_contiguous_doubles(array)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments), align=8)

        return _LANES(array, types.intp), generate

    @intrinsic
    def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
        """array[index : index + 8] = lanes, without a check of the bounds"""
        _require_contiguous_doubles(array)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
            return context.get_dummy_value()

        return types.none(array, types.intp, _LANES), generate

    @intrinsic
    def splat(typing: Any, value: Any) -> Any:
        """The value in every lane."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
            return _shuffle(builder, first, [0] * WIDTH)

        return _LANES(types.float64), generate

    @intrinsic
    def sum_lanes(typing: Any, lanes: Any) -> Any:
        """The sum of the lanes."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector = arguments[0]
            half = WIDTH // 2
            while half:
                low = _shuffle(builder, vector, list(range(half)))
                high = _shuffle(builder, vector, list(range(half, 2 * half)))
                vector = builder.fadd(low, high)
                half //= 2
            return builder.extract_element(vector, _INDEX(0))

        return types.float64(_LANES), generate

    @intrinsic
    def maximum(typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

        return _LANES(_LANES, _LANES), generate

    @intrinsic
    def sqrt(typing: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            call = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
            return builder.call(call, arguments)

        return _LANES(_LANES), generate

    def _define(operation: Callable[..., Any], instruction: str) -> None:
        @intrinsic
        def apply(typing: Any, first: Any, second: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                return getattr(builder, instruction)(*arguments, flags=("contract",))

            return _LANES(_LANES, _LANES), generate

        @overload(operation, strict=False)
        def choose(first: Any, second: Any) -> Any:
            if first == _LANES and second == _LANES:
                return lambda first, second: apply(first, second)
            return None

    for _operation, _instruction in (
        (operator.add, "fadd"),
        (operator.iadd, "fadd"),
        (operator.sub, "fsub"),
        (operator.isub, "fsub"),
        (operator.mul, "fmul"),
        (operator.truediv, "fdiv"),
    ):
        _define(_operation, _instruction)
