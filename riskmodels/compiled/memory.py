"""Raw memory for the kernels, and the types that their annotations stand for.

A row is a pointer to numbers, with a margin of `MARGIN` before index 0 and after its end, so
that a loop may read a day back or run on to a whole number of vectors.
"""

from typing import Annotated, Any

from llvmlite import ir
from numba import types

from riskmodels.compiled.jit import intrinsic, subroutine
from riskmodels.compiled.numba_internals import cgutils

MARGIN = 8

_ROW = types.CPointer(types.float64)
Row = Annotated[Any, _ROW]
Rows = Annotated[Any, types.CPointer(_ROW)]
Setup = Annotated[Any, types.CPointer(types.int64)]
InVector = Annotated[Any, types.Array(types.float64, 1, "C", readonly=True)]
InMatrix = Annotated[Any, types.Array(types.float64, 2, "C", readonly=True)]
AnyMatrix = Annotated[Any, types.Array(types.float64, 2, "A", readonly=True)]
InCube = Annotated[Any, types.Array(types.float64, 3, "C", readonly=True)]
InIntegers = Annotated[Any, types.Array(types.int64, 1, "C", readonly=True)]
OutVector = Annotated[Any, types.float64[::1]]
OutMatrix = Annotated[Any, types.float64[:, ::1]]
OutCube = Annotated[Any, types.float64[:, :, ::1]]
OutIntegers = Annotated[Any, types.int64[::1]]

_INT = ir.IntType(64)
_BYTES = ir.IntType(8).as_pointer()


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The first element of an array, which the caller must keep alive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def offset(_: Any, start: Any, count: Any) -> Any:
    """A pointer `count` elements on from `start`, or back if that is negative."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return start(start, types.int64), emit


@intrinsic
def scratch(_: Any, size: Any) -> Any:
    """Uninitialised numbers on the stack. The size is a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=size.literal_value)

    return _ROW(size), emit


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Calls the `Kernel` at an address with a tuple of pointers, integers and floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = cgutils.unpack_tuple(builder, values[1])
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), unpacked)

    return types.float64(types.int64, arguments), emit


@intrinsic
def _zeroed(_: Any, words: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        calloc = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BYTES, [_INT, _INT]), "calloc"
        )
        block = builder.call(calloc, [values[0], _INT(8)])
        with builder.if_then(cgutils.is_null(builder, block), likely=False):
            context.call_conv.return_user_exc(builder, MemoryError, ("no room for the window",))
        return builder.bitcast(block, context.get_value_type(signature.return_type))

    return types.CPointer(_ROW)(types.int64), emit


@intrinsic
def _next_cache_line(_: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.add(builder.ptrtoint(values[0], _INT), _INT(63))
        return builder.inttoptr(builder.and_(address, _INT(-64)), ir.DoubleType().as_pointer())

    return _ROW(start), emit


@intrinsic
def release(_: Any, rows: Any) -> Any:
    """Frees what `allocate` returned, with all its rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        free = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), [_BYTES]), "free"
        )
        builder.call(free, [builder.bitcast(values[0], _BYTES)])
        return context.get_dummy_value()

    return types.none(rows), emit


@subroutine
def allocate(count: int, length: int) -> Rows:
    """Rows of zeros, to be given to `release`."""
    stride = (length // MARGIN + 3) * MARGIN
    rows = _zeroed(count + MARGIN + count * stride)
    first = _next_cache_line(offset(rows, count))
    for index in range(count):
        rows[index] = offset(first, MARGIN + index * stride)
    return rows
