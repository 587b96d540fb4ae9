"""Makes numba emit far less code for LLVM to clear away, for the same machine code in the end.

A kernel's work space is a named tuple of hundreds of words. Left alone, numba takes it apart at
each call and copies it to the stack and back in each function. This leans on numba's internals.
"""
# mypy: allow-untyped-calls

from collections import Counter
from typing import Any

from numba.core import ir, types
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs, must_use_alloca
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel.models import TupleModel
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting
from numba.extending import lower_cast, register_model

# For array expressions, comprehensions and `with`, none of which a kernel can have.
_IDLE_PASSES = (NopythonRewrites, InlineClosureLikes, WithLifting)


class LeanCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_LeanLowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _IDLE_PASSES
        ]
        pipeline.finalize()
        return [pipeline]


class _LeanLower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """The variables that need no place on the stack. numba finds those of one block only."""
        super()._find_singly_assigned_variable()
        blocks = self.blocks
        assignments = [
            (statement.target.name, label)
            for label, block in blocks.items()
            for statement in block.find_insts(ir.Assign)
        ]
        counts, homes = Counter(name for name, _ in assignments), dict(assignments)
        names = {name for name in counts if counts[name] == 1} - must_use_alloca(blocks)
        dominators = compute_cfg_from_blocks(blocks).dominators()
        for label, used in compute_use_defs(blocks).usemap.items():
            # Blocks are lowered in the order of their labels.
            earlier = {other for other in dominators.get(label, ()) if other < label}
            names -= {name for name in used if homes.get(name) not in earlier}
        self._singly_assigned_vars |= names

    def delvar(self, name: str) -> None:
        """Without reference counts there is nothing to release."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(NativeLowering):
    _name = "lean_lowering"
    lowering_class = _LeanLower


class _Whole(types.NamedTuple):
    """A named tuple that is passed as one value."""

    def __init__(self, kind: Any) -> None:
        super().__init__(kind.types, kind.instance_class)
        self.name = f"whole {self.name}"

    def unify(self, context: Any, other: Any) -> Any:
        return other if as_whole(other) == self else None


@register_model(_Whole)
class _WholeModel(TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _unchanged(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value


lower_cast(types.NamedTuple, types.NamedTuple)(_unchanged)


def as_whole(kind: Any) -> Any:
    """An argument's type for a function that is inlined, so that no call is left to pay for."""
    return _Whole(kind) if isinstance(kind, types.NamedTuple) else kind


def in_pieces(kind: Any) -> Any:
    """An argument's type for a function that is called: LLVM drops the pieces that go unused."""
    return types.NamedTuple(kind.types, kind.instance_class) if isinstance(kind, _Whole) else kind
