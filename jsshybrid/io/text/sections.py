"""Finding an instance's numbers among the prose, comments and other instances of a text file."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.files import choose_member
from jsshybrid.io.formats import TEXT_FORMATS
from jsshybrid.io.text.rows import Rows
from jsshybrid.notices import notify
from jsshybrid.problem.operations import MAX_OPERATIONS

NO_SIZE = "expected a line with just the numbers of jobs and machines"

_TOP_CHARACTERS = 10_000
_NAME_LINE = re.compile(r"^[ \t]*instance[ \t]+([^\s=]+)[ \t]*$", re.I | re.M)
_TAILLARD_LINE = re.compile(r"^[ \t]*(?:nb|number) of jobs,.*$", re.I | re.M)
_DECLARATION = re.compile(rf"^# format: ({'|'.join(TEXT_FORMATS)})[ \t]*$", re.M)
_COMMENT = re.compile(r"(?:#|//).*")
#: The name of the instance may follow its size.
_SIZE_LINE = re.compile(
    r"([+-]?\d+)(?:\s*([,;])\s*|\s+)([+-]?\d+)((?:[\s,;][-\d\s.,;]*)?)(?:(?<=\s)[^\W\d][\w.-]*)?"
)
_NUMERIC_LINE = re.compile(r"\d[-\d\s.,;]*")
_LONE_NUMBER = re.compile(r"(\d+)[\s,;]*")
_HEADING = re.compile(r"(times|processing times|machines)[\s:,;]*", re.I)
_DECORATION = re.compile(r"[-+=*_~,;\s]*+(?:EOF)?[-+=*_~\s]*+")
_NUMBER_START = re.compile(r"[-+\u2212]?\.?\d")


@dataclass(frozen=True, kw_only=True)
class Section:
    """One instance of a text file: the line with its size, and the rows below."""

    name: str
    line: int
    jobs: int
    machines: int
    extras: list[str]  # what follows the size on its line
    rows: Rows
    headings: dict[str, int]  # how many rows precede each
    declared_format: str | None
    ends_abruptly: bool

    @property
    def last_line(self) -> int:
        return int(self.rows.lines[-1])

    def common_fields(self, machine_count: int) -> dict[str, Any]:
        """The arguments of `Instance` that every format has alike."""
        labels = range(machine_count)
        return {"machine_labels": labels, "time_scale": self.rows.scale, "name": self.name}

    def third_number(self, meaning: str) -> int:
        """The count that follows the first two, in a format that has three."""
        if len(self.extras) != 1 or not self.extras[0].isdecimal():
            raise InputError(f"expected the numbers of {meaning}", line=self.line)
        return _checked_count(self.extras[0], meaning.split()[-1], self.line)

    def expect_rows(self, count: int, *, width: int | None = None, promise: str = "") -> None:
        rows = self.rows
        if width is not None:
            rows.expect_width(0, len(rows), width, "one a machine")
        promise = f"line {self.line} announces {promise or f'{self.jobs} jobs'}"
        if len(rows) < count:
            cause = f"{promise}, but the file ends after {len(rows)} of {count} rows"
            raise InputError(cause, line=self.last_line)
        if len(rows) > count:
            raise InputError(f"{promise}, but more rows follow", line=int(rows.lines[count]))


def has_size_line(text: str) -> bool:
    """Whether the text may be in one of the benchmark formats."""
    lines = _COMMENT.sub("", text).splitlines()
    return any(_SIZE_LINE.fullmatch(line.strip()) for line in lines)


def has_stacked_size(text: str) -> bool:
    """Whether the first numbers are two that have a line each, as in Naderi's files."""
    top = _first_numeric_lines(text)
    return len(top) == 3 and all(map(_LONE_NUMBER.fullmatch, top[:2]))


def _first_numeric_lines(text: str) -> list[str]:
    lines = map(str.strip, _COMMENT.sub("", text[:_TOP_CHARACTERS]).splitlines())
    return list(itertools.islice(filter(_NUMERIC_LINE.fullmatch, lines), 3))


def find_section(
    text: str, name: str, member: str | None, source: str, *, is_stacked: bool = False
) -> Section:
    """The only instance in the text, or the chosen member of a collection."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    marks = list(_NAME_LINE.finditer(text))
    names = [mark[1] for mark in marks]
    if not marks:
        marks = list(_TAILLARD_LINE.finditer(text))
        names = [str(number + 1) for number in range(len(marks))]
    if len(marks) < 2:
        choose_member(names or [name], member)
        return _parse(text, 1, name, source, is_stacked)
    index = choose_member(names, member)
    start = marks[index].end()
    end = marks[index + 1].start() if index + 1 < len(marks) else len(text)
    name = f"{name}-{names[index]}" if names[index].isdecimal() else names[index]
    return _parse(text[start:end], text.count("\n", 0, start) + 1, name, source, is_stacked)


def _parse(text: str, first_line: int, name: str, source: str, is_stacked: bool) -> Section:
    lines = enumerate(map(str.strip, _COMMENT.sub("", text).split("\n")), first_line)
    if is_stacked:
        size_line, size = _stacked_size(lines, first_line)
        # These lines hold whole numbers, so a comma in them is no decimal mark.
        separator = next(
            (mark for mark in ";," if mark in "".join(_first_numeric_lines(text))), " "
        )
    else:
        size_line, size, separator = _size(lines, first_line)
    # Taillard adds two seeds and two bounds; flexible shops add their mean number of choices.
    if len(extras := size[2:]) > 4:
        raise InputError(NO_SIZE, line=size_line)
    jobs = _checked_count(size[0], "jobs", size_line)
    # Birgin's second number counts arcs, and there may be none.
    has_no_arcs = size[1] == "0" and len(extras) == 1
    machines = 0 if has_no_arcs else _checked_count(size[1], "machines", size_line)

    texts: list[str] = []
    numbers, headings = [], {}
    for number, content in lines:
        if heading := _HEADING.fullmatch(content):
            headings[heading[1].lower()] = len(texts)
        elif not _DECORATION.fullmatch(content):
            texts.append(content.replace(separator, " "))
            numbers.append(number)
    while len(texts) > jobs and not _NUMBER_START.match(texts[-1]):
        notify(f"{source}, line {numbers.pop()}", f"ignored the text {texts.pop()!r:.40}")
    if not texts:
        raise InputError(f"announces {jobs} jobs, but the file ends here", line=size_line)
    declaration = _DECLARATION.search(text, endpos=1000)
    return Section(
        name=name,
        line=size_line,
        jobs=jobs,
        machines=machines,
        extras=extras,
        rows=Rows.parse(texts, numbers, source),
        headings=headings,
        declared_format=declaration[1] if declaration else None,
        ends_abruptly=numbers[-1] == first_line + text.count("\n"),
    )


def _size(lines: Iterator[tuple[int, str]], first_line: int) -> tuple[int, list[str], str]:
    """The line of the size, its numbers, and what separates the numbers in this file."""
    for number, line in lines:
        if size := _SIZE_LINE.fullmatch(line):
            separator = size[2] or " "
            return number, [size[1], size[3], *size[4].replace(separator, " ").split()], separator
    raise InputError(NO_SIZE, line=first_line)


def _stacked_size(lines: Iterator[tuple[int, str]], first_line: int) -> tuple[int, list[str]]:
    numeric = ((number, line) for number, line in lines if _NUMERIC_LINE.fullmatch(line))
    top, size = [next(numeric, (first_line, "")) for _ in range(2)], []
    for number, line in top:
        if (lone := _LONE_NUMBER.fullmatch(line)) is None:
            cause = "expected the number of jobs on one line, and that of machines on the next"
            raise InputError(cause, line=number)
        size.append(lone[1])
    return top[0][0], size


def _checked_count(count: str, what: str, line: int) -> int:
    if len(count) > 18 or not 1 <= int(count) <= MAX_OPERATIONS:
        cause = f"the number of {what} must be from 1 to the limit of {MAX_OPERATIONS:,}"
        raise InputError(f"{cause}, not {count[:20]}", line=line)
    return int(count)
