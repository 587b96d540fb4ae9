"""Stored runs that are a trial's, though their method had other parameters when they were made.

A key covers every parameter, so it changes when a method gains or loses one. Such a run is
recognised by the parameters that it records, and the trial takes over its key.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from jsshybrid.bench.contenders import Contender, settle
from jsshybrid.bench.plan import Trial, key_of, recipe_of
from jsshybrid.bench.store import Store
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.parameter_files import without_retired
from jsshybrid.errors import InputError

# Version 1.1.0 left a parameter out of its keys if it had this value.
_UNKEYED = {"opening": True, "prover": None, "annealing": True, "loosening": True}


def with_stored_keys(trials: Sequence[Trial], store: Store) -> list[Trial]:
    """The trials, each with the key under which the store has its run, if it has."""
    stored = store.run_keys()
    strangers = stored - {trial.slot.key for trial in trials}
    if not strangers or all(trial.slot.key in stored for trial in trials):
        return list(trials)
    earlier: dict[str, set[str]] = defaultdict(set)
    for method, parameters in store.settings_of(strangers):
        with suppress(InputError):  # A method or a parameter of a later version.
            # Only one of ours: a stored name must not lead to anybody's code.
            ours, kept = find_method(method), without_retired(method, parameters)
            (today,) = settle([Contender(ours, parameters=kept)], {})
            earlier[recipe_of(today)].update(_recipes_then(method, parameters))
    # Two contenders that differed only in a retired parameter keep a run each.
    planned = {(slot.label, slot.key) for slot in store.earlier_plan()}

    def matched(trial: Trial) -> Trial:
        if trial.slot.key in stored:
            return trial
        recipes = earlier[trial.recipe]
        keys = stored & {key_of(trial.content, recipe, trial.budget) for recipe in recipes}
        key = max(keys, key=lambda key: ((trial.slot.label, key) in planned, key), default=None)
        return trial if key is None else replace(trial, slot=replace(trial.slot, key=key))

    return list(map(matched, trials))


def _recipes_then(method: str, parameters: Mapping[str, Any]) -> Iterator[str]:
    keyed = dict(pair for pair in parameters.items() if pair not in _UNKEYED.items())
    return (recipe_of(Contender(method, parameters=own)) for own in (parameters, keyed))
