"""Programs written against release 1 keep working: its names, signatures, flags and parameters."""

import json
from pathlib import Path

import pytest

from tests.compatibility import surface

RELEASE = Path(__file__).parent / "release_1"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(part):
    return json.loads((RELEASE / f"{part}.json").read_text())


def breaks(then, now):
    """What a caller of `then` would stumble over in `now`."""
    old, new = then.get("call", {}), now.get("call", {})
    yield from (f"argument {name}" for name in old if new.get(name) != old[name])
    if "call" in then:
        yield from (f"required {name}" for name in new if name not in old and new[name][1] is None)
    positional = [name for name, (kind, _) in old.items() if kind in POSITIONAL]
    if list(new)[: len(positional)] != positional:
        yield "order of arguments"
    yield from (f"base {name}" for name in then.get("bases", ()) if name not in now["bases"])
    for name, member in then.get("members", {}).items():
        if name not in now["members"]:
            yield f"member {name}"
        else:
            yield from (f"{name}: {fault}" for fault in breaks(member, now["members"][name]))


def test_every_name_takes_the_same_calls():
    now = surface.names()
    faults = {name: list(breaks(then, now[name])) for name, then in recorded("names").items()}
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1: 0,
        lambda a=1: 0,
        lambda a, b=2: 0,
        lambda a, *, b=1: 0,
        lambda a, b=1, *, c: 0,
    ],
)
def test_a_changed_signature_is_noticed(changed):
    assert list(breaks(surface.describe(lambda a, b=1: 0), surface.describe(changed)))


def test_every_flag_is_as_it_was():
    then, now = recorded("flags"), surface.flags()
    assert {flag: now.get(flag) for flag in then} == then
    commands = {flag.split()[0] for flag in then}
    assert not [flag for flag in now.keys() - then if flag.split()[0] in commands and now[flag][0]]


def test_every_parameter_takes_the_same_values():
    now = surface.parameters()
    for name, then in recorded("parameters").items():
        assert now[name]["default"] == then["default"], name
        assert set(now[name]["choices"]) >= set(then["choices"]), name
        (low, high), (old_low, old_high) = now[name]["range"], then["range"]
        assert low <= old_low <= old_high <= high, name
