"""What an order's or a step's status and priority say."""

from fractions import Fraction
from typing import cast

from jsshybrid.io import inquiry
from jsshybrid.io.tables import headers
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.table import Table, is_yes
from jsshybrid.io.tables.times import Rational, looks_like_time
from jsshybrid.io.tables.vocabulary import PRIORITIES, STATUSES, WORDS, is_word, phrase_of, words_of
from jsshybrid.problem.progress import Status

_MAX_NAMED = 10
_AS_PROGRESS: dict[str, Status] = {"open": "planned", "running": "running", "closed": "done"}
_TOLD = ("not started", "running", "interrupted", "done")


def closed_rows(table: Table, *, is_progress: bool = False) -> list[bool]:
    """Whether each row is finished or cancelled. As progress, only the latter closes it."""
    if not table.has("status"):
        return [False] * len(table)
    cells = table.labels("status", required=False)
    is_closed = {
        text: _is_cancelled(text) if is_progress else _is_closed(table, cells.index(text), text)
        for text in dict.fromkeys(cells)
    }
    if closed := [text for text in is_closed if is_closed[text]]:
        count = sum(map(is_closed.__getitem__, cells))
        table.notice(
            None,
            f"rows with the status {' or '.join(map(repr, closed[:_MAX_NAMED]))} were left out: "
            f"{count}",
        )
    return [is_closed[text] for text in cells]


def _is_closed(table: Table, row: int, text: str) -> bool:
    meaning, setting = _meaning(text) if text else "open", f"status {text}"
    if text and inquiry.setting(setting) is not None:
        return inquiry.setting(setting) in ("skip", "done")
    if meaning == "running" and "order" in table.columns:
        table.notice(
            row,
            f"orders that are {text!r} are planned with all the steps that are not marked as done",
        )
    elif meaning == "running":
        doubt = (
            f"a step that is {text!r} may have only part of its time left, "
            "which a column 'Remaining' or 'Good' can state; if not:"
        )
        return table.choose(row, setting, doubt, "plan", "skip") == "skip"
    elif meaning is None:
        doubt = f"the status {text!r} may or may not call for a plan"
        return table.choose(row, setting, doubt, "plan", "skip") == "skip"
    return meaning == "closed"


def _is_cancelled(text: str) -> bool:
    if (stated := inquiry.setting(f"status {text}")) is not None:
        return stated == "skip"
    return _meaning(text) == "closed" and not WORDS["cancelled"].isdisjoint(words_of(text))


def progress_statuses(table: Table) -> list[Status | None]:
    """From a column of statuses, or one of ticks."""
    found: list[Status | None] = [None] * len(table)
    for role in filter(table.has, ("status", "done")):
        cells = [str(cell).removesuffix(".0") for cell in table.columns[role]]
        meanings = {t: _progress(table, cells.index(t), t, role) for t in dict.fromkeys(cells) if t}
        for row, own in enumerate(map(meanings.get, cells)):
            if found[row] in (None, "planned") or own == "done":
                found[row] = own or found[row]
    return found


def _progress(table: Table, row: int, text: str, role: str) -> Status:
    setting, meaning = f"status {text}", _meaning(text)
    if _is_cancelled(text):
        advice = (
            "a step or an order is called off by its status in the table of operations or orders"
        )
        table.ask(row, f"{text!r} is no progress; {advice}")
    elif (stated := inquiry.setting(setting)) is not None:
        return "planned" if stated == "plan" else cast("Status", stated)
    elif role == "done" and (is_yes(text) or is_word(text, "no") or is_word(text, "all_right")):
        return "planned" if is_word(text, "no") else "done"
    elif is_word(text, "not_started") or is_word(text, "interrupted"):
        return "not started" if is_word(text, "not_started") else "interrupted"
    # In one system a confirmed step is released, and in another it is done.
    elif meaning is not None and (phrase_of(text) != "confirmed" or "duration" in table.columns):
        return _AS_PROGRESS[meaning]
    elif inquiry.takes_settings():
        doubt = f"the status {text[:40]!r} does not say how far the step is"
        table.choose(row, setting, doubt, *_TOLD)
    else:
        cause = f"{text[:40]!r} under {table.headers[role]!r} is not understood"
        table.ask(row, f"{cause}; write {', '.join(_TOLD[:-1])} or {_TOLD[-1]}")
    return "planned"


def _meaning(text: str) -> str | None:
    """SAP lists several codes, as in `CNF PRT REL`, of which the most advanced counts."""
    if phrase_of(text) in STATUSES or not text.isupper() or max(map(len, text.split())) > 4:
        return STATUSES.get(phrase_of(text))
    codes = [STATUSES.get(word) for word in words_of(text) if word not in WORDS["idle_codes"]]
    return next((own for own in ("closed", None, "running", "open") if own in codes), None)


def weights_of_priorities(table: Table) -> list[Rational | None]:
    """Words have their weights. Numbers count up or down, as the header or the settings say."""
    texts = table.labels("priority", required=False)
    by_word = {text: _weight_of_word(text) for text in set(texts)}
    for text in dict.fromkeys(texts):
        if text and by_word[text] is None and not looks_like_time(text):
            advice = "write urgent, high, normal or low, or give numbers in a column 'Weight'"
            table.ask(texts.index(text), f"the priority {text!r} is not understood; {advice}")
    bare = [
        cell if looks_like_time(text) and not by_word[text] else ""
        for cell, text in zip(table.cells("priority"), texts, strict=True)
    ]
    numbers = read_column(table.with_columns({"priority": bare}), "priority")
    levels = {number for number in numbers if number is not None}
    if levels and any(by_word.values()):
        table.ask(
            None, f"{table.headers['priority']!r} has both words and numbers; write all in one way"
        )
    if not levels or (len(levels) == 1 and None not in numbers):
        return [by_word[text] for text in texts]
    low, high = min(levels), max(levels)
    is_falling, floor = _is_low_first(table, low, high), max(low, 1)
    # The least urgent order still counts, and so does one without a priority.
    floor += None in numbers and floor == 1
    return [None if n is None else floor + (high - n if is_falling else n - low) for n in numbers]


def _weight_of_word(text: str) -> Fraction | None:
    """Also of `1 - High` and `High priority`."""
    words = [
        w for w in words_of(text) if not w.isdecimal() and "priority" not in headers.terms_in(w)
    ]
    return PRIORITIES.get(" ".join(words))


def _is_low_first(table: Table, low: Rational, high: Rational) -> bool:
    header = table.headers["priority"]
    if (legend := headers.parse(header).legend) and inquiry.setting("priority") is None:
        number, word = legend
        weight = _weight_of_word(word) or (4 if phrase_of(word) in WORDS["first"] else None)
        is_low_end = number <= max(low, 1) if number <= 1 or number < high else False
        if weight not in (None, 1) and (is_low_end or number >= high):
            return is_low_end == (weight is not None and weight > 1)
    doubt = f"plants differ on whether a low number under {header!r} comes first"
    return table.choose(None, "priority", doubt) == "1 is highest"
