"""A value that holds one number for each of `LANES` blocks, so that scalar-looking kernels are vectorised for certain.

Operators work lane by lane. Nothing is promoted: both sides have one type, and a plain number takes the other side's.
LLVM splits the vectors to suit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

Lanes: TypeAlias = Any
Rows: TypeAlias = Any
"""An array of `Lanes`."""
Emit = Callable[..., Any]
Typed = tuple[Any, Emit]


class LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.element).get_value_type(), LANES))


def _spread(context: Any, builder: Any, value: Any, source: Any, target: LanesType) -> Any:
    if source == target:
        return value
    vector, scalar = context.get_value_type(target), context.cast(builder, value, source, target.element)
    first = builder.insert_element(vector(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _common(*operands: Any) -> LanesType | None:
    kinds = {operand for operand in operands if isinstance(operand, LanesType)}
    return kinds.pop() if len(kinds) == 1 else None


def _llvm(builder: Any, name: str, *operands: Any) -> Any:
    vector = operands[0].type
    element = vector.element.intrinsic_name
    kind = ir.FunctionType(vector, [operand.type for operand in operands])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}{element}"), operands
    )


def _define(functions: list[Any], for_integers: Emit, for_floats: Emit | None = None, is_test: bool = False) -> None:
    @intrinsic
    def operate(typing: Any, left: Any, right: Any) -> Typed:
        kind = _common(left, right)
        assert kind
        emit = for_floats if for_floats and isinstance(kind.element, types.Float) else for_integers

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_spread(context, builder, value, source, kind) for value, source in pairs))

        return (LanesType(types.boolean) if is_test else kind)(left, right), generate

    def choose(left: Any, right: Any) -> Emit | None:
        return _common(left, right) and (lambda left, right: operate(left, right))

    for function in functions:
        overload(function, strict=False, jit_options={"forceinline": True})(choose)


def _fused(name: str) -> Emit:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _floor_divide(builder: Any, left: Any, right: Any) -> Any:
    """For a positive divisor."""
    is_short = builder.icmp_signed("<", builder.srem(left, right), left.type(None))
    return builder.sub(builder.sdiv(left, right), builder.zext(is_short, left.type))


def _integer_test(sign: str) -> Emit:
    return lambda builder, left, right: builder.icmp_signed(sign, left, right)


def _float_test(sign: str) -> Emit:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _choice(test: Emit) -> Emit:
    return lambda builder, left, right: builder.select(test(builder, left, right), left, right)


_define([operator.add, operator.iadd], ir.IRBuilder.add, _fused("fadd"))
_define([operator.sub, operator.isub], ir.IRBuilder.sub, _fused("fsub"))
_define([operator.mul, operator.imul], ir.IRBuilder.mul, _fused("fmul"))
_define([operator.truediv], ir.IRBuilder.fdiv)
_define([operator.floordiv], _floor_divide)
_define([operator.lshift], ir.IRBuilder.shl)
_define([operator.rshift], ir.IRBuilder.ashr)
_define([operator.and_], ir.IRBuilder.and_)
_define([operator.or_], ir.IRBuilder.or_)
_define([operator.xor], ir.IRBuilder.xor)
_define([operator.lt], _integer_test("<"), _float_test("<"), is_test=True)
_define([operator.gt], _integer_test(">"), _float_test(">"), is_test=True)
_define([operator.ne], _integer_test("!="), _float_test("!="), is_test=True)


def lesser(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("only a kernel has lanes")


def greater(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("only a kernel has lanes")


_define([lesser], _choice(_integer_test("<")), _choice(_float_test("<")))
_define([greater], _choice(_integer_test(">")), _choice(_float_test(">")))


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Typed:
    kind = _common(chosen, other)
    assert kind

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(
            values[0], *(_spread(context, builder, values[i], signature.args[i], kind) for i in (1, 2))
        )

    return kind(mask, chosen, other), generate


@intrinsic
def floor(typing: Any, value: Any) -> Typed:
    return value(value), lambda context, builder, signature, values: _llvm(builder, "floor", *values)


@intrinsic
def sqrt(typing: Any, value: Any) -> Typed:
    return value(value), lambda context, builder, signature, values: _llvm(builder, "sqrt", *values)


@intrinsic
def rotated(typing: Any, value: Any, turn: Any) -> Typed:
    """To the right, by `turn` modulo the width."""
    return value(value, turn), lambda context, builder, _, values: _llvm(builder, "fshr", values[0], *values)


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, added: Any) -> Typed:
    """With one rounding on every processor. Plain operators leave that to the compiler."""
    kind = _common(left, right, added)
    assert kind

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return _llvm(builder, "fma", *(_spread(context, builder, value, source, kind) for value, source in pairs))

    return kind(left, right, added), generate


@intrinsic
def times_j(typing: Any, parts: Any) -> Typed:
    """For complex numbers whose two parts lie in neighbouring lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = [lane - 1 if lane % 2 else LANES + lane + 1 for lane in range(LANES)]
        return builder.shuffle_vector(values[0], builder.fneg(values[0]), ir.VectorType(cgutils.int32_t, LANES)(order))

    return parts(parts), generate


@intrinsic
def lane_bits(typing: Any, mask: Any) -> Typed:
    """A test's results as the bits of one number, which is 0 if it holds in no lane."""
    return types.int64(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64)
    )


def _kind_of(like: Any) -> LanesType:
    """From lanes, a NumPy type, or an array of numbers or lanes."""
    if isinstance(like, LanesType):
        return like
    return like.dtype if isinstance(like.dtype, LanesType) else LanesType(like.dtype)


@intrinsic
def convert(typing: Any, value: Any, like: Any) -> Typed:
    """Lanes of the type of `like`, from a number or from other lanes."""
    kind = _kind_of(like)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if value == kind or not isinstance(value, LanesType):
            return _spread(context, builder, values[0], signature.args[0], kind)
        source, target = value.element, kind.element
        widens = target.bitwidth > source.bitwidth
        emit = {
            (False, False): builder.sext if widens else builder.trunc,
            (False, True): builder.sitofp,
            (True, False): builder.fptosi,
            (True, True): builder.fpext if widens else builder.fptrunc,
        }[isinstance(source, types.Float), isinstance(target, types.Float)]
        return emit(values[0], context.get_value_type(kind))

    return kind(value, like), generate


@intrinsic
def reinterpret(typing: Any, value: Any, like: Any) -> Typed:
    """The same bits as another type."""
    kind = _kind_of(like)
    return kind(value, like), lambda context, builder, _, values: builder.bitcast(
        values[0], context.get_value_type(kind)
    )


@intrinsic
def take(typing: Any, table: Any, index: Any) -> Typed:
    """Each lane's entry of a contiguous table, by its flat index. From `Rows`, a lane takes only its own numbers."""
    assert table.layout == "C"
    kind = _kind_of(table)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(kind)
        start = builder.bitcast(
            context.make_array(table)(context, builder, values[0]).data, vector.element.as_pointer()
        )
        taken = vector(ir.Undefined)
        for lane in range(LANES):
            place = builder.extract_element(values[1], cgutils.int32_t(lane))
            place = builder.zext(place, cgutils.intp_t)  # it is never negative
            if table.dtype == kind:
                place = builder.add(builder.mul(place, place.type(LANES)), place.type(lane))
            taken = builder.insert_element(taken, builder.load(builder.gep(start, [place])), cgutils.int32_t(lane))
        return taken

    return kind(table, index), generate


def _address(context: Any, builder: Any, array: Any, values: Any) -> Any:
    assert array.layout == "C"
    first = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
    return builder.bitcast(first, context.get_value_type(_kind_of(array)).as_pointer())


@intrinsic
def load_lanes(typing: Any, array: Any, first: Any) -> Typed:
    """`LANES` numbers of a contiguous array, from a flat index on."""
    return _kind_of(array)(array, types.intp), lambda context, builder, _, values: builder.load(
        _address(context, builder, array, values), align=1
    )


@intrinsic
def store_lanes(typing: Any, array: Any, first: Any, lanes: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values), align=1)
        return context.get_dummy_value()

    return types.void(array, types.intp, _kind_of(array)), generate


@intrinsic
def as_rows(typing: Any, array: Any) -> Typed:
    """A view of a contiguous array whose last axis has `LANES` numbers."""
    assert array.layout == "C"
    kind = types.Array(LanesType(array.dtype), array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, view = (
            context.make_array(array)(context, builder, values[0]),
            context.make_array(kind)(context, builder),
        )
        shape, strides = (cgutils.unpack_tuple(builder, axes)[:-1] for axes in (source.shape, source.strides))
        data, size = builder.bitcast(source.data, view.data.type), cgutils.intp_t(LANES * array.dtype.bitwidth // 8)
        context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=size, meminfo=source.meminfo)
        if context.enable_nrt:
            context.nrt.incref(builder, array, values[0])
        return view._getvalue()

    return kind(array), generate
