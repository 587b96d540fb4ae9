"""A schedule that can be changed move by move."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.blocks.search import Search, search_of
from jsshybrid.engine.parameters import one_of
from jsshybrid.errors import InputError
from jsshybrid.kernels.blocks import graph as compiled
from jsshybrid.kernels.blocks.calls import bound_to
from jsshybrid.kernels.blocks.graph import IMPOSSIBLE, GraphArrays, new_arrays
from jsshybrid.kernels.construction.active import randomise
from jsshybrid.kernels.graph import disjunctive
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of, starts_of
from jsshybrid.kernels.graph.neighbourhoods import BY_NAME
from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.shop import Shop, new_shop
from jsshybrid.problem.features import PLAIN, require_taken
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule

Neighbourhood = Literal["N1", "N5", "N6", "N7"]


class Move(NamedTuple):
    """The operation goes forward or back just past the target, on their machine or in their job."""

    operation: int
    target: int
    #: As `Graph.estimate` gives it.
    estimate: int


def _numbered(neighbourhood: str) -> int:
    return BY_NAME[one_of("the neighbourhood", neighbourhood, Neighbourhood)]


def _compiled(function: Callable[..., int], integers: int) -> "cached_property[Callable[..., int]]":
    """A function of `native` as a graph's method, which is compiled when it is first used."""
    own = kernel(function)
    return cached_property(lambda graph: bound_to(own, graph.arrays, integers))


class Graph:
    """The disjunctive graph of a job, open or partial shop's schedule, with heads and tails.

    It begins as the search's best schedule, or without one, with the jobs in turn. Times are ticks.
    """

    #: What a compiled function of yours takes: see `native`.
    arrays: GraphArrays
    _trace_path = _compiled(compiled.trace_path, 0)
    _list_moves = _compiled(compiled.list_moves, 1)
    _estimate = _compiled(compiled.estimate, 2)
    _apply = _compiled(compiled.apply, 2)
    _undo = _compiled(compiled.undo, 0)

    def __init__(self, search: Search | Instance) -> None:
        self._search = search = search_of(search)
        require_taken(search.instance.features, PLAIN, f"a {type(self).__name__}")
        self._graph = self._new_graph(new_shop(search.core.instance))
        self.arrays = new_arrays(self._graph, new_random_state(search.rng), search.shared.stop_flag)
        self._nodes: list[int] = search.core.nodes.tolist()
        self._is_renumbered = self._nodes != list(range(len(self._nodes)))
        self._spare: disjunctive.Graph | None = None
        best = search.shared.starts
        self._load(
            order_of(np.arange(len(search.core.operations)) if best is None else best), False
        )

    def load(self, schedule: Schedule) -> int:
        """Take a schedule's order on machines and in jobs. Returns the makespan."""
        return self._load(order_of(self._search.core.starts_of(schedule)), False)

    def load_order(self, order: ArrayLike, *, active: bool = False) -> int:
        """Place all operations in an order in which each follows its predecessors.

        With `active`, each takes the earliest gap that holds it. Returns the makespan.
        """
        given = np.asarray(order)
        if self._is_renumbered or given.dtype.kind not in "iu" or given.ndim != 1:
            given = self._search.core.nodes_of(given)
        return self._load(given.astype(np.uint32), bool(active))

    def random_order(self) -> IntArray:
        """One for `load_order`: again and again, any operation whose predecessors are in."""
        randomise(self._graph, order := np.empty_like(self._graph.order), self.arrays.rng)
        return self._outward(order)

    @property
    def order(self) -> IntArray:
        """A topological order. `load_order` restores the graph from it."""
        return self._outward(self._graph.order)

    @property
    def operations(self) -> IntArray:
        """The instance's index of each operation that `native` counts, as it leaves some out."""
        return self._search.core.operations

    @property
    def makespan(self) -> int:
        return int(self._graph.ends.max())

    @property
    def heads(self) -> IntArray:
        """Each operation's earliest start."""
        starts = starts_of(self._graph)
        return self._search.core.expand(starts).starts if self._is_renumbered else starts

    @property
    def tails(self) -> IntArray:
        """The longest path from each operation's end on."""
        instance, tails = self._search.instance, np.zeros(len(self._nodes), np.int64)
        tails[self.operations] = self._graph.tails[: len(self.operations)]
        arcs = instance.precedences[instance.durations[instance.precedences[:, 0]] == 0]
        places = np.argsort(instance.topological_order)[arcs[:, 0]] if len(arcs) else []
        for instant, after in arcs[np.argsort(places)[::-1]].tolist():
            tails[instant] = max(tails[instant], tails[after])
        return tails - instance.durations

    def critical_path(self) -> list[int]:
        """One of the longest paths, drawn at random."""
        if self.arrays.state.is_rigid:
            raise InputError("a critical path needs the jobs with precedences to be sequenced")
        length = self._trace_path()
        return list(self._outward(self.arrays.path.operations[-length:]).tolist())

    def moves(self, neighbourhood: Neighbourhood = "N7") -> list[Move]:
        """The moves of a classic neighbourhood on a random critical path. All can be applied."""
        moves, count = self.arrays.moves, self._list_moves(_numbered(neighbourhood))
        path = self._outward(moves.path.operations)
        columns = path[moves.movers[:count]], path[moves.targets[:count]], moves.estimates[:count]
        return list(map(Move, *(column.tolist() for column in columns)))

    def can_apply(self, move: Sequence[int]) -> bool:
        """Whether a `Move`, or any pair of an operation and a target, leaves a schedule."""
        return self._estimate(*self._inward(move)) != IMPOSSIBLE

    def estimate(self, move: Sequence[int]) -> int:
        """The longest path through the operations that a move reorders, without making it."""
        if (length := self._estimate(*self._inward(move))) == IMPOSSIBLE:
            raise self._refusal(move)
        return length

    def apply(self, move: Sequence[int]) -> int:
        """Make a move, and return the new makespan."""
        if (length := self._apply(*self._inward(move))) == IMPOSSIBLE:
            self._undo()
            raise self._refusal(move)
        return length

    def undo(self) -> int:
        """Take back the last move that still stands, up to 1,024 deep. Returns the makespan."""
        if not self.arrays.state["undoable"]:
            raise InputError("there is no move to undo")
        return self._undo()

    def descend(self, neighbourhood: Neighbourhood = "N7") -> int:
        """Make the first move that promises a gain, until none does. Returns the makespan."""
        compiled.descend_from_here(self.arrays, _numbered(neighbourhood))
        return self.makespan

    def schedule(self) -> Schedule:
        """The schedule as it stands, with every operation at its head."""
        self._require_complete()
        return self._search.core.expand(starts_of(self._graph))

    def best(self) -> Schedule:
        """The shortest schedule that moves have reached since it was loaded."""
        self._require_complete()
        self._spare = self._spare or new_graph(self._graph.shop)
        return self._search.core.expand(left_shifted(self._spare, self.arrays.best_order))

    def _new_graph(self, shop: Shop) -> disjunctive.Graph:
        return new_graph(shop)

    def _require_complete(self) -> None:
        """Only a `Selection` can be partial."""

    def _load(self, order: Indices, is_active: bool) -> int:
        if (length := compiled.load(self.arrays, order, is_active)) == IMPOSSIBLE:
            raise InputError("every operation must come once, and after its predecessors")
        return length

    def _inward(self, move: Sequence[int]) -> tuple[int, int]:
        nodes, operation, target = self._nodes, move[0], move[1]
        if not (0 <= operation < len(nodes) and 0 <= target < len(nodes)):
            raise InputError(f"operations must be indices from 0 to {len(nodes) - 1}, not {move}")
        return nodes[operation], nodes[target]

    def _outward(self, nodes: Indices) -> IntArray:
        return self.operations[nodes] if self._is_renumbered else nodes.astype(np.int64)

    def _refusal(self, move: Sequence[int]) -> InputError:
        operation, target = map(self._search.instance.describe, move[:2])
        reason = "they have no place in one sequence, or that would close a cycle"
        return InputError(f"{operation} cannot move past {target}: {reason}")
