"""One prover on one problem: ask it for a limit, and let it work, as often as you like."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover import search as kernels
from jsshybrid.kernels.prover.analysis import new_analysis
from jsshybrid.kernels.prover.branching import new_preferences
from jsshybrid.kernels.prover.clauses import clear_store, is_crowded, new_store
from jsshybrid.kernels.prover.log import new_log
from jsshybrid.kernels.prover.network import Values
from jsshybrid.kernels.prover.propagation import new_agenda
from jsshybrid.kernels.prover.trail import clear_trail, new_trail
from jsshybrid.kernels.runtime.types import NEVER, Flags, Records, records_of
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.models.prover.proof_log import ProofLog
from jsshybrid.problem.schedule import Schedule

#: Roughly what one core does, for planning only.
WORK_PER_SECOND = 9e6

# These three cap the memory. Pages that are never reached cost nothing.
_MAX_ENTRIES, _MAX_CLAUSES, _MAX_CONDITIONS = 2_000_000, 100_000, 4_000_000
_ENTRIES_PER_VARIABLE = 400
# Half of the clauses are dropped whenever there are this many, which grows each time. Long proofs
# of shops with blocking take four times as long if it grows by only 100.
_FIRST_CLAUSES, _MORE_CLAUSES = 5000, 600
# A clause's age counts from this many conflicts, so that glue tells among the young.
_YOUTH = 200
_KEPT_GLUE = 2


class Verdict(IntEnum):
    OPEN = kernels.OPEN
    REFUTED = kernels.REFUTED
    FOUND = kernels.FOUND
    #: Its memory does not suffice for this problem.
    EXHAUSTED = kernels.EXHAUSTED


class Lessons(NamedTuple):
    """What a prover has learnt. It holds under this limit and every lower one."""

    limit: int
    values: Values
    clauses: Records
    conditions: Records


class Prover:
    """Limits on the model's aim may be asked in any order.

    With a `witness`, a feasible schedule, every step under a limit that it keeps is checked
    against it, and a wrong one raises AssertionError.
    """

    def __init__(
        self,
        model: Formulation,
        rng: np.random.Generator,
        stop_flag: Flags,
        witness: Schedule | None = None,
        proof_log: ProofLog | None = None,
    ) -> None:
        self._model, network = model, model.layout.network
        self._witness = None if witness is None else model.layout.values_in(witness)
        entries = min(_ENTRIES_PER_VARIABLE * len(network.lengths) + 1000, _MAX_ENTRIES)
        trail = new_trail(network, entries)
        self._proof_log, analysis = proof_log, new_analysis(trail)
        log = new_log(records_of(operation=[0], part=[0]), 0)
        if proof_log is not None:
            log, analysis.counts.name, analysis.counts.stride = proof_log.new_log(model)
        self._state = kernels.State(
            network=network,
            trail=trail,
            store=new_store(network, _MAX_CLAUSES, _MAX_CONDITIONS),
            agenda=new_agenda(network),
            analysis=analysis,
            preferences=new_preferences(network, rng),
            log=log,
            found=np.zeros_like(network.lengths),
            stop_flag=stop_flag,
        )
        self._given = given = model.layout.given.copy()
        #: The least and the most that the aim can be, at first sight.
        self.range = int(given[model.aim]), -int(given[model.aim ^ 1])
        self.limit: int | None = None
        self._verdict = Verdict.OPEN
        self._most_clauses, self._clauses_told = _FIRST_CLAUSES, 0

    @property
    def conflicts(self) -> int:
        return int(self._state.analysis.counts.conflicts)

    @property
    def work(self) -> int:
        """The rises of variables so far: a measure of time that is the same on every run."""
        return int(self._state.trail.now.work)

    @property
    def schedule(self) -> Schedule:
        """The one that it found last."""
        return self._model.read(self._state.found)

    def ask(self, limit: int) -> None:
        """Is there a schedule within this limit? Clauses are kept unless the limit rises."""
        if limit == self.limit:
            return
        state, (least, most) = self._state, self.range
        self._given[self._model.aim ^ 1] = -min(max(limit, least - 1), most)
        if self.limit is None or limit > self.limit:
            clear_trail(state.network, state.trail, self._given)
            self._forget()
            self._verdict, self._most_clauses = Verdict.OPEN, _FIRST_CLAUSES
        self.limit = limit
        self._assume(self._given)

    def follow(self, schedule: Schedule | None = None) -> int:
        """Have guided runs try a schedule's choices first, by default the last one's.

        Returns its aim.
        """
        guide = self._state.preferences.guide
        guide[:] = self._model.layout.values_in(schedule) if schedule else self._state.found
        return int(guide[self._model.aim])

    def run(
        self, work: float, *, conflicts: int = NEVER, guided: bool = False, contrary: int = 0
    ) -> Verdict:
        """Go on for about this much work, and at most this many conflicts."""
        state = self._state
        run = kernels.Run(guided, contrary, self.work + math.ceil(work), self.conflicts + conflicts)
        while self._verdict == Verdict.OPEN and not state.stop_flag[0]:
            if self.work >= run.work or self.conflicts >= run.conflicts:
                break
            if state.store.taken.clauses > self._most_clauses or is_crowded(state.store):
                self._drop_clauses()
            elif (verdict := self._search(run)) == Verdict.FOUND:
                self._conclude(Verdict.OPEN)
                return verdict
            else:
                self._conclude(verdict)
        return self._verdict

    def tell(self) -> Lessons:
        """Its values, and the clauses that are new since it last told or heard."""
        assert self.limit is not None
        store, values = self._state.store, self._state.trail.values
        new = store.clauses[self._clauses_told : store.taken.clauses]
        self._clauses_told, first = store.taken.clauses, new["first"][:1].sum()
        clauses = new.copy()
        clauses["first"] -= first
        conditions = store.conditions[first : store.taken.conditions if len(new) else 0].copy()
        return Lessons(self.limit, values[: len(store.lists)].copy(), clauses, conditions)

    def hear(self, lessons: Lessons, most_glue: int) -> None:
        """Take in what another prover of the same problem tells, if it holds here."""
        if self.limit is not None and lessons.limit >= self.limit:
            self._assume(lessons.values)
            clauses = lessons.clauses[lessons.clauses["glue"] <= most_glue]
            clauses["used"] = self.conflicts
            self._adopt(clauses, lessons.conditions)

    def _search(self, run: kernels.Run) -> Verdict:
        assert self.limit is not None
        if self._witness is None or self._witness[self._model.aim] > self.limit:
            return Verdict(kernels.search(self._state, run))
        from jsshybrid.kernels.prover.audit import audited_search

        return Verdict(audited_search(self._state, run, self._witness))

    def _conclude(self, verdict: int) -> None:
        self._verdict = Verdict(verdict)
        if self._proof_log is not None and self.limit is not None:
            self._proof_log.take(self._state.log, self.limit, is_refuted=verdict == Verdict.REFUTED)

    def _assume(self, values: Values) -> None:
        if self._verdict == Verdict.OPEN:
            self._conclude(kernels.assume(self._state.network, self._state.trail, values))

    def _adopt(self, clauses: Records, conditions: Records) -> None:
        network, trail, store = self._state[:3]
        if self._verdict == Verdict.OPEN:
            self._conclude(
                kernels.adopt(network, trail, store, self._state.log, clauses, conditions)
            )
        self._clauses_told = store.taken.clauses

    def _forget(self) -> None:
        clear_store(self._state.store)
        self._clauses_told = 0

    def _drop_clauses(self) -> None:
        """Keep the better half. Glue counts the levels that a clause ties together."""
        store = self._state.store
        clauses = store.clauses[: store.taken.clauses]
        age = self.conflicts - clauses["used"] + _YOUTH
        badness = (clauses["glue"] + 1) * age * (clauses["glue"] > _KEPT_GLUE)
        best = np.argsort(badness, kind="stable")[: len(clauses) // 2]
        kept = clauses[np.sort(best[clauses["size"][best].cumsum() < _MAX_CONDITIONS // 2])]
        self._forget()
        self._adopt(kept, store.conditions)
        self._most_clauses += _MORE_CLAUSES
