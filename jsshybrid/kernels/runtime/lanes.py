"""Numbers side by side, for the processor's vector instructions: 16, or 32 of up to 16 bits.

In a kernel, `Lanes` add, subtract and multiply like numbers, with each other or with one number. A
comparison gives an integer with a bit for each lane. LLVM splits them up for a narrower processor.
"""
# mypy: allow-untyped-calls

import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from jsshybrid.kernels.runtime.look_ups import (
    call,
    emit_addresses,
    emit_look_up,
    has_byte_addresses,
    shuffle,
)

WIDTH, NARROW_WIDTH = 16, 32


class Lanes(Protocol):
    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __xor__(self, other: "Lanes | int") -> "Lanes": ...
    def __rshift__(self, bits: int) -> "Lanes": ...
    def __gt__(self, other: "Lanes | float") -> int: ...
    def __lt__(self, other: "Lanes | float") -> int: ...
    def __ge__(self, other: "Lanes | float") -> int: ...
    def __getitem__(self, lane: int) -> Any: ...


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.width = dtype, NARROW_WIDTH if dtype.bitwidth <= 16 else WIDTH
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _choose(builder: Any, vector: Any, places: list[int]) -> Any:
    return shuffle(builder, vector, vector, places)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, wanted: _LanesType) -> Any:
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, wanted.dtype)
    vector = context.get_value_type(wanted)(None)
    vector = builder.insert_element(vector, number, ir.IntType(32)(0))
    return _choose(builder, vector, [0] * wanted.width)


def _compare(builder: Any, symbol: str, kind: _LanesType, left: Any, right: Any) -> Any:
    is_float = isinstance(kind.dtype, types.Float)
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(symbol, left, right)


def _define(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """Teach numba a function of lanes and of other lanes, or a number."""

    def typer(left: Any, right: Any) -> Any:
        fits = isinstance(left, _LanesType) and (left == right or isinstance(right, types.Number))
        return (result or left) if fits else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, other = signature.args
        right = _as_lanes(context, builder, arguments[1], other, kind)
        return emit(builder, kind, arguments[0], right)

    type_callable(function)(lambda context: typer)
    for other in (_LanesType, types.Number):
        lower_builtin(function, _LanesType, other)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, kind, left, right: getattr(
        builder, f"f{name}" if isinstance(kind.dtype, types.Float) else name
    )(left, right)


def _bits(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: _LanesType, *operands: Any) -> Any:
        mask = _compare(builder, symbol, kind, *operands)
        return builder.zext(builder.bitcast(mask, ir.IntType(kind.width)), ir.IntType(64))

    return emit


def _capped(builder: Any, kind: _LanesType, left: Any, right: Any) -> Any:
    name = f"llvm.sadd.sat.v{kind.width}i{kind.dtype.bitwidth}"
    return call(builder, name, left.type, left, right)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, kind, left, right: builder.select(
        _compare(builder, symbol, kind, left, right), left, right
    )


def larger(left: Lanes, right: Lanes | float) -> Lanes:
    raise TypeError("lanes exist only in kernels")


def smaller(left: Lanes, right: Lanes | float) -> Lanes:
    raise TypeError("lanes exist only in kernels")


def capped_sum(left: Lanes, right: Lanes) -> Lanes:
    """Of integers. It stops at the highest one that a lane can hold."""
    raise TypeError("lanes exist only in kernels")


_define(capped_sum, _capped)
_define(operator.rshift, _arithmetic("lshr"))
_define(larger, _extreme(">"))
_define(smaller, _extreme("<"))
for _name in ("add", "sub", "mul", "xor"):
    _define(getattr(operator, _name), _arithmetic(_name))
for _name, _symbol in (("gt", ">"), ("lt", "<"), ("ge", ">=")):
    _define(getattr(operator, _name), _bits(_symbol), types.int64)


@type_callable(operator.getitem)
def _type_lane(context: Any) -> Any:
    return lambda lanes, lane: lanes.dtype if isinstance(lanes, _LanesType) else None


def _lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_element(*arguments)


lower_builtin(operator.getitem, _LanesType, types.Integer)(_lane)


def _loader(stride: int) -> Callable[[Any, int], Lanes]:
    def load(typing_context: Any, array: Any, first: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(array)(context, builder, arguments[0]).data
            span = stride * signature.return_type.width
            wide = ir.VectorType(context.get_data_type(array.dtype), span)
            address = builder.bitcast(builder.gep(data, [arguments[1]]), wide.as_pointer())
            loaded = builder.load(address, align=1)
            return _choose(builder, loaded, list(range(0, span, stride)))

        return _LanesType(array.dtype)(array, types.int64), generate

    return cast(Callable[[Any, int], Lanes], intrinsic(load))


def _gather(typing_context: Any, array: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        vector = context.get_value_type(signature.return_type)(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            address = builder.gep(data, [builder.extract_element(arguments[1], lane)])
            vector = builder.insert_element(vector, builder.load(address), lane)
        return vector

    return _LanesType(array.dtype)(array, places), generate


def _store(typing_context: Any, array: Any, first: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, index, vector = arguments
        address = builder.gep(context.make_array(array)(context, builder, whole).data, [index])
        builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)

    return types.void(array, types.int64, lanes), generate


def _reducer(emit: Callable[..., Any]) -> Callable[[Lanes], Any]:
    def reduce(typing_context: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (vector,), step = arguments, lanes.width
            while step := step // 2:
                halves = _choose(builder, vector, [lane ^ step for lane in range(lanes.width)])
                vector = emit(builder, lanes, vector, halves)
            return builder.extract_element(vector, ir.IntType(32)(0))

        return lanes.dtype(lanes), generate

    return cast(Callable[[Lanes], Any], intrinsic(reduce))


def _accumulator(direction: int) -> Callable[[Lanes], Lanes]:
    def accumulate(typing_context: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (vector,), size, width = arguments, 1, lanes.width
            # Each group of lanes takes in the sum of its neighbour, and the two become one group.
            while size < width:
                edges = [(lane | size - 1) ^ size for lane in range(width)]
                edges = [edge - (size - 1) * (direction < 0) for edge in edges]
                places = (
                    e if (lane - e) * direction > 0 else width for lane, e in enumerate(edges)
                )
                carried = shuffle(builder, vector, vector.type(None), places)
                vector, size = _arithmetic("add")(builder, lanes, vector, carried), 2 * size
            return vector

        return lanes(lanes), generate

    return cast(Callable[[Lanes], Lanes], intrinsic(accumulate))


def _joined(typing_context: Any, high: Any, low: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Pairs are taken within each 16 bytes, as processors do that fastest.
        lows = [2 * lane - lane % 4 for lane in range(WIDTH)]
        places = (
            [low + half + side for low in lows for side in (NARROW_WIDTH, 0)] for half in (0, 4)
        )
        masks = map(ir.VectorType(ir.IntType(32), NARROW_WIDTH), places)
        pairs = (builder.shuffle_vector(*arguments, mask) for mask in masks)
        halves = [builder.bitcast(pair, ir.VectorType(ir.IntType(32), WIDTH)) for pair in pairs]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_LanesType(types.int32), 2)(high, low), generate


def _look_up(typing_context: Any, tables: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_look_up(builder, cgutils.unpack_tuple(builder, arguments[0]), arguments[1])

    return tables.dtype(tables, places), generate


def _as_addresses(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_addresses(builder, arguments[0])

    return (_LanesType(types.uint8) if has_byte_addresses() else lanes)(lanes), generate


def _either(typing_context: Any, condition: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        selected = builder.select(*arguments)
        selected.set_metadata("unpredictable", builder.module.add_metadata([]))
        return selected

    return types.int64(types.boolean, types.int64, types.int64), generate


def _where(typing_context: Any, bits: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low_bits = builder.trunc(arguments[0], ir.IntType(chosen.width))
        mask = builder.bitcast(low_bits, ir.VectorType(ir.IntType(1), chosen.width))
        return builder.select(mask, *arguments[1:])

    return chosen(types.int64, chosen, chosen), generate


def _filled(typing_context: Any, like: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_lanes(context, builder, arguments[1], number, like)

    return like(like, number), generate


def _converter(of_bits: bool) -> Callable[[Lanes], Lanes]:
    def convert(typing_context: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (vector,) = arguments
            if of_bits:
                vector = builder.bitcast(vector, ir.VectorType(ir.IntType(32), WIDTH))
            return builder.sitofp(vector, ir.VectorType(ir.FloatType(), WIDTH))

        return _LanesType(types.float32)(lanes), generate

    return cast(Callable[[Lanes], Lanes], intrinsic(convert))


def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


def _highest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.xor(builder.ctlz(arguments[0], ir.IntType(1)(1)), ir.IntType(64)(63))

    return types.int64(types.int64), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        to_read_and_keep = [ir.IntType(32)(number) for number in (0, 3, 1)]
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *to_read_and_keep)

    return types.void(array, types.int64), generate


#: `prefetch(array, index)` has the processor begin to load an item that will soon be read.
prefetch = cast(Callable[[Any, int], None], intrinsic(_prefetch))
#: `consecutive(array, first)`. No index is checked, so the array needs room to spare at its end.
consecutive = _loader(stride=1)
#: `every_other(array, first)`, likewise.
every_other = _loader(stride=2)
#: `store(array, first, lanes)` is the reverse of `consecutive`.
store = cast(Callable[[Any, int, Lanes], None], intrinsic(_store))
#: The sum of all lanes, the largest, and the smallest.
total, largest, smallest = map(_reducer, (_arithmetic("add"), _extreme(">"), _extreme("<")))
#: For each lane, its sum with all lanes before it, or with all after it.
sums_up_to, sums_from = _accumulator(1), _accumulator(-1)
#: `look_up(tables, addresses)`, in a tuple of one or two narrow lanes.
look_up = cast(Callable[[tuple[Lanes, ...], Lanes], Lanes], intrinsic(_look_up))
#: Narrow lanes of `look_ups.address_of`, in the form that this processor's `look_up` takes.
as_addresses = cast(Callable[[Lanes], Lanes], intrinsic(_as_addresses))
#: `joined(high, low)` makes 32-bit numbers of two narrow lanes, in no particular order.
joined = cast(Callable[[Lanes, Lanes], tuple[Lanes, Lanes]], intrinsic(_joined))
#: `either(condition, chosen, other)` for integers, without a branch that could be mispredicted.
either = cast(Callable[[bool, int, int], int], intrinsic(_either))
#: `gather(array, places)`
gather = cast(Callable[[Any, Lanes], Lanes], intrinsic(_gather))
#: `where(bits, chosen, other)`, by a bit for each lane.
where = cast(Callable[[int, Lanes, Lanes], Lanes], intrinsic(_where))
#: `filled(like, number)`
filled = cast(Callable[[Lanes, float], Lanes], intrinsic(_filled))
#: Integers as 32-bit floats.
floats = _converter(of_bits=False)
#: The bits of positive floats, read as a number: roughly `LOG_OF_TWO` times log2, plus a constant.
rough_log = _converter(of_bits=True)
LOG_OF_TWO = 2.0**23
#: The position of the lowest or highest set bit of an integer that has one.
lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
highest_bit = cast(Callable[[int], int], intrinsic(_highest_bit))
