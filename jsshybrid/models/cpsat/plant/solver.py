"""One run of CP-SAT on a plant's model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.instance import Instance
from jsshybrid.models.cpsat import solver as cpsat
from jsshybrid.models.cpsat.plant.draft import AbandonedError, Expression
from jsshybrid.models.cpsat.plant.formulation import PlantModel
from jsshybrid.models.exact_solver import Outcome
from jsshybrid.models.scope import Scope
from jsshybrid.schedule import Schedule

#: The bound of a model that has no solution.
INFEASIBLE = NO_MAKESPAN + 1

_AS_HINTED = "fix_variables_to_their_hinted_value: true"


def settings_for(instance: Instance, wanted: Literal["proof", "default"] | None = None) -> str:
    """The parameters that suit a plant, in CP-SAT's text format."""
    if wanted is None:
        wanted = "proof" if instance.rival_counts.max() < cpsat.CROWDED else "default"
    return cpsat.PROOF_SETTINGS if wanted == "proof" else ""


@dataclass
class PlantSolver(cpsat.Solver):
    """Its `seconds` include the building of the model."""

    #: Is told the starts and machines of each solution.
    on_plan: Callable[[IntArray, IntArray], object] | None = None

    def model_of(self, scope: Scope) -> PlantModel | None:
        """`None` if time runs out. It may raise `TooLargeError`."""
        try:
            return PlantModel(scope, lambda: self.seconds_left == 0)
        except AbandonedError:
            return None

    def hint(self, model: PlantModel, schedule: Schedule) -> bool | None:
        """Give every variable its value in this schedule. Returns whether the model admits it."""
        draft, decisions = model.draft, model.decisions_of(schedule)
        draft.hint(decisions, decisions.values())
        completion = cpsat.Solver(self.search, _AS_HINTED, seconds=self.seconds_left)
        outcome = completion.minimise(draft.proto, len(draft.proto.variables), 0, NO_MAKESPAN)
        if outcome.starts is None:
            return False if outcome.bound == INFEASIBLE else None
        draft.hint(range(len(outcome.starts)), outcome.starts.tolist())
        return True

    def solve_plant(self, model: PlantModel, objective: Sequence[Expression]) -> Outcome:
        """Minimise a sum of variables. Schedules go to `on_plan`; the outcome has raw values."""
        if objective:
            model.draft.minimise(objective)
        if on_plan := self.on_plan:
            self.on_schedule = lambda values: on_plan(*model.read(values))
        return self.minimise(model.draft.proto, model.decision_count, 0, NO_MAKESPAN)


def confirm(search: Search, schedule: Schedule) -> bool | None:
    """Whether the model admits exactly this schedule; `None` without an answer in time."""
    solver = PlantSolver(search, "")
    model = solver.model_of(Scope.only(schedule))
    return None if model is None else solver.hint(model, schedule)
