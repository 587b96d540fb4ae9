"""Finding an instance's numbers among the prose, comments and other instances of a text file."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.instance import MAX_OPERATIONS
from jsshybrid.io.files import choose_member
from jsshybrid.io.text.rows import Rows

logger = logging.getLogger(__name__)

NO_SIZE = "expected a line with just the numbers of jobs and machines"

_NAME_LINE = re.compile(r"^[ \t]*instance[ \t]+([^\s=]+)[ \t]*$", re.I | re.M)
_TAILLARD_LINE = re.compile(r"^[ \t]*(?:nb|number) of jobs,.*$", re.I | re.M)
_DECLARATION = re.compile(r"^# format: (jobshop|openshop|taillard)[ \t]*$", re.M)
_COMMENT = re.compile(r"(?:#|//).*")
_SIZE_LINE = re.compile(r"([+-]?\d+)(?:\s*([,;])\s*|\s+)([+-]?\d+)((?:[\s,;][-\d\s.,;]*)?)")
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

    def expect_rows(self, count: int, *, width: int | None = None) -> None:
        rows = self.rows
        if width is not None:
            for uneven in np.flatnonzero(rows.lengths != width)[:1]:
                cause = f"expected {width} numbers, one a machine, but found {rows.lengths[uneven]}"
                raise InputError(cause, line=int(rows.lines[uneven]))
        promise = f"line {self.line} announces {self.jobs} jobs"
        if len(rows) < count:
            cause = f"{promise}, but the file ends after {len(rows)} of {count} rows"
            raise InputError(cause, line=self.last_line)
        if len(rows) > count:
            raise InputError(f"{promise}, but more rows follow", line=int(rows.lines[count]))


def has_size_line(text: str) -> bool:
    """Whether the text may be in one of the benchmark formats."""
    lines = _COMMENT.sub("", text).splitlines()
    return any(_SIZE_LINE.fullmatch(line.strip()) for line in lines)


def find_section(text: str, name: str, member: str | None, source: str) -> Section:
    """The only instance in the text, or the chosen member of a collection."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    marks = list(_NAME_LINE.finditer(text))
    names = [mark[1] for mark in marks]
    if not marks:
        marks = list(_TAILLARD_LINE.finditer(text))
        names = [str(number + 1) for number in range(len(marks))]
    if len(marks) < 2:
        choose_member(names or [name], member)
        return _parse(text, 1, name, source)
    index = choose_member(names, member)
    start = marks[index].end()
    end = marks[index + 1].start() if index + 1 < len(marks) else len(text)
    name = f"{name}-{names[index]}" if names[index].isdecimal() else names[index]
    return _parse(text[start:end], text.count("\n", 0, start) + 1, name, source)


def _parse(text: str, first_line: int, name: str, source: str) -> Section:
    lines = enumerate(map(str.strip, _COMMENT.sub("", text).split("\n")), first_line)
    sizes = ((number, size) for number, line in lines if (size := _SIZE_LINE.fullmatch(line)))
    size_line, size = next(sizes, (first_line, None))
    if size is None:
        raise InputError(NO_SIZE, line=first_line)
    separator = size[2] or " "
    extras = size[4].replace(separator, " ").split()
    jobs, machines = _checked_size(size[1], size[3], extras, size_line)

    texts: list[str] = []
    numbers, headings = [], {}
    for number, content in lines:
        if heading := _HEADING.fullmatch(content):
            headings[heading[1].lower()] = len(texts)
        elif not _DECORATION.fullmatch(content):
            texts.append(content.replace(separator, " "))
            numbers.append(number)
    while len(texts) > jobs and not _NUMBER_START.match(texts[-1]):
        logger.warning("%s, line %d: ignored the text %.40r", source, numbers.pop(), texts.pop())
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


def _checked_size(jobs: str, machines: str, extras: list[str], line: int) -> tuple[int, int]:
    # Taillard adds two seeds and two bounds; flexible shops add their mean number of choices.
    if len(extras) > 4:
        raise InputError(NO_SIZE, line=line)
    for count, what in ((jobs, "jobs"), (machines, "machines")):
        if len(count) > 18 or not 1 <= int(count) <= MAX_OPERATIONS:
            cause = f"the number of {what} must be from 1 to the limit of {MAX_OPERATIONS:,}"
            raise InputError(f"{cause}, not {count[:20]}", line=line)
    return int(jobs), int(machines)
