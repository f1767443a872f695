"""Machine operations that numba has no words for. All but `lanes_in_page` work on any CPU.

Each is a numba intrinsic: it is given the types of its arguments, and returns their signature and
a function that writes the instructions.
"""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

LANES = 64
"""How many items a mask speaks of."""
LINE_BYTES = 64
PAGE_BITS = 1024
"""How much of a bit set `lanes_in_page` looks at."""

_Arguments = Sequence[ir.Value]
_Intrinsic = tuple[Signature, object]
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_REGISTER_BITS = 512
_SHUFFLES = {16: "llvm.x86.avx512.vpermi2var.hi.512", 32: "llvm.x86.avx512.vpermi2var.d.512"}


def _address(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, index: ir.Value
) -> ir.Value:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _load_vector(builder: ir.IRBuilder, address: ir.Value, vector: ir.VectorType) -> ir.Value:
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1)


def _repeated(builder: ir.IRBuilder, value: ir.Value, count: int) -> ir.Value:
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, count), None))


@intrinsic
def move(
    _: Context,
    target: types.Array,
    to: types.Integer,
    source: types.Array,
    start: types.Integer,
    count: types.Integer,
) -> _Intrinsic | None:
    """Copy `count` items from source[start] to target[to]. The two stretches may overlap."""
    if target.dtype != source.dtype or target.layout != "C" or source.layout != "C":
        return None

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: _Arguments) -> None:
        into = _address(context, builder, target, args[0], args[1])
        out_of = _address(context, builder, source, args[2], args[3])
        cgutils.raw_memmove(builder, into, out_of, args[4], target.dtype.bitwidth // 8)

    return types.void(target, types.intp, source, types.intp, types.intp), build


@intrinsic
def lanes_above(
    _: Context, values: types.Array, start: types.Integer, limit: types.Integer
) -> _Intrinsic:
    """A mask with bit k set if values[start + k] > limit. `limit` must fit the array's type."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, args: _Arguments
    ) -> ir.Value:
        vector = ir.VectorType(context.get_value_type(values.dtype), LANES)
        items = _load_vector(builder, _address(context, builder, values, *args[:2]), vector)
        above = builder.icmp_signed(">", items, _repeated(builder, args[2], LANES))
        return builder.bitcast(above, _INT64)

    return types.int64(values, types.intp, values.dtype), build


@intrinsic
def has_pages(_: Context) -> _Intrinsic:
    """Whether the CPU that is compiled for has `lanes_in_page`."""

    def build(context: BaseContext, *_: object) -> ir.Value:
        return ir.IntType(1)(_has_avx512(context))

    return types.boolean(), build


@intrinsic
def lanes_in_page(
    _: Context, values: types.Array, start: types.Integer, bits: types.Array, page: types.Integer
) -> _Intrinsic:
    """A mask with bit k set if values[start + k] is a set bit in this page of the int64 `bits`.

    The page is held in two registers, and one shuffle finds the words of a register of values.
    """
    width = values.dtype.bitwidth
    vector = ir.VectorType(ir.IntType(width), _REGISTER_BITS // width)

    def build(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, args: _Arguments
    ) -> ir.Value:
        mask = _INT64(0)
        if not _has_avx512(context):
            return mask

        def register(kind: types.Array, array: ir.Value, index: ir.Value, offset: int) -> ir.Value:
            address = _address(context, builder, kind, array, builder.add(index, _INT64(offset)))
            return _load_vector(builder, address, vector)

        takes_three = ir.FunctionType(vector, [vector] * 3)
        shuffle = cgutils.get_or_insert_function(builder.module, takes_three, _SHUFFLES[width])
        page_start = builder.mul(args[3], _INT64(PAGE_BITS // 64))
        low = register(bits, args[2], page_start, 0)
        high = register(bits, args[2], page_start, _REGISTER_BITS // 64)
        this_page = _repeated(builder, builder.trunc(args[3], vector.element), vector.count)
        for lane in range(0, LANES, vector.count):
            items = register(values, args[0], args[1], lane)
            words = builder.call(shuffle, [low, builder.udiv(items, vector(width)), high])
            bit = builder.shl(vector(1), builder.urem(items, vector(width)))
            is_set = builder.icmp_unsigned("!=", builder.and_(words, bit), vector(0))
            pages = builder.udiv(items, vector(PAGE_BITS))
            found = builder.and_(is_set, builder.icmp_unsigned("==", pages, this_page))
            part = builder.zext(builder.bitcast(found, ir.IntType(vector.count)), _INT64)
            mask = builder.or_(mask, builder.shl(part, _INT64(lane)))
        return mask

    return types.int64(values, types.intp, bits, types.intp), build


def _has_avx512(context: BaseContext) -> bool:
    _, _, features = context.codegen().magic_tuple()
    return "+avx512bw" in features.split(",")


@intrinsic
def count_bits(_: Context, mask: types.Integer) -> _Intrinsic:
    def build(_: BaseContext, builder: ir.IRBuilder, __: Signature, args: _Arguments) -> ir.Value:
        return builder.ctpop(args[0])

    return types.int64(types.int64), build


@intrinsic
def lowest_bit(_: Context, mask: types.Integer) -> _Intrinsic:
    """The place of the lowest set bit."""

    def build(_: BaseContext, builder: ir.IRBuilder, __: Signature, args: _Arguments) -> ir.Value:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), build


@intrinsic
def load(_: Context, cells: types.Array, index: types.Integer) -> _Intrinsic:
    """Read an int64 that another thread may write, and see all that it wrote before."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, args: _Arguments
    ) -> ir.Value:
        cell = _address(context, builder, cells, *args)
        return builder.load_atomic(cell, "seq_cst", 8, typ=_INT64)

    return types.int64(cells, types.intp), build


@intrinsic
def add(_: Context, cells: types.Array, index: types.Integer, amount: types.Integer) -> _Intrinsic:
    """Add to an int64 atomically, and return what it was."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, args: _Arguments
    ) -> ir.Value:
        cell = _address(context, builder, cells, *args[:2])
        return builder.atomic_rmw("add", cell, args[2], "seq_cst")

    return types.int64(cells, types.intp, types.int64), build


sched_yield = types.ExternalFunction("sched_yield", types.intc())
usleep = types.ExternalFunction("usleep", types.intc(types.uintc))
