"""Sixteen numbers side by side, for the processor's vector instructions.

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

WIDTH = 16


class Lanes(Protocol):
    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __gt__(self, other: "Lanes | float") -> int: ...
    def __lt__(self, other: "Lanes | float") -> int: ...
    def __ge__(self, other: "Lanes | float") -> int: ...
    def __getitem__(self, lane: int) -> Any: ...


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _choose(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), WIDTH)(places))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, wanted: _LanesType) -> Any:
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, wanted.dtype)
    vector = context.get_value_type(wanted)(None)
    return _choose(builder, builder.insert_element(vector, number, ir.IntType(32)(0)), [0] * WIDTH)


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
    return lambda builder, *operands: builder.zext(
        builder.bitcast(_compare(builder, symbol, *operands), ir.IntType(WIDTH)), ir.IntType(64)
    )


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, kind, left, right: builder.select(
        _compare(builder, symbol, kind, left, right), left, right
    )


def larger(left: Lanes, right: Lanes | float) -> Lanes:
    raise TypeError("lanes exist only in kernels")


def smaller(left: Lanes, right: Lanes | float) -> Lanes:
    raise TypeError("lanes exist only in kernels")


_define(larger, _extreme(">"))
_define(smaller, _extreme("<"))
for _name in ("add", "sub", "mul"):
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
            wide = ir.VectorType(context.get_data_type(array.dtype), stride * WIDTH)
            address = builder.bitcast(builder.gep(data, [arguments[1]]), wide.as_pointer())
            loaded = builder.load(address, align=1)
            return _choose(builder, loaded, list(range(0, stride * WIDTH, stride)))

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


def _total(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        for step in (8, 4, 2, 1):
            places = ir.VectorType(ir.IntType(32), WIDTH)([lane ^ step for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, places))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return lanes.dtype(lanes), generate


def _where(typing_context: Any, bits: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low_bits = builder.trunc(arguments[0], ir.IntType(WIDTH))
        mask = builder.bitcast(low_bits, ir.VectorType(ir.IntType(1), WIDTH))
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
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *to_read_and_keep])

    return types.void(array, types.int64), generate


#: `prefetch(array, index)` has the processor begin to load an item that will soon be read.
prefetch = cast(Callable[[Any, int], None], intrinsic(_prefetch))
#: `consecutive(array, first)`. No index is checked, so the array needs room to spare at its end.
consecutive = _loader(stride=1)
#: `every_other(array, first)`, likewise.
every_other = _loader(stride=2)
#: `store(array, first, lanes)` is the reverse of `consecutive`.
store = cast(Callable[[Any, int, Lanes], None], intrinsic(_store))
#: The sum of lanes of floats.
total = cast(Callable[[Lanes], float], intrinsic(_total))
#: `gather(array, places)`
gather = cast(Callable[[Any, Lanes], Lanes], intrinsic(_gather))
#: `where(bits, chosen, other)`, by the lowest sixteen bits.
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
