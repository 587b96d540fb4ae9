"""Two more instructions on `Lanes`."""
# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from jsshybrid.kernels.runtime.lanes import WIDTH, Lanes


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


#: `store(array, first, lanes)` is the reverse of `consecutive`.
store = cast(Callable[[Any, int, Lanes], None], intrinsic(_store))
#: The sum of lanes of floats.
total = cast(Callable[[Lanes], float], intrinsic(_total))
