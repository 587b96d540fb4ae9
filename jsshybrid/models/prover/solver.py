"""The prover on a sub-problem, beside CP-SAT and the MIP."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver, Outcome
from jsshybrid.models.prover.formulation import Formulation
from jsshybrid.models.prover.prover import WORK_PER_SECOND, Prover, Verdict
from jsshybrid.models.subproblem import SubProblem

# Clauses are thinned out, and the clock is read, only between two runs.
_LONGEST_RUN = 3e5


@dataclass
class NativeProver(ExactSolver):
    """Its `seconds` are counted in work, not by the clock, so that a run repeats."""

    rng: np.random.Generator

    def _solve(self, part: SubProblem, steps: int | None) -> Outcome:
        if part.is_empty:
            return Outcome(bound=INFEASIBLE, is_optimal=True)
        model = Formulation(part)
        prover = Prover(model, self.rng, self.search.stop_flag)
        lower, upper = prover.range
        lower = max(lower, part.floor if part.aim == "value" else 0)
        best, upper = None, upper + 1
        if self.warm_start and part.reference is not None:
            best, upper = part.reference, prover.follow(part.reference)
        work, conflicts, stride = min(self.seconds * WORK_PER_SECOND, NEVER), steps or NEVER, 1
        while lower < upper and prover.work < work and prover.conflicts < conflicts:
            prover.ask(limit := max(upper - stride, lower))
            turn = min(work - prover.work, _LONGEST_RUN)
            verdict = prover.run(turn, conflicts=conflicts - prover.conflicts, guided=bool(best))
            if verdict == Verdict.FOUND:
                best, upper = prover.schedule, prover.follow()
                if self.on_schedule:
                    self.on_schedule(best)
            elif verdict == Verdict.REFUTED:
                lower = limit + 1
            # Far from the optimum, a schedule costs the same however much better it is.
            stride = min(2 * stride, (upper - lower + 1) // 2) if verdict == Verdict.FOUND else 1
            if verdict == Verdict.EXHAUSTED or self.search.stopped or self.until():
                break
        is_over = lower >= upper
        bound = INFEASIBLE if is_over and best is None else min(lower, upper)
        return Outcome(best, bound, is_over, prover.conflicts)
