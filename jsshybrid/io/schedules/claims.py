"""What a result says about itself, beside its operations, and whether that can be true."""

import copy
import itertools
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.matching import marked_rows
from jsshybrid.io.schedules.sources import Rows
from jsshybrid.io.tables.table import Table
from jsshybrid.problem.facts import record_of
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.fingerprints import fingerprint, without_idle_fields
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import SOLVER_NOISE, Schedule
from jsshybrid.problem.violations import Violation
from jsshybrid.result import Result

_FIGURES = ("value_bound", "lower_bound", "value", "makespan")

_logger = logging.getLogger(__name__)


def false_claims(
    source: Rows | Result, schedule: Schedule, instance: Instance
) -> Iterator[Violation]:
    """The claims that the source's own operations contradict. `schedule` has all of those.

    A bound cannot be checked beyond that. `instance` is the user's, on its own ticks.
    """
    head = source.to_dict(operations=False) if isinstance(source, Result) else source.head
    claims = {key: head[key] for key in _FIGURES if head.get(key) is not None}
    for key in [key for key, claim in claims.items() if not _is_number(claim)]:
        yield Violation("claim", f"the {key} {claims.pop(key)!r:.40} is not a number")
    if not claims:
        return
    # A file of version 1.0.0 has neither an objective nor a value.
    objective = head.get("objective", instance.objective if "value" in claims else MAKESPAN)
    if isinstance(source, Result):
        truths = {"makespan": source.makespan, "value": source.value}
    else:
        truths = _truths(source, schedule, instance, objective)
    if objective == MAKESPAN and "makespan" in truths:
        truths["value"] = truths["makespan"]
    noise = SOLVER_NOISE / instance.time_scale.ticks_per_unit
    case = claims, truths, f"{objective!s:.40}", noise
    faults = list(_contradictions(*case))
    if head.get("status") == "optimal":
        faults += _false_optimum(*case)
    # Under the makespan, the value and its bound as a rule repeat the other two figures.
    yield from (Violation("claim", fault) for fault in dict.fromkeys(faults))


def _truths(rows: Rows, schedule: Schedule, instance: Instance, objective: Any) -> dict[str, float]:
    """The makespan and the value that the operations give, as far as the instance can tell."""
    listed = _last_listed_end(rows.table)
    with suppress(InputError):  # The instance may not be able to have that objective.
        # Without a fingerprint, other numbers than ours show that time 0 has moved since.
        is_ours = listed is None or math.isclose(listed, schedule.makespan)
        is_ours &= len(rows.table) >= instance.operation_count
        if rows.head.get("fingerprint") is not None:
            # Progress makes an instance of its own, with the pieces that are really there.
            own = schedule.instance if record_of(schedule).is_reported else instance
            is_ours = is_made_for(rows.head, own.with_objective(objective))
        if is_ours:
            judged = schedule.instance.with_objective(objective)
            return {"makespan": schedule.makespan, "value": schedule.on(judged).value}
    _logger.warning(
        "%s was made for another instance, or another state of this one. "
        "Its value and its bounds say nothing about this one.",
        rows.table.source,
    )
    return {} if listed is None else {"makespan": listed}


def _contradictions(
    claims: Mapping[str, float], truths: Mapping[str, float], objective: str, noise: float
) -> Iterator[str]:
    """Where the operations give no truth, the claims are held against each other."""
    reached = {**claims, **truths}
    for figure, bound, name in (
        ("makespan", "lower_bound", MAKESPAN),
        ("value", "value_bound", objective),
    ):
        if (truth := reached.get(figure)) is None:
            continue
        claim = claims.get(figure, truth)
        if _exceeds(claim, truth, noise) or _exceeds(truth, claim, noise):
            yield f"the {name} is given as {claim}, but the operations give {truth}"
        if _exceeds(claims.get(bound, truth), truth, noise):
            yield f"the lower bound {claims[bound]} is above the {name} {truth}"


def _false_optimum(
    claims: Mapping[str, float], truths: Mapping[str, float], objective: str, noise: float
) -> Iterator[str]:
    """The status vouches for the bound, or without one for the value that is claimed."""
    keys = _FIGURES if objective == MAKESPAN else ("value_bound", "value")
    least = next((claims[key] for key in keys if key in claims), None)
    value = truths.get("value", claims.get("value"))
    if least is not None and value is not None and _exceeds(value, least, noise):
        yield f"the status is optimal, but the {objective} is {value} and not {least}"


def _exceeds(one: float, other: float, noise: float) -> bool:
    is_whole = isinstance(one, int) and isinstance(other, int)
    return one > other and (is_whole or not math.isclose(one, other, abs_tol=noise))


def is_made_for(head: Mapping[str, Any], instance: Instance) -> bool:
    """By the fingerprint, if there is one. Dates that were added since do not count."""
    stored = head.get("fingerprint")
    if stored is None or stored == fingerprint(instance):
        return True
    return bool(stored == fingerprint(without_idle_fields(instance)))


def with_provenance(
    result: Result, document: Mapping[str, Any], stored: list[str] | None, source: str
) -> Result:
    """A result that was read, with its notices, and its bounds if they are this instance's."""
    if stored is not None and stored != result.notices:
        instance = copy.copy(result.instance)
        instance.notices = tuple(stored)
        result = replace(result, schedule=result.schedule.on(instance))
    # A replanning's instance has more than the tables do, and its bounds hold only under its facts.
    if result.changes is not None or is_made_for(document, result.instance):
        return result
    _logger.warning("%s was made for another instance, so its bounds are left out.", source)
    return replace(result, lower_bound=0, objective_bound=0, history=(), objective_history=())


def _last_listed_end(table: Table) -> float | None:
    """Work that has left the tables is no part of the makespan."""
    ends: list[Any] = list(itertools.compress(table.columns.get("end", []), ~marked_rows(table)))
    is_plain = bool(ends) and set(map(type, ends)) <= {int, float}
    return max(ends) if is_plain else None


def _is_number(claim: Any) -> bool:
    return type(claim) in (int, float) and abs(claim) < 1e300
