"""Eight days at a time: a vector type for numba, with the usual operators.

Numba vectorises a sum only under fast-math, which leaves the order of additions, and so the last
bits, to the compiler. Explicit vectors fix the order. LLVM maps them to whatever the CPU has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from riskmodels.compiled.jit import intrinsic
from riskmodels.compiled.numba_internals import cgutils, range_value

WIDTH = 8
Lanes = Any

_INDEX = ir.IntType(32)
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _VectorType(types.Type):
    pass


_LANES = _VectorType("Lanes")
_MASK = _VectorType("LaneMask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        held = _FLOATS if kind == _LANES else ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, held)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, WIDTH)(order))


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, WIDTH)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INDEX(0)), empty, [0] * WIDTH)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [
        value
        if isinstance(kind, _VectorType)
        else _repeat(builder, context.cast(builder, value, kind, types.float64))
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    shape = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, values)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(
        builder, *_vectors(context, builder, signature, values)
    )


def _binary(function: Any, emit: Callable[..., Any], result: Any = _LANES) -> None:
    type_callable(function)(lambda _: lambda a, b: result if _LANES in (a, b) else None)
    number = types.Number
    for kinds in ((_VectorType, _VectorType), (_VectorType, number), (number, _VectorType)):
        lower_builtin(function, *kinds)(_lowering(emit))


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: _LANES if a == _LANES else None)
    lower_builtin(function, _VectorType)(_lowering(emit))


def maximum(x: Lanes, floor: Lanes) -> Lanes:
    """As `np.maximum`. On lanes, only a NaN in x passes through."""
    return np.maximum(x, floor)


def minimum(x: Lanes, cap: Lanes) -> Lanes:
    """As `np.minimum`. On lanes, only a NaN in x passes through."""
    return np.minimum(x, cap)


def _register_operators() -> None:
    arithmetic = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
    for name, instruction in arithmetic.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _binary(function, getattr(ir.IRBuilder, instruction))
    _binary(operator.lt, lambda b, x, y: b.fcmp_ordered("<", x, y), _MASK)
    _binary(operator.gt, lambda b, x, y: b.fcmp_ordered(">", x, y), _MASK)
    # A NaN in the first argument passes through, as it does in NumPy.
    _binary(maximum, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), y, x))
    _binary(minimum, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), y, x))
    _unary(operator.neg, lambda b, x: b.fneg(x))
    _unary(abs, lambda b, x: _llvm(b, "fabs", x))


_register_operators()


@intrinsic
def spread(_: Any, x: Any) -> Any:
    """A number in every lane."""
    return _LANES(x), _lowering(lambda builder, x: x)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """Correctly rounded, and NaN in a negative lane."""
    return _LANES(x), _lowering(lambda builder, x: _llvm(builder, "sqrt", x))


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return _LANES(a, b, c), _lowering(lambda builder, *abc: _llvm(builder, "fmuladd", *abc))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As `np.where`, for a mask made by < or >. Either choice may be a plain number."""
    return _LANES(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Coefficients are a tuple, the constant first. Estrin's scheme keeps the chain short."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        power = values[0]
        terms = [_repeat(builder, c) for c in cgutils.unpack_tuple(builder, values[1])]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            odd_one = terms[-1:] if len(terms) % 2 else []
            terms = [_llvm(builder, "fmuladd", high, power, low) for low, high in pairs] + odd_one
            power = builder.fmul(power, power)
        return terms[0]

    return _LANES(x, coefficients), emit


@intrinsic
def power_of_two(_: Any, biased: Any) -> Any:
    """2^k, from a float whose lowest bits hold k + 1023."""

    def emit(builder: Any, x: Any) -> Any:
        shifted = builder.shl(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * WIDTH))
        return builder.bitcast(shifted, _FLOATS)

    return _LANES(biased), _lowering(emit)


@intrinsic
def split_binary(_: Any, x: Any) -> Any:
    """(m, k) with x = m 2^k and m between sqrt(1/2) and sqrt(2), for a positive normal x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits, shift = builder.bitcast(values[0], _INTEGERS), _INTEGERS([52] * WIDTH)
        root_half = int(np.float64(np.sqrt(0.5)).view(np.int64))
        k = builder.ashr(builder.sub(bits, _INTEGERS([root_half] * WIDTH)), shift)
        m = builder.bitcast(builder.sub(bits, builder.shl(k, shift)), _FLOATS)
        exponent = builder.sitofp(builder.trunc(k, ir.VectorType(_INDEX, WIDTH)), _FLOATS)
        return context.make_tuple(builder, signature.return_type, [m, exponent])

    return types.UniTuple(_LANES, 2)(x), emit


def _place(builder: Any, row: Any, day: Any) -> Any:
    return builder.bitcast(builder.gep(row, [day]), _FLOATS.as_pointer())


@intrinsic
def load(_: Any, row: Any, day: Any) -> Any:
    """Eight days of a row, from `day` on. No bound is checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(builder, *values), align=8, typ=_FLOATS)

    return _LANES(row, types.int64), emit


@intrinsic
def store(_: Any, row: Any, day: Any, x: Any) -> Any:
    """Writes lanes, or one number eight times, to a row from `day` on. No bound is checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[2] if x == _LANES else _repeat(builder, values[2])
        builder.store(vector, _place(builder, values[0], values[1]), align=8)
        return context.get_dummy_value()

    return types.none(row, types.int64, x if x == _LANES else types.float64), emit


@intrinsic
def first(_: Any, count: Any, x: Any) -> Any:
    """The first `count` lanes of x, and zero in the rest: what lies past the window's end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count, whole = values
        kept = cgutils.alloca_once_value(builder, whole)
        # Only a window's last vector is cut short, and a branch costs less than a mask.
        with builder.if_then(builder.icmp_signed("<", count, count.type(WIDTH)), likely=False):
            lane = _INTEGERS(list(range(WIDTH)))
            is_inside = builder.icmp_signed("<", lane, _repeat(builder, count))
            builder.store(builder.select(is_inside, whole, _FLOATS([0.0] * WIDTH)), kept)
        return builder.load(kept)

    return _LANES(types.int64, x), emit


@intrinsic
def add_up(_: Any, x: Any) -> Any:
    """The sum of the eight lanes, added pairwise in a fixed order."""

    def emit(builder: Any, x: Any) -> Any:
        for gap in (4, 2, 1):
            x = builder.fadd(x, _shuffle(builder, x, x, [lane ^ gap for lane in range(WIDTH)]))
        return builder.extract_element(x, _INDEX(0))

    return types.float64(x), _lowering(emit)


@intrinsic
def advance(_: Any, carry: Any, push: Any, before: Any) -> Any:
    """Eight steps of y(t) = carry(t) y(t-1) + push(t), on from the last lane of `before`."""

    def emit(builder: Any, carry: Any, push: Any, before: Any) -> Any:
        for gap in (1, 2, 4):
            back = [lane - gap if lane >= gap else WIDTH for lane in range(WIDTH)]
            earlier = _shuffle(builder, push, _FLOATS([0.0] * WIDTH), back)
            push = _llvm(builder, "fmuladd", carry, earlier, push)
            carry = builder.fmul(carry, _shuffle(builder, carry, _FLOATS([1.0] * WIDTH), back))
        last = _shuffle(builder, before, before, [WIDTH - 1] * WIDTH)
        return _llvm(builder, "fmuladd", carry, last, push)

    return _LANES(carry, push, before), _lowering(emit)


@intrinsic
def blocks(_: Any, length: Any) -> Any:
    """The first day of each vector in a row: range(0, length, WIDTH)."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return range_value(context, builder, values[0], WIDTH)

    return types.range_state64_type(types.int64), emit
