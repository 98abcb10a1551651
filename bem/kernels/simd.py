"""Short vectors for Numba kernels.

LLVM does not vectorise table look-ups or logarithms by itself. These types map straight onto its vector
instructions, which it lowers to whatever the processor has. They are read from pointers, whose indices count elements.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Any = extending.intrinsic  # its stubs count the typing context among the arguments of a call

LANES = 16
_INDEX = ir.IntType(32)


class Register(types.Type):
    """The Numba type of `count` numbers in registers."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Register({dtype}, {count})")


@register_model(Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Register) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.count))


def _pick(builder: Any, value: Any, lanes: Any) -> Any:
    return _join(builder, value, value, lanes)


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: Register) -> Any:
    """A vector as it is, or a scalar in every lane."""
    if isinstance(given, Register):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return _pick(builder, first, [0] * wanted.count)


def _join(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    indices = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(indices)), indices))


def _address(builder: Any, pointer: Any, index: Any, count: int = LANES) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), ir.VectorType(pointer.type.pointee, count).as_pointer())


@intrinsic
def address(_: Any, array: Any) -> Any:
    """The pointer to a C-contiguous array's first element."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return (types.CPointer(array.dtype)(array), build) if array.layout == "C" else None


def on_stack(dtype: Any, count: int) -> Any:
    """What a kernel calls to get room for `count` numbers, which lasts until it returns."""

    @intrinsic
    def room(_: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pointer = cgutils.alloca_once(builder, context.get_value_type(dtype), size=count)
            pointer.align = 64
            return pointer

        return types.CPointer(dtype)(), build

    return room


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """The vector that starts at `index`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, *values), align=4)

    return Register(pointer.dtype, LANES)(pointer, types.intp), build


@intrinsic
def store(_: Any, pointer: Any, index: Any, vector: Any) -> Any:
    """Write a vector; floats are truncated if the pointer is to integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, value = _address(builder, *values[:2]), values[2]
        if isinstance(pointer.dtype, types.Integer):
            value = builder.fptosi(value, target.type.pointee)
        builder.store(value, target, align=4)
        return context.get_dummy_value()

    return (types.none(pointer, types.intp, vector), build) if pointer.dtype.bitwidth == vector.dtype.bitwidth else None


@intrinsic
def gather(_: Any, table: Any, starts: Any, index: Any, offset: Any) -> Any:
    """Eight vectors, of which number k holds `table[starts[index + lane] + offset + k]` in each lane.

    It reads eight neighbours at a time and transposes them, which is several times as quick as gather instructions.
    """
    result = types.UniTuple(Register(table.dtype, LANES), 8)
    fours, pairs = [(*range(n, n + 4),) for n in range(0, 32, 4)], ((0, 1, 16, 17), (2, 3, 18, 19))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def row(lane: int) -> Any:
            start = builder.load(builder.gep(values[1], [builder.add(values[2], values[2].type(lane))]))
            return builder.load(_address(builder, builder.gep(values[0], [values[3]]), start, 8), align=4)

        def within(first: Any, second: Any, pattern: tuple) -> Any:
            return _join(builder, first, second, (four + n for four in range(0, LANES, 4) for n in pattern))

        both = [[_join(builder, row(n + far), row(n + far + 4), range(16)) for far in (0, 8)] for n in range(4)]
        vectors = []
        for half in (0, 1):
            a, b, c, d = (_join(builder, near, far, sum(fours[half::2], ())) for near, far in both)
            for pattern in ((0, 16, 1, 17), (2, 18, 3, 19)):
                upper, lower = within(a, b, pattern), within(c, d, pattern)
                vectors += [within(upper, lower, pair) for pair in pairs]
        return context.make_tuple(builder, result, vectors)

    return result(table, starts, types.intp, types.intp), build


def _define_operator(symbol: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """`symbol(a, b)` for two vectors, or for a vector and a scalar."""

    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, Register) else right if isinstance(right, Register) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, signature.return_type) for pair in pairs))

    type_callable(symbol)(lambda _: typer)
    for kinds in ((Register, Register), (Register, types.Number), (types.Number, Register)):
        lower_builtin(symbol, *kinds)(build)


def larger(left: Any, right: Any) -> Any:
    """The larger in each lane. Only kernels can call it."""


_define_operator(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define_operator(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define_operator(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define_operator(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define_operator(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _unary(emit: Callable[[Any, Any], Any], result: Callable[[Register], Register] = lambda vector: vector) -> Any:
    @intrinsic
    def operation(_: Any, vector: Any) -> Any:
        return result(vector)(vector), lambda context, builder, signature, values: emit(builder, values[0])

    return operation


def _call(builder: Any, name: str, value: Any) -> Any:
    suffix = f"v{value.type.count}{value.type.element.intrinsic_name}"
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), [value])


def _exponent(builder: Any, value: Any) -> tuple[Any, Any]:
    """The bits of x, and the integer e for which m = x / 2^e lies between 1/√2 and √2."""
    integers = ir.VectorType(_INDEX, value.type.count)
    bits = builder.bitcast(value, integers)
    return bits, builder.ashr(builder.sub(bits, integers(0x3F3504F3)), integers(23))  # the bits of 1/√2


def _log2_mantissa(builder: Any, value: Any) -> Any:
    """log2 m, from the series of ln m = 2 artanh((m - 1) / (m + 1))."""
    floats, (bits, exponent) = value.type, _exponent(builder, value)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, bits.type(23))), floats)
    ratio = builder.fdiv(builder.fsub(mantissa, floats(1.0)), builder.fadd(mantissa, floats(1.0)))
    square, series = builder.fmul(ratio, ratio), floats(2 / 7 / math.log(2))
    for power in (5, 3, 1):
        series = builder.fadd(builder.fmul(series, square), floats(2 / power / math.log(2)))
    return builder.fmul(series, ratio)


sqrt = _unary(lambda builder, value: _call(builder, "sqrt", value))
floor = _unary(lambda builder, value: _call(builder, "floor", value))
# log2 x of single precision in two parts, since their sum would round away digits of the fraction.
log2_whole = _unary(lambda builder, value: builder.sitofp(_exponent(builder, value)[1], value.type))
log2_fraction = _unary(_log2_mantissa)
single = _unary(
    lambda builder, value: builder.fptrunc(value, ir.VectorType(ir.FloatType(), value.type.count)),
    lambda vector: Register(types.float32, vector.count),
)
# Of complex numbers held as pairs of reals: exchange the two parts of each, or each with its neighbour.
swap_parts = _unary(lambda builder, value: _pick(builder, value, (lane ^ 1 for lane in range(value.type.count))))
swap_pairs = _unary(lambda builder, value: _pick(builder, value, (lane ^ 2 for lane in range(value.type.count))))


@intrinsic
def any_negative(_: Any, vector: Any) -> Any:
    """Whether a lane is below zero."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(vector.count)
        signs = builder.bitcast(builder.fcmp_ordered("<", values[0], values[0].type(0.0)), bits)
        return builder.icmp_unsigned("!=", signs, bits(0))

    return types.boolean(vector), build
