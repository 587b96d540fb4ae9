"""Text and sheets as blocks of rows under headings: matrices, printed tables, lists of routes."""

import re
from collections.abc import Iterable, Iterator, Sequence

from jsshybrid.errors import InputError
from jsshybrid.io.layouts.matrices import Matrix
from jsshybrid.io.layouts.routes import Route, Step, parse_steps, role_of_title, table_of_routes
from jsshybrid.io.tables.grid import Grid, Row, tidy
from jsshybrid.io.tables.headers import speaks
from jsshybrid.io.tables.table import Table, is_total
from jsshybrid.io.tables.times import looks_like_time

_COMMENT = re.compile(r"(?:#|//|%)+")
_RULE = re.compile(r"[-+=*_~|:\s]*")
_STATED_JOBS = re.compile(r"\bjobs\s*[:=]?\s*(\d{1,9})\b|\b(\d{1,9}) jobs\b", re.I)
_LINE_LABEL = re.compile(r"(\w[\w .#-]{0,60}?)\s*(?:[:=]|\s(?=[(\[])|\t)\s*(.*)")


def rows_of_text(text: str) -> Iterator[Row]:
    """A comment or a heading is a row of one cell. Rules of dashes leave no gap."""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        content, *remark = _COMMENT.split(line, maxsplit=1)
        if not content and remark:
            yield Row(number, tidy(remark))
        elif line and _RULE.fullmatch(line):
            yield Row(number, [])
        elif line:
            mark = next((mark for mark in "|\t;," if mark in content), None)
            cells = tidy(content.strip("| ").split(mark))
            is_prose = not any(map(looks_like_time, cells)) and mark is None
            is_heading = content.endswith(":") or not any(map(str.isdigit, content))
            yield Row(
                number,
                [content]
                if is_prose and is_heading and (role_of_title(content) or speaks(content))
                else cells,
            )


def blocks_of(rows: Iterable[Row], title: str = "") -> list[Matrix]:
    """A block ends at a blank row or a heading, and has the last heading above it as its title."""
    blocks: list[Matrix] = []
    previous, is_open, heading = 0, False, title
    for row in rows:
        is_open, previous = is_open and row.number == previous + 1, row.number
        filled = [cell for cell in row.cells if cell != ""]
        if len(filled) == 1 and not looks_like_time(filled[0]):
            is_open = False
            if role_of_title(str(filled[0])) or not role_of_title(heading):
                heading = str(filled[0])
        elif filled and not is_total(filled[0]):
            if not is_open:
                blocks.append(Matrix(heading, []))
                is_open, heading = True, title
            blocks[-1].rows.append(row)
    return list(map(_without_margin, blocks))


def joined(blocks: list[Matrix]) -> list[Matrix]:
    """Where the titles tell two matrices apart, a blank row inside one does not end it."""
    roles = {role_of_title(block.title) for block in blocks}
    if len({block.title for block in blocks}) != 2 and not roles >= {"machine", "duration"}:
        return blocks
    whole = blocks[:1]
    for block in blocks[1:]:
        is_untitled = not block.title and roles >= {"machine", "duration"}
        if whole[-1].title and (is_untitled or block.title == whole[-1].title):
            whole[-1].rows.extend(block.rows)
        else:
            whole.append(block)
    return whole


def _without_margin(block: Matrix) -> Matrix:
    margin = min(next(i for i, cell in enumerate(row.cells) if cell != "") for row in block.rows)
    return Matrix(block.title, [Row(row.number, row.cells[margin:]) for row in block.rows])


def without_size(blocks: list[Matrix], text: str) -> tuple[list[Matrix], int | None]:
    """The blocks less a first line with the numbers of jobs and machines, and the stated jobs."""
    stated = _STATED_JOBS.search(text, endpos=2000)
    jobs = int(stated[1] or stated[2]) if stated else None
    if not blocks:
        return blocks, jobs
    (title, (top, *rest)), *others = blocks
    size = [str(cell) for cell in top.cells]
    is_size = len(size) == 2 and all(cell.isdecimal() and len(cell) < 10 for cell in size)
    if is_size and (not rest or len(rest[0].cells) > 2 or len(rest) == 2 * int(size[0])):
        jobs, blocks = int(size[0]), [Matrix(title, rest)] * bool(rest) + others
    if len(blocks) == 1 and jobs and len(blocks[0].rows) == 2 * jobs:
        blocks = [Matrix("", blocks[0].rows[:jobs]), Matrix("", blocks[0].rows[jobs:])]
    return blocks, jobs


def printed_grid(blocks: Sequence[Matrix], source: str) -> Grid | None:
    """The last block as a table. Its header is its first row, or the heading above it."""
    if not blocks or any(
        all(map(looks_like_time, row.cells)) for b in blocks[:-1] for row in b.rows
    ):
        return None
    title, rows = blocks[-1]
    spaced = re.split(r"\s{2,}", title)  # A header such as `job id` has a space of its own.
    header = Row(rows[0].number - 1, spaced if len(spaced) == len(rows[0].cells) else title.split())
    if len(rows) > 2 and not any(map(looks_like_time, rows[1].cells)):
        rows = rows[1:]  # A row of titles, such as `step 0`, stands above the header.
    if not any(map(looks_like_time, rows[0].cells)):
        header, *rows = rows
    if not rows or max(len(row.cells) for row in rows) != len(header.cells):
        return None
    return Grid.from_rows(header, rows, source)


def _steps_after_label(text: str) -> list[Step] | None:
    """After a job's name, bare numbers are pairs of machine and duration."""
    words = text.split()
    if len(words) % 2 == 0 and all(word.replace(".", "").isdecimal() for word in words):
        return [[pair] for pair in zip(words[::2], words[1::2], strict=True)]
    return parse_steps(text, bars_part_steps=True)


def listed_routes(text: str, source: str) -> Table | None:
    """One line a job, as in `Job 1: (0, 3) (1, 2)`. Any other line must be above them all."""
    routes: list[Route] = []
    for number, line in enumerate(text.splitlines(), 1):
        content = _COMMENT.split(line, maxsplit=1)[0].strip()
        labelled = _LINE_LABEL.fullmatch(content)
        steps = _steps_after_label(labelled[2]) if labelled else None
        job = labelled[1] if labelled and steps else len(routes)
        steps = steps or parse_steps(content, bars_part_steps=True)
        if steps and (routes or len(steps) > 1 or re.search(r"[(\[]", content)):
            routes.append(Route(job, number, steps))
        elif routes and any(map(str.isalnum, content)):
            if len(routes) < 2:
                return None
            cause = "expected a job's machines with their durations, as on the lines above"
            raise InputError(cause, line=number)
    if len({route.job for route in routes}) < max(len(routes), 2):
        return None
    return table_of_routes(routes, source, f"one line a job, from line {routes[0].number} on")
