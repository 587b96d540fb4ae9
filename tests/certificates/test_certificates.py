"""What is written is accepted, and a proof of a false claim never is."""

import ast
import gzip
import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.certificates import checker
from jsshybrid.certificates.checker import FIRST_LINE, CertificateError, check
from jsshybrid.certificates.statement import statement_of
from jsshybrid.instances import loosen
from jsshybrid.models.prover import proof_log
from jsshybrid.models.prover import prover as provers

KINDS = ("job", "open", "partial", "flexible", "flexible and partial")


def shop_of(kind, seed, size=7):
    """With releases, revisits and operations that take no time."""
    rng, width = np.random.default_rng(seed), size - 2 * (kind == "open")
    count = width * width
    shop = jss.Instance(
        job_lengths=[width] * width,
        machines=np.concatenate([rng.choice(width, width, seed % 4 == 3) for _ in range(width)]),
        durations=rng.integers(20, 99, count) * (rng.random(count) > 0.05 * (seed % 2)),
        releases=rng.integers(0, 150, count) * (rng.random(count) < 0.1),
        precedences=[] if kind == "open" else None,
    )
    shop = loosen(shop, seed=seed) if "partial" in kind else shop
    if "flexible" not in kind:
        return shop
    counts = np.where(shop.durations > 0, rng.choice([1, 1, 2, 3], count).clip(max=width), 1)
    shifts = np.concatenate([np.arange(own) for own in counts])
    return shop.replace(
        option_counts=counts,
        machines=(np.repeat(shop.machines, counts) + shifts) % width,
        durations=np.repeat(shop.durations, counts) + shifts * rng.integers(0, 15, len(shifts)),
    )


def certified(shop, path, method="exact", **arguments):
    result = jss.solve(shop, method, certificate=path, **{"time_limit": 600} | arguments)
    return result, gzip.decompress(path.read_bytes()).decode().splitlines()


def proved(lines):
    try:
        return check(lines)[1]
    except CertificateError:
        return None


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_an_optimum_has_a_certificate_with_any_number_of_workers(kind, seed, tmp_path):
    shop, path = shop_of(kind, seed), tmp_path / "proof.gz"
    result, _ = certified(shop, path, ("exact", "hybrid")[seed // 4], workers=1 + seed % 3)
    assert result.status == "optimal"
    assert jss.check_certificate(shop, path) == result.statistics["certified_bound"] == result.value
    assert jss.verify(shop, result, certificate=path).valid


def test_clauses_may_be_dropped_and_shared_meanwhile(tmp_path, monkeypatch):
    monkeypatch.setattr(provers, "_FIRST_CLAUSES", 30)
    monkeypatch.setattr(provers, "_MORE_CLAUSES", 1)
    monkeypatch.setattr(proof_log, "_ROOM", 2**18)
    result, lines = certified(jss.read("ta01"), tmp_path / "proof.gz", workers=3)
    assert proved(lines) == result.makespan == 1231
    # Each prover's names have a remainder of their own.
    assert len({int(line.split()[1]) % 9 for line in lines if line.startswith("clause")}) > 1


@pytest.mark.parametrize("limit", ["_ROOM", "_MOST_BYTES"])
def test_a_log_that_overflows_is_not_used(limit, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(proof_log, limit, 200)
    result, lines = certified(jss.read("ta01"), tmp_path / "proof.gz", workers=1)
    assert proved(lines) == result.statistics["certified_bound"] < result.makespan == 1231
    assert "and not that this is optimal" in caplog.text


def test_a_bound_from_another_solver_is_proved_again(tmp_path):
    result, lines = certified(shop_of("job", 0), tmp_path / "proof.gz", "cpsat")
    assert proved(lines) == result.makespan
    assert any(line.startswith("clause") for line in lines)


def test_a_search_that_ends_early_certifies_its_lower_bound(tmp_path, caplog):
    shop, path = jss.read("ta21"), tmp_path / "proof.gz"
    result, lines = certified(shop, path, iterations=300, workers=1)
    assert 1217 < proved(lines) == result.statistics["certified_bound"] < result.makespan
    assert f"proves the lower bound {proved(lines)}, and not any more" in caplog.text
    (fault,) = jss.verify(shop, result, certificate=path).violations
    assert fault.message == f"it proves only that no schedule is shorter than {proved(lines)}"


def test_a_shop_beyond_the_prover_has_a_certificate_of_one_line(tmp_path):
    result, lines = certified(jss.generate("job", 600, 3, seed=1), tmp_path / "proof.gz", "hybrid")
    assert proved(lines) == result.makespan
    assert lines[-2:] == [f"bound {result.makespan}", lines[-1]]
    assert lines[-1].startswith("load ")


def test_a_shop_without_work_and_one_in_hours_have_theirs(tmp_path):
    for jobs, best in (([[(0, 0)]], 0), ([[(0, 1.5), (1, 1)], [(0, 0.25), (1, 2)]], 3.25)):
        shop = jss.Instance.from_jobs(jobs)
        certified(shop, tmp_path / "proof.gz")
        assert jss.check_certificate(shop, tmp_path / "proof.gz") == best


@pytest.fixture(scope="module", params=KINDS)
def proof(request, tmp_path_factory):
    """Among a few small shops, of the one whose proof has nearest to 25 clauses."""
    path = tmp_path_factory.mktemp("proofs") / "proof.gz"
    found = [certified(shop_of(request.param, s, 6), path, workers=1) for s in range(8)]
    return min(found, key=lambda own: abs(25 - sum(line.startswith("clause") for line in own[1])))


def mutated(lines, rng):
    """Numbers, signs, steps and lines of the proof are changed, dropped and doubled."""
    first = 1 + next(place for place, line in enumerate(lines) if line.startswith("bound"))
    lines = list(lines)
    for place in (rng.randrange(first, len(lines)) for _ in range(rng.randint(1, 6))):
        words = lines[place].split()
        at = rng.randrange(len(words))
        words[at] = rng.choice(
            [
                re.sub(r"\d+", lambda m: str(abs(int(m[0]) + rng.randint(-2, 2))), words[at]),
                words[at].translate(str.maketrans("<>@!se", "><!@es")),
                rng.choice(rng.choice(lines[first:]).split()),
                f"{words[at]} {words[at]}",
                "",
            ]
        )
        lines[place] = " ".join(words)
    return lines


def test_no_change_to_a_proof_makes_it_prove_one_tick_more(proof):
    (result, lines), rng = proof, random.Random(0)
    assert proved(lines) == result.makespan
    false = [f"bound {result.makespan + 1}" if own.startswith("bound") else own for own in lines]
    assert proved(false) is None
    assert {proved(mutated(false, rng)) for _ in range(100)} == {None}


def test_a_proof_fails_for_every_changed_shop_that_has_a_shorter_schedule(proof):
    (result, lines), refused = proof, 0
    shop, rest = result.instance, lines[1 + len(list(statement_of(result.instance))) :]
    for mode in range(len(shop.modes)):
        other = shop.replace(
            durations=shop.modes.durations // (1 + (np.arange(len(shop.modes)) == mode))
        )
        if jss.solve(other, "exact", workers=1).makespan < result.makespan:
            assert proved([FIRST_LINE, *statement_of(other), *rest]) is None
            refused += 1
    assert refused > 2


def facts_that_hold(schedule, rng):
    """The checker's, after some true conditions about a schedule have been supposed."""
    shop = checker.Shop([line.split() for line in statement_of(schedule.instance)])
    facts, starts, ends = checker.Facts(shop, [], []), schedule.starts, schedule.ends
    facts.end_all_by(int(ends.max()))
    for own in range(len(starts)):
        if rng.random() < 0.6:
            facts.suppose("@", own, schedule.machines[own])
        facts.suppose("s>=", own, starts[own] - rng.choice([0, 1, 30, 999]))
        facts.suppose("e<=", own, ends[own] + rng.choice([0, 1, 30, 999]))
        if starts[own] < starts[other := rng.randrange(len(starts))]:
            facts.suppose("<", own, other)
    return facts


@pytest.mark.parametrize("kind", KINDS)
def test_no_step_whatever_excludes_a_schedule(kind):
    rng, narrowed = random.Random(kind), 0
    for seed in range(20):
        shop = shop_of(kind, seed, 5)
        schedule = jss.solve(shop, "exact", workers=1).schedule
        for _ in range(5):
            facts = facts_that_hold(schedule, rng)
            before, machine = facts.windows.copy(), rng.randrange(shop.machine_count)
            users = sorted({*shop.modes.operations[shop.modes.machines == machine].tolist(), 0, 1})
            for _ in range(100):
                some = rng.sample(users, rng.randint(2, min(len(users), 4)))
                facts.pair(*some[:2])
                facts.set(some[0], some[1:])
                facts.cycle(some)
                facts.load(rng.choice(schedule.starts), rng.choice(schedule.ends), machine)
            narrowed += facts.windows != before
            for own, window in enumerate(facts.windows):
                assert window.start_from <= schedule.starts[own] <= window.start_by
                assert window.end_from <= schedule.ends[own] <= window.end_by
                assert facts.has("!", own, schedule.machines[own]) is False
    assert narrowed > 50


TWO_JOBS = [FIRST_LINE, "operation 0 0 0:3", "operation 1 0 0:4"]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "line 1: a certificate begins with"),
        (["jsshybrid certificate 2"], "line 1: a certificate begins with"),
        (TWO_JOBS, "ends before it states a bound"),
        ([*TWO_JOBS, "bound 7"], "ends without a contradiction"),
        ([*TWO_JOBS, "bound 8", "derive 0,1 0:1"], "line 5: it ends without a contradiction"),
        ([*TWO_JOBS, "bound 8", "clause 1 by 0,1"], "line 5: the steps of this clause lead to no"),
        ([*TWO_JOBS, "bound 8", "clause 1 by #1"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "derive 0,0"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "derive 0,-2"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "derive 0:1,1"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "derive 0:0"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "clause 1 0<0 by"], "line 5 is damaged"),
        ([*TWO_JOBS, "bound 8", "load 0 7"], "ends without a contradiction"),
        ([*TWO_JOBS, "bound 8", "load 9 0 0"], "ends without a contradiction"),
        ([*TWO_JOBS, "arc 0 1", "arc 1 0", "bound 8"], "is damaged"),
        ([FIRST_LINE, "operation 0 0 0:-3", "bound 8"], "is damaged"),
    ],
)
def test_what_is_no_proof_is_told_why(lines, cause):
    with pytest.raises(CertificateError, match=cause):
        check(lines)


def test_a_proof_by_hand_is_taken():
    for line in ("derive 0,1", "derive 0:1", "load 0 6 0", "clause 1 by 1,0"):
        assert proved([*TWO_JOBS, "bound 7", line]) == 7


def test_the_checker_is_short_and_runs_with_nothing_but_python(tmp_path):
    text = Path(checker.__file__).read_text()
    imports = [
        own for own in ast.walk(ast.parse(text)) if isinstance(own, ast.Import | ast.ImportFrom)
    ]
    modules = {getattr(own, "module", None) or own.names[0].name for own in imports}
    assert {name.split(".")[0] for name in modules} <= sys.stdlib_module_names
    assert text.count("\n") < 450
    result, _ = certified(shop_of("flexible", 0), tmp_path / "proof.gz")
    (tmp_path / "alone.py").write_text(text)
    command = [sys.executable, "-I", "-S", "alone.py", "proof.gz"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.endswith(f"is shorter than {result.makespan}.\n")


def test_a_claim_without_a_certificate_is_refused_before_the_search(tmp_path):
    plant = shop_of("job", 0).replace(blocking=[True] * 49)
    with pytest.raises(jss.UnsupportedError, match="a certificate cannot take blocking"):
        jss.solve(plant, certificate=tmp_path / "proof.gz")
    assert not list(tmp_path.iterdir())
