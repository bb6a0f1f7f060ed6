"""Sixteen numbers at once inside numba kernels, as LLVM vectors.

numba vectorises plain loops itself, but not those that look values up by a computed index. Arithmetic and
comparisons work on lanes as on numbers, and a plain number is repeated across the lanes. Nothing here
checks array bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# numba supplies the first argument of an intrinsic, which its type hints do not tell.
intrinsic: Any = extending.intrinsic

WIDTH = 16
#: How many neighbouring values `window` can choose from.
WINDOW = 2 * WIDTH

_F32, _I32, _BIT = ir.FloatType(), ir.IntType(32), ir.IntType(1)
_ELEMENTS = {types.float32: _F32, types.int32: _I32, types.boolean: _BIT}


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_ELEMENTS[lanes.element], WIDTH))


_FLOATS, _INTS, _MASK = _Lanes(types.float32), _Lanes(types.int32), _Lanes(types.boolean)


def _operation(result: Any, given: tuple[Any, ...], wanted: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """What numba expects of an intrinsic: its signature, and code that first converts the arguments."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for value, kind, target in zip(arguments, given, wanted, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            elif isinstance(target, _Lanes) and kind != target:
                vector = context.get_value_type(target)(None)
                first = builder.insert_element(vector, context.cast(builder, value, kind, target.element), _I32(0))
                value = builder.shuffle_vector(first, vector, ir.VectorType(_I32, WIDTH)(None))
            elif kind != target:
                value = context.cast(builder, value, kind, target)
            values.append(value)
        builder.has_avx512 = "+avx512f" in context.codegen().magic_tuple()[2]
        value = emit(builder, *values)
        return context.get_dummy_value() if result == types.none else value

    return result(*given), generate


def _kind(*operands: Any) -> Any:
    return next((operand for operand in operands if isinstance(operand, _Lanes)), None)


def _define(function: Any, emitters: dict[Any, Callable[..., Any]], result: Any = None) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        kind = _kind(a, b)
        return _operation(result or kind, (a, b), (kind, kind), emitters[kind])

    @overload(function, jit_options={"forceinline": True})
    def _(a: Any, b: Any) -> Any:
        def on_lanes(a: Any, b: Any) -> Any:
            return apply(a, b)

        return on_lanes if _kind(a, b) in emitters else None


def _fused(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _compared(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_define(operator.add, {_FLOATS: _fused("fadd"), _INTS: ir.IRBuilder.add})
_define(operator.sub, {_FLOATS: _fused("fsub"), _INTS: ir.IRBuilder.sub})
_define(operator.mul, {_FLOATS: _fused("fmul"), _INTS: ir.IRBuilder.mul})
_define(operator.truediv, {_FLOATS: ir.IRBuilder.fdiv})
_define(operator.rshift, {_INTS: ir.IRBuilder.ashr})
_define(operator.and_, {_MASK: ir.IRBuilder.and_})
_define(operator.xor, {_MASK: ir.IRBuilder.xor})
_define(operator.lt, {_FLOATS: _compared("<")}, _MASK)
_define(operator.gt, {_FLOATS: _compared(">")}, _MASK)
_define(operator.le, {_FLOATS: _compared("<=")}, _MASK)
_define(operator.eq, {_FLOATS: _compared("==")}, _MASK)


def _vector_at(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), ir.VectorType(_F32, WIDTH).as_pointer())


def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_vector_at(builder, data, start), align=4)


def _gather(builder: Any, data: Any, indices: Any) -> Any:
    values = ir.VectorType(_F32, WIDTH)(None)
    for lane in map(_I32, range(WIDTH)):
        value = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
        values = builder.insert_element(values, value, lane)
    return values


def _bits(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(WIDTH))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """The float32 values from ``start`` on, counted through the flattened array."""
    return _operation(_FLOATS, (array, start), (array, types.int64), _load)


@intrinsic
def store(typing: Any, array: Any, start: Any, values: Any) -> Any:
    def emit(builder: Any, data: Any, start: Any, values: Any) -> None:
        builder.store(values, _vector_at(builder, data, start), align=4)

    return _operation(types.none, (array, start, values), (array, types.int64, _FLOATS), emit)


@intrinsic
def gather(typing: Any, array: Any, indices: Any) -> Any:
    """The float32 values at any indices of the flattened array."""
    return _operation(_FLOATS, (array, indices), (array, _INTS), _gather)


@intrinsic
def window(typing: Any, array: Any, start: Any, offsets: Any) -> Any:
    """The values at ``start + offsets % WINDOW``: one instruction with AVX-512, else a gather."""

    def emit(builder: Any, data: Any, start: Any, offsets: Any) -> Any:
        if not builder.has_avx512:
            within = builder.and_(offsets, offsets.type([WINDOW - 1] * WIDTH))
            return _gather(builder, builder.gep(data, [start]), within)
        low, high = _load(builder, data, start), _load(builder, data, builder.add(start, start.type(WIDTH)))
        signature = ir.FunctionType(low.type, [low.type, offsets.type, low.type])
        permute = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx512.vpermi2var.ps.512")
        return builder.call(permute, [low, offsets, high])

    return _operation(_FLOATS, (array, start, offsets), (array, types.int64, _INTS), emit)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _operation(_FLOATS, (mask, chosen, otherwise), (_MASK, _FLOATS, _FLOATS), ir.IRBuilder.select)


@intrinsic
def lesser(typing: Any, a: Any, b: Any) -> Any:
    """``a`` where it is below ``b``, so ``b`` where either is NaN."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), a, b)

    return _operation(_FLOATS, (a, b), (_FLOATS, _FLOATS), emit)


@intrinsic
def greater(typing: Any, a: Any, b: Any) -> Any:
    """``a`` where it is above ``b``, so ``b`` where either is NaN."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), a, b)

    return _operation(_FLOATS, (a, b), (_FLOATS, _FLOATS), emit)


@intrinsic
def whole(typing: Any, values: Any) -> Any:
    """Rounded towards zero."""
    ints = ir.VectorType(_I32, WIDTH)
    return _operation(_INTS, (values,), (_FLOATS,), lambda builder, values: builder.fptosi(values, ints))


@intrinsic
def real(typing: Any, values: Any) -> Any:
    floats = ir.VectorType(_F32, WIDTH)
    return _operation(_FLOATS, (values,), (_INTS,), lambda builder, values: builder.sitofp(values, floats))


@intrinsic
def first_lane(typing: Any, mask: Any) -> Any:
    """The number of the first lane that is set; `WIDTH` if none is."""

    def emit(builder: Any, mask: Any) -> Any:
        return builder.zext(builder.cttz(_bits(builder, mask), _BIT(0)), ir.IntType(64))

    return _operation(types.int64, (mask,), (_MASK,), emit)


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, mask: Any) -> Any:
        return builder.icmp_unsigned("!=", _bits(builder, mask), ir.IntType(WIDTH)(0))

    return _operation(types.boolean, (mask,), (_MASK,), emit)
