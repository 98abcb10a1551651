"""Short vectors for Numba kernels.

LLVM does not vectorise table look-ups or logarithms by itself. These types map straight onto its vector
instructions, which it lowers to whatever the processor has. Indices count elements of the flattened array.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from bem.kernels.compiler import INNER_OPTIONS

intrinsic: Any = extending.intrinsic  # its stubs count the typing context among the arguments of a call

LANES = 8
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
    indices = list(lanes)
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, len(indices)), indices))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: Register) -> Any:
    """A vector as it is, or a scalar in every lane."""
    if isinstance(given, Register):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return _pick(builder, first, [0] * wanted.count)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vector: Register) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(vector).as_pointer())


def _loader(count: int, lanes: range | None = None) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, array, values[0], values[1], Register(array.dtype, count))
            value = builder.load(address, align=4)
            return _pick(builder, value, lanes) if lanes else value

        return Register(array.dtype, len(lanes) if lanes else count)(array, types.intp), build

    return load


load = _loader(LANES)
load16 = _loader(16)
# One component of each of eight consecutive groups of four.
load_first, load_second, load_third, load_fourth = (_loader(32, range(first, 32, 4)) for first in range(4))


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """One element, without the test for a negative index."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]]))

    return array.dtype(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector; floats are truncated if the array holds integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored, value = Register(array.dtype, vector.count), values[2]
        if isinstance(array.dtype, types.Integer):
            value = builder.fptosi(value, context.get_value_type(stored))
        builder.store(value, _address(context, builder, array, values[0], values[1], stored), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, vector), build) if array.dtype.bitwidth == vector.dtype.bitwidth else None


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        vector = left if isinstance(left, Register) else right

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_spread(context, builder, value, given, vector) for value, given in pairs))

        return vector(types.unliteral(left), types.unliteral(right)), build

    return operation


def _define_operator(symbol: Any, instruction: str) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol, jit_options=INNER_OPTIONS)
    def _(left: Any, right: Any) -> Any:
        if isinstance(left, Register) or isinstance(right, Register):

            def apply(left: Any, right: Any) -> Any:
                return operation(left, right)

            return apply
        return None


for _symbol, _name in [
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
]:
    _define_operator(_symbol, _name)

larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _unary(emit: Callable[[Any, Any], Any], result: Callable[[Register], Register] = lambda vector: vector) -> Any:
    @intrinsic
    def operation(_: Any, vector: Any) -> Any:
        return result(vector)(vector), lambda context, builder, signature, values: emit(builder, values[0])

    return operation


def _call(builder: Any, name: str, value: Any) -> Any:
    suffix = f"v{value.type.count}{value.type.element.intrinsic_name}"
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), [value])


def _fold(builder: Any, value: Any) -> Any:
    half = builder.fadd(_pick(builder, value, range(8)), _pick(builder, value, range(8, 16)))
    return builder.fadd(_pick(builder, half, range(4)), _pick(builder, half, range(4, 8)))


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
fold = _unary(_fold, lambda vector: Register(vector.dtype, 4))  # the sum of the four quarters of sixteen lanes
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
