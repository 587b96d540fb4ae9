"""Machine code that looks 32 numbers of 16 bits up in a table of 32 or 64, for each processor.

AVX-512 has an instruction for that. The others look up bytes: the low and the high ones apart.
"""
# mypy: allow-untyped-calls

from collections.abc import Iterable
from typing import Any, Literal

from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.registry import cpu_target

_LANES = 32
_BYTES, _WORDS = ir.VectorType(ir.IntType(8), _LANES), ir.VectorType(ir.IntType(16), _LANES)


def vector_set() -> Literal["avx512", "avx2", "neon"] | None:
    """The instructions for a fast look-up here. Without any it is right, but slow."""
    triple, processor, features = cpu_target.target_context.codegen().magic_tuple()
    if triple.startswith(("aarch64", "arm64")):
        return "neon"
    if "+avx512bw" in features or (processor == "x86-64-v4" and not features):
        return "avx512"
    return "avx2" if "+avx2" in features or (processor == "x86-64-v3" and not features) else None


def has_byte_addresses() -> bool:
    """Otherwise an address is the lowest 6 of 16 bits."""
    return vector_set() != "avx512"


def place_of(lane: Any) -> Any:
    """Where a lane, or an array of them, lies among bytes. AVX2 packs lanes in runs of eight."""
    return lane ^ ((lane ^ lane >> 1) & 8) * 3 if vector_set() == "avx2" else lane


def address_of(lane: Any) -> Any:
    """How a look-up names a lane. With AVX2, the top bits are the register's half and the table."""
    place = place_of(lane)
    return place & 15 | (place & 16) << 3 | (place & 32) << 1 if vector_set() == "avx2" else place


def emit_addresses(builder: Any, words: Any) -> Any:
    if vector_set() == "avx2":
        return _avx2(builder, "packuswb", *_halves(builder, words))
    return builder.trunc(words, _BYTES) if has_byte_addresses() else words


def emit_look_up(builder: Any, tables: list[Any], addresses: Any) -> Any:
    """The tables hold numbers, or addresses."""
    if not has_byte_addresses():
        name = f"llvm.x86.avx512.{'vpermi2var' if tables[1:] else 'permvar'}.hi.512"
        return call(builder, name, _WORDS, tables[0], addresses, *tables[1:])
    emit = {"avx2": _with_avx2, "neon": _with_neon}.get(vector_set() or "", _lane_by_lane)
    if tables[0].type == _BYTES:
        return emit(builder, tables, addresses)
    lows = [builder.and_(table, _WORDS([255] * _LANES)) for table in tables]
    highs = [builder.lshr(table, _WORDS([8] * _LANES)) for table in tables]
    low, high = (
        emit(builder, [emit_addresses(builder, table) for table in side], addresses)
        for side in (lows, highs)
    )
    places = (place_of(lane) + side for lane in range(_LANES) for side in (0, _LANES))
    return builder.bitcast(shuffle(builder, low, high, places), _WORDS)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def shuffle(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    listed = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(listed))(listed))


def _halves(builder: Any, vector: Any) -> list[Any]:
    return [shuffle(builder, vector, vector, range(first, first + 16)) for first in (0, 16)]


def _with_avx2(builder: Any, tables: list[Any], addresses: Any) -> Any:
    """It reaches only a register's own half, and gives 0 for a set top bit. So it asks twice."""
    here, there = (
        builder.xor(addresses, _BYTES([(lane & 16 ^ half) << 3 for lane in range(_LANES)]))
        for half in (0, 16)
    )
    found = [
        builder.or_(
            _avx2(builder, "pshuf.b", table, here),
            _avx2(builder, "pshuf.b", _with_halves_exchanged(builder, table), there),
        )
        for table in tables
    ]
    if len(found) == 1:
        return found[0]
    return _avx2(builder, "pblendvb", *found, builder.add(addresses, addresses))


def _with_halves_exchanged(builder: Any, table: Any) -> Any:
    """LLVM would choose `vpermq`, which takes AMD's processors twice as long."""
    binding.initialize_native_asmparser()
    exchange = ir.InlineAsm(ir.FunctionType(_BYTES, [_BYTES]), "vperm2i128 $$1, $1, $1, $0", "=x,x")
    return builder.call(exchange, [table], attrs=["readnone", "nounwind"])


def _avx2(builder: Any, name: str, *arguments: Any) -> Any:
    return call(builder, f"llvm.x86.avx2.{name}", _BYTES, *arguments)


def _with_neon(builder: Any, tables: list[Any], addresses: Any) -> Any:
    pieces = [half for table in tables for half in _halves(builder, table)]
    name = f"llvm.aarch64.neon.tbl{len(pieces)}.v16i8"
    low, high = (call(builder, name, own.type, *pieces, own) for own in _halves(builder, addresses))
    return shuffle(builder, low, high, range(_LANES))


def _lane_by_lane(builder: Any, tables: list[Any], addresses: Any) -> Any:
    size, found = len(tables) * _LANES, addresses
    table = shuffle(builder, tables[0], tables[-1], range(size))
    for lane in map(ir.IntType(32), range(_LANES)):
        place = builder.and_(builder.extract_element(addresses, lane), ir.IntType(8)(size - 1))
        found = builder.insert_element(found, builder.extract_element(table, place), lane)
    return found
