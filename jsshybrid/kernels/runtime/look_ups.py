"""Machine code that looks 32 numbers of 16 bits up in a table of 32 or 64, for each processor."""
# mypy: allow-untyped-calls

from collections.abc import Iterable
from typing import Any, Literal

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

_LANES = 32
_BYTES, _WORDS = ir.VectorType(ir.IntType(8), _LANES), ir.VectorType(ir.IntType(16), _LANES // 2)


def vector_set() -> Literal["avx512", "avx2"] | None:
    """The instructions for a fast look-up here. Without any it is right, but slow."""
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    if "+avx512bw" in features or (processor == "x86-64-v4" and not features):
        return "avx512"
    return "avx2" if "+avx2" in features or (processor == "x86-64-v3" and not features) else None


def address_of(lane: Any) -> Any:
    """How a look-up names a lane, or an array of them. AVX2 packs lanes in runs of eight."""
    return lane ^ ((lane ^ lane >> 1) & 8) * 3 if vector_set() == "avx2" else lane


def emit_look_up(builder: Any, tables: list[Any], places: Any) -> Any:
    emit = {"avx512": _at_once, "avx2": _by_bytes, None: _lane_by_lane}[vector_set()]
    return emit(builder, tables, places)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def shuffle(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    listed = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(listed))(listed))


def _at_once(builder: Any, tables: list[Any], places: Any) -> Any:
    name = f"llvm.x86.avx512.{'vpermi2var' if tables[1:] else 'permvar'}.hi.512"
    return call(builder, name, places.type, tables[0], places, *tables[1:])


def _lane_by_lane(builder: Any, tables: list[Any], places: Any) -> Any:
    size, found = len(tables) * _LANES, places
    table = shuffle(builder, tables[0], tables[-1], range(size))
    for lane in map(ir.IntType(32), range(_LANES)):
        place = builder.and_(builder.extract_element(places, lane), ir.IntType(16)(size - 1))
        found = builder.insert_element(found, builder.extract_element(table, place), lane)
    return found


def _halves(builder: Any, vector: Any) -> list[Any]:
    return [shuffle(builder, vector, vector, range(first, first + 16)) for first in (0, 16)]


def _by_bytes(builder: Any, tables: list[Any], addresses: Any) -> Any:
    """AVX2 looks up only bytes, and only in a register's own half, where the top bit gives 0.

    So the low and the high bytes are asked apart, each as they lie and with the halves exchanged.
    """
    masked = builder.and_(addresses, addresses.type([len(tables) * _LANES - 1] * _LANES))
    indices = _avx2(builder, "packuswb", *_halves(builder, masked))
    found = [_BYTES(None)] * 2
    for number, table in enumerate(tables):
        sides = _low_and_high_bytes(builder, table)
        for exchange in (0, 16):
            pieces = _BYTES([number * _LANES + (lane & 16 ^ exchange) for lane in range(_LANES)])
            within = builder.add(builder.xor(indices, pieces), _BYTES([0x70] * _LANES))
            for which, side in enumerate(sides):
                piece = shuffle(builder, side, side, (lane ^ exchange for lane in range(_LANES)))
                found[which] = builder.or_(found[which], _avx2(builder, "pshuf.b", piece, within))
    places = (address_of(lane) + side for lane in range(_LANES) for side in (0, _LANES))
    return builder.bitcast(shuffle(builder, found[0], found[1], places), addresses.type)


def _low_and_high_bytes(builder: Any, table: Any) -> list[Any]:
    words = _halves(builder, table)
    lows = (builder.and_(half, _WORDS([255] * 16)) for half in words)
    highs = (builder.lshr(half, _WORDS([8] * 16)) for half in words)
    return [_avx2(builder, "packuswb", *lows), _avx2(builder, "packuswb", *highs)]


def _avx2(builder: Any, name: str, *arguments: Any) -> Any:
    return call(builder, f"llvm.x86.avx2.{name}", _BYTES, *arguments)
