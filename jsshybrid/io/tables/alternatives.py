"""Cells that list the machines that can do a step."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

from jsshybrid.io.tables.labels import trim
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import WORDS, words_of

#: With this word in the header, as in `Machine (single)`, no cell is a list.
ONE_MACHINE = "single"

_OR = rf"\s(?:{'|'.join(sorted(word for word in WORDS['or'] if len(word) > 1))})\s|或"
#: These always part machines. The others may as well be part of a name.
_CERTAIN = (r"\|", r"[;\uff1b\n]", "\u3001", _OR)
#: These part alternatives, where other marks part what is all needed.
EITHER = (r"\|", _OR)
#: These part the items of a list, and these too what is needed at once.
LISTED = (r"[;,\uff1b\uff0c\u3001\n]",)
ALL_NEEDED = (*LISTED, r"\s[+&]\s")
_COMMA, _SPACE, _PLUS = r"[,\uff0c]", r"\s+", r"[+&]"
_DOUBTFUL = (r"\so\s", _COMMA, "/")
_AND = rf"[+&]|\s(?:{'|'.join(sorted(WORDS['and']))})\s"
#: A point is last, for the list 1,2 that a spreadsheet took for a number.
_ANY_MARK = (*_CERTAIN, _COMMA, r"\so\s", "/", _AND, _SPACE, r"(?<=\d)\.(?=\d)")
_BRACKETED = re.compile(r"\[([^][]*)]|\{([^{}]*)}|\(([^()]*)\)")
_NUMBERED = re.compile(r"(\D*)(\d+)")
_TIGHT_COMMA = re.compile(r"\w,[A-Z]")  # In a name, a space would follow.
_SUSPECT = re.compile(r"\w\s*[,/+&]\s*\w")


def list_separators(cells: Iterable[str], header: str = "") -> list[str]:
    """The patterns that part machines in this column, as far as its cells bear that out."""
    texts, words = set(cells), words_of(header)
    if ONE_MACHINE in words:
        return []
    bare = {_unbracketed(text) for text in texts}
    is_listing = bare != texts or bool(WORDS["listing"].intersection(words))
    found = [mark for mark in _CERTAIN if any(len(split(text, [mark])) > 1 for text in bare)]
    for mark in (*_DOUBTFUL, _SPACE):
        pieces = {piece for text in bare for piece in split(text, found)}
        lists = [parts for piece in pieces if len(parts := split(piece, [mark])) > 1]
        uses = Counter(part for parts in lists for part in set(parts))
        if mark == _SPACE:
            is_array = not found and all(text.startswith("[") for text in texts)
            is_evident = any(is_array or (is_listing and pieces.issuperset(p)) for p in lists)
        elif mark == _COMMA and any(map(_TIGHT_COMMA.search, pieces)):
            is_evident = True
        else:
            is_evident = any(is_listing or _are_known(parts, pieces, uses) for parts in lists)
        if is_evident or any(map(_are_siblings, lists)):
            found.append(mark)
    return found


def _are_siblings(parts: list[str]) -> bool:
    """As M1 and M2 are, or Mill A and Mill B."""
    stems = {re.sub(r"(?:\d+|[ _-][A-Za-z])$", "#", part) for part in parts}
    return len(stems) == 1 and len(set(parts)) == len(parts)


def _are_known(parts: list[str], alone: set[str], uses: Counter[str]) -> bool:
    """Whether other cells have these machines. In `Mill, large` the second part is no name."""
    if alone.issuperset(parts):
        return True
    names = [part for part in parts if not (part.isdecimal() and parts[0][-1].isdecimal())]
    are_alike = len({(name[0].isupper(), name[0].isalpha()) for name in names}) <= 1
    return are_alike and (not alone.isdisjoint(parts) or all(uses[part] > 1 for part in parts))


def _unbracketed(text: str) -> str:
    inner = _BRACKETED.fullmatch(text)
    return inner[inner.lastindex or 0] if inner else text


def split(text: str, separators: Sequence[str]) -> list[str]:
    parts = re.split("|".join(separators), text, flags=re.I) if separators else [text]
    return [part for part in (trim(part).strip("'\"") for part in parts) if part]


def _machines_in(text: str, separators: Sequence[str]) -> list[str]:
    first, *others = split(_unbracketed(text), separators) or [text]
    stem = numbered[1] if (numbered := _NUMBERED.fullmatch(first)) else ""
    return [first, *(stem + part if part.isdecimal() else part for part in others)]  # Mill 1/2


def known_parts(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """The names in a cell, where all that could stand there are known.

    If no way to part it gives only known names, the one that gives the most of them is taken.
    """
    if is_known(text):
        return [text]
    readings = []
    for count in range(len(_CERTAIN), len(_ANY_MARK) + 1):
        parts = split(_unbracketed(text), _ANY_MARK[:count]) or [text]
        for names in (parts, _machines_in(text, _ANY_MARK[:count])):
            if all(map(is_known, names)):
                return names
        readings.append(parts)
    # A space parts names only if all are known, or `Mill 7` would be the machine `Mill` and a 7.
    return max(readings[:-2], key=lambda parts: sum(map(is_known, parts)))


def one_row_a_machine(
    table: Table, is_known: Callable[[str], bool] | None, outside: Mapping[str, list[str]]
) -> tuple[Table, Sequence[int]]:
    """The table with a row for each machine of a list, and the row that each came from.

    `outside` has the suppliers of the cells that name no machines.
    """
    cells = table.labels("machine")
    texts = [text for text in dict.fromkeys(cells) if text not in outside]
    if is_known is None:
        separators = list_separators(texts, table.headers["machine"])
        lists = {text: _machines_in(text, separators) for text in texts}
    else:
        lists = {text: known_parts(text, is_known) for text in texts}
        listings = "\0".join(text for text, names in lists.items() if names != [text])
        separators = [mark for mark in _ANY_MARK[:-1] if re.search(mark, listings, re.I)]
        separators = separators or [*_CERTAIN] * bool(listings)
    _ask_about_pairs(table, lists, is_listed=is_known is not None)
    lists |= outside
    if any(len(names) > 1 for names in outside.values()):
        separators = separators or [*EITHER]
    if not separators:
        is_settled = is_known or ONE_MACHINE in words_of(table.headers["machine"])
        for text in filter(_SUSPECT.search, () if is_settled else texts):
            advice = "write alternative machines apart by |"
            table.notice(cells.index(text), f"took {text!r} for one machine; {advice}")
            break
        return table, range(len(table))
    origins = [row for row, text in enumerate(cells) for _ in lists[text]]
    spread = table.take(origins)
    columns = spread.columns
    columns["job"] = list(map(table.job_labels().__getitem__, origins))
    columns["machine"] = [machine for text in cells for machine in lists[text]]
    for role in columns.keys() & {"duration", "piece", "batch", "setup", "cleanup", "lead time"}:
        columns[role], known = [], dict[tuple[str, str], Sequence[object]]()
        for row, text in enumerate(cells):
            if (key := (repr(table.columns[role][row]), text)) not in known:
                known[key] = _times_in(table, role, row, len(lists[text]), separators)
            columns[role] += known[key]
    return spread, origins


def _ask_about_pairs(table: Table, lists: dict[str, list[str]], *, is_listed: bool) -> None:
    """`Saw + Crane` is hardly a choice of the two, nor a machine beside `Saw`."""
    if ONE_MACHINE in words_of(table.headers["machine"]):
        return
    pairs = {text: parts for text in lists if len(parts := split(text, [_PLUS])) > 1}
    uses = Counter(chain(lists, *map(set, pairs.values())))
    for text, parts in pairs.items():
        names = lists[text]
        if is_listed and len(names) > 1 and not re.search(_PLUS, "".join(names)):
            setting, case = "two rows", "any one will do" * (not _are_siblings(names))
        else:
            is_shared = not is_listed and names == [text] and any(uses[p] > 1 for p in parts)
            setting, case = "names", "it is one machine" * is_shared
        if case:
            doubt = f"if the step needs all of {text!r}, give people and tools their own columns"
            table.choose(table.labels("machine").index(text), setting, f"{doubt}; if {case}:")
            return


def _times_in(table: Table, role: str, row: int, count: int, marks: list[str]) -> Sequence[object]:
    """One time for all the machines, or a list with one for each."""
    cell = table.columns[role][row]
    times: Sequence[object] = cell if isinstance(cell, list | tuple) else [cell]
    if isinstance(cell, str):
        bare = _unbracketed(cell)
        # Without brackets, 1 250 and 1,5 are one time each, but 4,5 may be two for two machines.
        if re.fullmatch(r"\d+,\d+", cell) and count > 1 and _COMMA in marks:
            if count > 2 or not table.point_is_decimal:
                return [cell] * count
            advice = f"write {cell.replace(',', '.')} or [{cell}]"
            raise table.fault(row, f"the {role} {cell} may be one time or two; {advice}")
        if bare == cell:
            marks = [mark for mark in marks if mark != _SPACE and count > 1]
        else:
            marks = [*marks, _COMMA]
        times = split(bare, marks) or [cell]
    if len(times) not in (1, count):
        raise table.fault(row, f"the row lists {count} machines but {len(times)} times")
    return times if len(times) == count else [times[0]] * count
