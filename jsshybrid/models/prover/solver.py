"""The prover on a sub-problem, beside CP-SAT and the MIP."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.kernels.prover.network import MAX_SEATS
from jsshybrid.models.exact_solver import ExactSolver, Outcome
from jsshybrid.models.prover.problem import Problem
from jsshybrid.models.prover.prover import WORK_PER_SECOND, Prover, Verdict
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.schedule import Schedule

# Clauses are thinned out only between two runs.
_LONGEST_RUN = 1e6


@dataclass
class NativeProver(ExactSolver):
    """It improves on the reference of a sub-problem in which all operations are freed.

    Its `seconds` are counted in work, not by the clock, so that a run repeats.
    """

    rng: np.random.Generator

    def _solve(self, part: SubProblem, steps: int | None) -> Outcome:
        if part.instance.user_counts.max() > MAX_SEATS:
            return Outcome()
        problem = Problem(part.instance, part.value_of(part.given), part.tails)
        prover, lower = (
            Prover(problem, self.rng, self.search.stop_flag),
            max(problem.lower, part.floor),
        )
        best, verdict, work = part.given.starts, Verdict.FOUND, self.seconds * WORK_PER_SECOND
        while (length := problem.makespan(best)) > lower and verdict != Verdict.EXHAUSTED:
            if prover.work >= work or self.search.stopped:
                break
            prover.ask(length - 1)
            prover.follow(best)
            verdict = prover.run(min(work - prover.work, _LONGEST_RUN), guided=True)
            best = prover.starts if verdict == Verdict.FOUND else best
            lower = length if verdict == Verdict.REFUTED else lower
        return Outcome(Schedule(part.instance, best), lower, length <= lower, prover.conflicts)
