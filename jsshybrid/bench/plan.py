"""From what the user asks for to a list of trials, each with a key that says what it computes."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from jsshybrid.bench.code_digests import code_digest
from jsshybrid.bench.contenders import Contender
from jsshybrid.bench.records import Slot
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.own_methods import OwnMethod, resolve_method
from jsshybrid.errors import InputError, blaming
from jsshybrid.instances import catalogue
from jsshybrid.instances.lookup import read
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance

MAX_RUNS = 1_000_000

Source = Instance | str | os.PathLike[str]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Trial:
    """All that another process or machine needs to make one run."""

    slot: Slot
    instance: Instance
    contender: Contender
    budget: Budget
    #: A digest of the instance's numbers and labels.
    content: str = ""
    #: Likewise, of the method and its parameters.
    recipe: str = ""


def read_instances(sources: Iterable[Source], objective: str | None) -> Iterator[Instance]:
    """Instances as they are, files, catalogue names and ranges."""
    for source in sources:
        if isinstance(source, Instance):
            with blaming(source.name or "shop"):
                yield source.with_objective(objective)
        else:
            yield from (read(n, objective=objective) for n in catalogue.expand(os.fspath(source)))


def plan(
    instances: Iterable[Instance], contenders: Sequence[Contender], budgets: Sequence[Budget]
) -> list[Trial]:
    """One trial for each instance, contender and budget, in that order."""
    shops = _labelled(instances, lambda shop: shop.name or "shop", _fingerprint)
    rivals = _labelled(contenders, lambda rival: rival.label, recipe_of)
    if not shops:
        raise InputError("a campaign needs at least one instance")
    if len(shops) * len(rivals) * len(budgets) > MAX_RUNS:
        raise InputError(f"a campaign can have at most {MAX_RUNS:,} runs")

    trials = []
    for name, (content, instance) in shops.items():
        known = catalogue.best_known(instance)
        for label, (recipe, contender) in rivals.items():
            for budget in budgets:
                slot = Slot(
                    instance=name,
                    label=label,
                    seed=budget.seed,
                    best_known=None if known is None else known.upper_bound,
                    key=key_of(content, recipe, budget),
                )
                trials.append(Trial(slot, instance, contender, budget, content, recipe))
    return trials


def _labelled(
    items: Iterable[_Item], name: Callable[[_Item], str], identity: Callable[[_Item], str]
) -> dict[str, tuple[str, _Item]]:
    """Items with their identity, by label. A repeat is dropped; a namesake gets a number."""
    labelled: dict[str, tuple[str, _Item]] = {}
    for item in items:
        label, content, number = name(item), identity(item), 1
        while labelled.setdefault(label, (content, item))[0] != content:
            number += 1
            label = f"{name(item)} ({number})"
    return labelled


def _fingerprint(instance: Instance) -> str:
    """Covers the labels too, since a stored schedule is written in them. Not the name."""
    labels = (instance.job_labels, instance.machine_labels, instance.operation_labels or ())
    return _digest([fingerprint(instance), *map(list, labels)])


def recipe_of(contender: Contender) -> str:
    method = resolve_method(contender.method)
    if isinstance(method, OwnMethod):
        return _digest([method.name, code_digest(method.function, contender.parameters)])
    return _digest([method.name, dict(contender.parameters)])


def key_of(content: str, recipe: str, budget: Budget) -> str:
    return _digest([content, recipe, dataclasses.asdict(budget)])[:20]


def _digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
