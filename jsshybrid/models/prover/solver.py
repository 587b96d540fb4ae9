"""The prover as a minimiser of a part of a shop, beside CP-SAT and the MIP."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.models.exact_solver import ExactSolver, Outcome
from jsshybrid.models.problem import Problem
from jsshybrid.models.prover.prover import WORK_PER_SECOND, Prover, Verdict, fits

# Clauses are thinned out only between two runs.
_LONGEST_RUN = 1e6


@dataclass
class Solver(ExactSolver):
    """Its `seconds` are counted in work, not by the clock, so that a run repeats."""

    rng: np.random.Generator
    #: What it has used of `seconds`.
    seconds_used: float = 0.0

    def solve(self, problem: Problem, hint: IntArray | None = None) -> Outcome:
        if not fits(problem):
            return Outcome(hint, problem.lower)
        prover = Prover(problem, self.rng, self.search.stop_flag)
        best, verdict, work = hint, Verdict.FOUND, self.seconds * WORK_PER_SECOND
        while verdict in (Verdict.FOUND, Verdict.OPEN):
            limit = problem.upper if best is None else problem.makespan(best) - 1
            if limit < problem.lower or prover.work >= work or self.search.stopped:
                break
            prover.ask(limit)
            if best is not None:
                prover.follow(best)
            verdict = prover.run(min(work - prover.work, _LONGEST_RUN), guided=best is not None)
            best = prover.starts if verdict == Verdict.FOUND else best
        self.seconds_used = prover.work / WORK_PER_SECOND
        return Outcome(
            best, limit + 1 if verdict == Verdict.REFUTED else problem.lower, prover.conflicts
        )
