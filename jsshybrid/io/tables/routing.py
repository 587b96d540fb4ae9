"""The rows of a routing table, gathered into jobs, steps and each step's alternative machines."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.tables.alternatives import EITHER, ONE_MACHINE, one_row_a_machine, split
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.labels import fold, typed
from jsshybrid.io.tables.roles import role_of
from jsshybrid.io.tables.spellings import ask_about_twins, one_spelling
from jsshybrid.io.tables.steps import step_order, whole_steps
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import WORDS, is_word, words_of
from jsshybrid.problem.labels import Label

#: For the first row of an operation that has several machines, its further rows.
Alternatives = dict[int, list[int]]
#: What belongs to a step or its order, and not to one of its machines.
_OF_THE_STEP = (
    *("after", "release", "family", "wait", "wait before", "send ahead", "unbroken", "fixed start"),
    *("product", "status", "material date", "weight", "priority", "after orders", "parent"),
    *("max wait", "blocking", "load size", "load per piece", "earliness"),
    *("material", "material needed", "material per piece", *PROGRESS_ROLES),
)
#: In place of a machine, for a step that needs none.
NO_MACHINE = "no machine"
#: With one of these, a blank machine means that the step needs none.
_MACHINELESS = ("skill", "person", "people", "tool", "lead time")


class Rows(NamedTuple):
    """A table with a row for each machine of each step. The lists have one entry a row."""

    table: Table
    job_of_row: list[str]
    steps: list[str] | None
    #: Indices into `machine_labels`.
    machines: list[int]
    machine_labels: list[Label]
    #: For each job, the first row of each step.
    jobs: dict[str, list[int]]
    alternatives: Alternatives
    #: The last of the `machine_labels`: the suppliers, and perhaps `NO_MACHINE`.
    outside: list[str]


def gather_rows(table: Table, is_machine: Callable[[str], bool] | None = None) -> Rows:
    """`is_machine` tells a list of machines from one name, if they are all known."""
    if not len(table):
        raise InputError("the table has a header but no operations", table.source)
    table.job_labels()  # An empty job is named before an empty machine.
    table = _with_idle_steps_placed(_with_machineless_steps_placed(table))
    places = _places_outside(table)
    table, origins = one_row_a_machine(table, is_machine, places)
    outside = {fold(name) for names in places.values() for name in names}
    job_of_row = one_spelling(table, "job", table.job_labels())
    machines, machine_labels = _number_machines(table, outside, is_listed=is_machine is not None)
    steps = whole_steps(table.labels("operation")) if table.has("operation") else None
    if steps is None and _are_alternatives(table, job_of_row, machines, origins):
        origins = [0] * len(table)
    jobs, alternatives = _gather(table, job_of_row, steps or origins, machines)
    _check_alternatives_agree(table, alternatives)
    suppliers = [str(label) for label in machine_labels if fold(str(label)) in outside]
    return Rows(table, job_of_row, steps, machines, machine_labels, jobs, alternatives, suppliers)


def _with_machineless_steps_placed(table: Table) -> Table:
    stated = [table.columns[role] for role in _MACHINELESS if table.has(role)]
    if not stated:
        return table
    cells = list(table.columns["machine"])
    rows = [r for r, cell in enumerate(cells) if cell == "" and any(c[r] != "" for c in stated)]
    for row in rows:
        cells[row] = NO_MACHINE
    if rows:
        table.notice(rows[0], f"steps with a blank machine were taken to need none: {len(rows)}")
    return table.with_columns({"machine": cells})


def _places_outside(table: Table) -> dict[str, list[str]]:
    """The suppliers in each cell of machines that has those. Their names may well have commas."""
    machines = table.labels("machine")
    places = {text: [text] for text in set(machines) if fold(text) == NO_MACHINE}
    if table.has("supplier"):
        pairs = set(zip(machines, table.labels("supplier", required=False), strict=True))
        places |= {text: split(text, EITHER) or [text] for text, own in pairs if text == own}
    return places


def _with_idle_steps_placed(table: Table) -> Table:
    """A step of no duration, as one that only waits, needs no machine, so any will do."""
    machines = table.columns["machine"]
    if "" not in machines or not table.has("machine"):
        return table
    spare = next(machine for machine in machines if machine != "")
    pairs = zip(machines, table.cells("duration"), table.cells("setup"), strict=True)
    cells = [spare if (m, str(time), setup) == ("", "0", "") else m for m, time, setup in pairs]
    return table.with_columns({"machine": cells})


def _number_machines(
    table: Table, outside: set[str], *, is_listed: bool
) -> tuple[list[int], list[Label]]:
    """Numbered machines are put in order; named ones stay in order of appearance."""
    texts = one_spelling(table, "machine", table.labels("machine"))
    if not is_listed and ONE_MACHINE not in words_of(table.headers["machine"]):
        ask_about_twins(table, "machine", texts)
        for text in dict.fromkeys(texts):
            if text in ("?", "*") or is_word(text, "all") or is_word(text, "undecided"):
                doubt = (
                    f"{text!r} seems to name no machine; list those that can do it, "
                    "or if it is one:"
                )
                table.choose(texts.index(text), "names", doubt)
    is_outside = {text: fold(text) in outside for text in dict.fromkeys(texts)}
    labels = typed([text for text in is_outside if not is_outside[text]])
    if labels and isinstance(labels[0], int):
        labels.sort()
    labels += [text for text in is_outside if is_outside[text]]
    numbering = {str(label): number for number, label in enumerate(labels)}
    return list(map(numbering.__getitem__, texts)), labels


def _are_alternatives(
    table: Table, jobs: list[str], machines: list[int], origins: Sequence[int]
) -> bool:
    """Without steps, a list of eligible machines, or of each machine's rate, is no routing."""
    header = table.headers["machine"]
    is_rates = table.has("rate") and table.terms.get("job") == "product"
    if inquiry.setting("rows") is None and not (
        is_rates or WORDS["choosing"] & {*words_of(header)}
    ):
        return False
    has_lists = len(set(origins)) < len(origins)
    if (
        has_lists
        or len(set(jobs)) == len(jobs)
        or len({*zip(jobs, machines, strict=True)}) < len(jobs)
    ):
        return False
    doubt = (
        f"there is no column of steps, so the rows under {header!r} may be the steps of a job, "
        "or the machines that can do its one step"
    )
    return table.choose(None, "rows", doubt) == "alternatives"


def _gather(
    table: Table, job_of_row: list[str], steps: Sequence[object], machines: list[int]
) -> tuple[dict[str, list[int]], Alternatives]:
    """For each job the first row of each step. The step's other rows are its alternatives."""
    rows_of: dict[str, list[int]] = {}
    for row, job in enumerate(job_of_row):
        rows_of.setdefault(job, []).append(row)
    jobs, alternatives = {}, Alternatives()
    for job, rows in rows_of.items():
        firsts: dict[object, int] = {}
        for above, row in zip([rows[0], *rows], rows, strict=False):
            if (first := firsts.setdefault(steps[row], row)) != row:
                alternatives.setdefault(first, []).append(row)
                # A name such as "Inspect" may well come again later in the route.
                if steps[above] != steps[row] and not any(map(str.isdigit, str(steps[row]))):
                    cause = f"job {job} has operation {steps[row]} twice"
                    advice = "number the steps, or put a step's alternatives in adjacent rows"
                    raise table.fault(row, f"{cause} (also on {table.where(first)}); {advice}")
        jobs[job] = list(firsts.values())
    faults = len(inquiry.current().faults)
    _ask_about_other_work(table, alternatives)
    if len(inquiry.current().faults) > faults:  # Its answer may cure all that follows.
        inquiry.current().settle()
    for first, others in alternatives.items():
        row_on = {machines[first]: first}
        for row in others:
            if (earlier := row_on.setdefault(machines[row], row)) != row:
                raise _repetition(table, row, earlier)
    return jobs, alternatives


def _repetition(table: Table, row: int, earlier: int) -> InputError:
    machine = table.labels("machine")[row]
    if table.numbers[row] == table.numbers[earlier]:
        return table.fault(row, f"the machine {machine} is listed twice")
    step = f"job {table.job_labels()[row]}, step {table.labels('operation')[row]}"
    cause = f"the row repeats {table.where(earlier)}: {step} and machine {machine} stand twice"
    return table.fault(row, f"{cause}; delete the repeated row, or give it a step of its own")


def _differing(table: Table, role: str, alternatives: Alternatives) -> tuple[int, int] | None:
    cells = table.columns[role]
    for first, others in alternatives.items():
        for row in others:
            if cells[row] not in ("", cells[first]) and fold(str(cells[row])) != fold(
                str(cells[first])
            ):
                return first, row
    return None


def _ask_about_other_work(table: Table, alternatives: Alternatives) -> None:
    """Rows that share a number but describe other work may both be needed."""
    for role in table.notes:
        header = table.headers[role]
        words, terms = set(words_of(header)), terms_in(header)
        is_about_work = role_of(header) in ("job", "operation", "line") or (
            "remark" in terms
            and terms.isdisjoint(("machine", "centre"))
            and words & WORDS["describing"]
        )
        if (
            is_about_work
            and not inquiry.is_ignored(header)
            and (rows := _differing(table, role, alternatives))
        ):
            cause = f"the step is on {table.where(rows[0])} too, but with another {header!r}"
            own = "line" if role_of(header) == "line" else ""
            advice = (
                inquiry.answer("column line", header)
                if own
                else "give each a step number of its own"
            )
            ignore = inquiry.answer("ignore", header)
            table.ask(
                rows[1],
                f"{cause}; if both are needed: {advice}; "
                f"if they are alternative machines: {ignore}",
            )


def _check_alternatives_agree(table: Table, alternatives: Alternatives) -> None:
    """What belongs to the step, and not to its machine, is read from its first row."""
    for role in _OF_THE_STEP:
        if role in table.columns and (rows := _differing(table, role, alternatives)):
            cause = f"the step is on {table.where(rows[0])} too, but with another"
            advice = "rows of one step are its alternative machines, and must agree in that"
            raise table.fault(rows[1], f"{cause} {table.headers[role]!r}; {advice}")


def in_step_order(table: Table, job: str, rows: list[int], steps: list[str]) -> list[int]:
    labels = [steps[row] for row in rows]
    try:
        order = step_order(labels)
    except InputError as error:
        raise table.fault(rows[0], f"job {job}: {error.cause}") from None
    if order is None:
        if rows[-1] - rows[0] >= len(rows) or any(label[0].isdecimal() for label in labels):
            table.notice(rows[0], f"job {job} has steps without numbers: they run in row order")
        return rows
    if order != sorted(order) and not labels[0].lstrip("-")[0].isdecimal():
        table.notice(rows[0], f"the steps of job {job} run in the order of their numbers")
    return [rows[position] for position in order]


def operation_labels(jobs: Collection[list[int]], steps: list[str]) -> list[Label] | None:
    """None where the labels are the positions from 0, which saves a million of them."""
    labels = typed([steps[row] for rows in jobs for row in rows])
    positions = [position for rows in jobs for position in range(len(rows))]
    return None if labels == positions else labels
