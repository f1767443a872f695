"""Machine operations that numba has no words for. They are plain LLVM, so they compile for any CPU."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def move(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """target[to : to + count] = source[start : start + count], for contiguous arrays that may overlap."""
    if target.dtype != source.dtype or target.layout != "C" or source.layout != "C":
        return None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        into = _address(context, builder, target, args[0], args[1])
        out_of = _address(context, builder, source, args[2], args[3])
        cgutils.raw_memmove(builder, into, out_of, args[4], target.dtype.bitwidth // 8)

    return types.void(target, types.intp, source, types.intp, types.intp), build


@intrinsic
def lanes_above(_: Any, values: Any, start: Any, limit: Any) -> Any:
    """A mask with bit k set if values[start + k] > limit, for k below LANES. `limit` must fit the array's type."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(values.dtype), LANES)
        pointer = builder.bitcast(
            _address(context, builder, values, args[0], args[1]), vector.as_pointer()
        )
        limits = builder.insert_element(ir.Constant(vector, None), args[2], ir.IntType(32)(0))
        limits = builder.shuffle_vector(
            limits, limits, ir.Constant(ir.VectorType(ir.IntType(32), LANES), [0] * LANES)
        )
        above = builder.icmp_signed(">", builder.load(pointer, align=1), limits)
        return builder.bitcast(above, ir.IntType(LANES))

    return types.int64(values, types.intp, values.dtype), build


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The place of the lowest set bit."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.cttz(
        args[0], cgutils.true_bit
    )


@intrinsic
def load(_: Any, cells: Any, index: Any) -> Any:
    """Read an int64 that another thread may write, and see all that it wrote before."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(
            _address(context, builder, cells, *args), "seq_cst", 8, typ=ir.IntType(64)
        )

    return types.int64(cells, types.intp), build


@intrinsic
def add(_: Any, cells: Any, index: Any, amount: Any) -> Any:
    """Add to an int64 atomically, and return what it was."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw(
            "add", _address(context, builder, cells, *args[:2]), args[2], "seq_cst"
        )

    return types.int64(cells, types.intp, types.int64), build


sched_yield: Any = types.ExternalFunction("sched_yield", types.intc())
usleep: Any = types.ExternalFunction("usleep", types.intc(types.uintc))
