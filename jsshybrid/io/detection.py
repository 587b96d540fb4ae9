"""From bytes to an instance: telling the formats apart by their content.

A reader is imported once its format is found, since loading all takes longer than a small solve.
"""

import re

from jsshybrid.errors import InputError
from jsshybrid.io import archives, files
from jsshybrid.io.decoding import decode, is_json
from jsshybrid.io.formats import JSON_FORMATS, TEXT_FORMATS
from jsshybrid.io.layouts import minizinc
from jsshybrid.io.options import Options, with_settings
from jsshybrid.io.planner.kinds import OPERATIONS, single_layout
from jsshybrid.io.tables import delimited
from jsshybrid.io.tables.grid import header_texts
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.io.text.reading import read_text
from jsshybrid.io.text.recognition import marked_format
from jsshybrid.io.text.sections import has_size_line, has_stacked_size
from jsshybrid.problem.instance import Instance

_TOP_CHARACTERS = 100_000
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#[^,;\t]|//).*", re.M)


def parse(data: bytes, name: str, source: str, options: Options) -> Instance:
    """`name` is for an instance that brings none, and `source` is for notices."""
    data = archives.without_gzip(data)
    if archives.is_zip(data):
        from jsshybrid.io.packed import read_packed

        if isinstance(unpacked := read_packed(data, name, source, options), Instance):
            return unpacked
        data, name, options = unpacked
    if options.format == "xlsx":
        raise InputError("this is not an xlsx workbook")
    found = _parse_any_text(decode(data, source), name, source, options)
    if isinstance(found, Instance):
        return with_settings(found)

    from jsshybrid.io.planner.reading import read_plant

    return read_plant({OPERATIONS: found}, name, options.latest_begin, is_alone=True)


def _parse_any_text(text: str, name: str, source: str, options: Options) -> Instance | Table:
    layout = single_layout()
    if options.format in JSON_FORMATS or (options.format is None and is_json(text)):
        from jsshybrid.io.json_detection import read_json

        return read_json(text, name, source, options)
    if options.format in TEXT_FORMATS:
        return read_text(text, name, options.member, options.format, source)
    if options.format or layout.columns:
        from jsshybrid.io.layouts.reading import table_of_grid

        table = table_of_grid(delimited.read_grid(text, layout, source), layout)
    elif isinstance(found := _parse_text(text, name, source, options.member, layout), Instance):
        return found
    else:
        table = found
    files.choose_member([name], options.member)
    return table


def _parse_text(
    text: str, name: str, source: str, member: str | None, layout: Layout
) -> Instance | Table:
    """The strict formats come first, and their error stands if no looser layout fits either."""
    top = text[:_TOP_CHARACTERS].replace("\r\n", "\n").replace("\r", "\n")
    if minizinc.is_minizinc(text):
        return _read_minizinc(text, layout, source)
    if format := marked_format(top):
        return read_text(text, name, member, format, source)
    # A comment may describe a text file's numbers in the words of a header.
    dialect = delimited.find_dialect(_COMMENT_LINE.sub("", top), layout)
    headers = header_texts(dialect.header)
    is_complete = dialect.score >= len(layout.required)
    # `Jobs` and `Machines` may head the size of a benchmark.
    singular = layout.candidates([header for header in headers if not header.endswith("s")])
    understood = len(layout.required) - len(layout.missing(singular))
    has_known_header = understood + _is_rectangle(top, dialect) >= 2 or (
        is_complete and _heads_a_table(top, dialect)
    )
    failure = None
    if not has_known_header and (has_size_line(top) or has_stacked_size(top)):
        try:
            return read_text(text, name, member, None, source)
        except InputError as error:
            failure = error

    from jsshybrid.io.layouts import reading as layouts

    if not is_complete and (table := layouts.matrices_of_text(text, source)) is not None:
        return table
    has_header = has_known_header or _heads_a_table(top, dialect)
    if has_header or (failure is None and delimited.find_dialect(top, layout).score):
        try:
            return layouts.table_of_grid(delimited.read_grid(text, layout, source), layout)
        except InputError as error:
            if is_complete:
                raise
            failure = error
    if (table := layouts.printed_table(text, source)) is not None:
        return table
    raise failure or InputError(
        "found neither the numbers of jobs and machines that begin a benchmark file, nor a "
        "table's headers job, machine and duration (--column ROLE=HEADER maps others)",
        line=1,
    )


def _lines_below(top: str, dialect: delimited.Dialect) -> list[str]:
    first = dialect.header.number
    return [line for line in top.split("\n")[first : first + 5] if line.strip()]


def _is_rectangle(top: str, dialect: delimited.Dialect) -> bool:
    """Whether the next rows are as wide as the header, and wider than a benchmark's size."""
    widths = {line.count(dialect.delimiter) + 1 for line in _lines_below(top, dialect)}
    return widths == {len(dialect.header.cells)} and min(widths) > 2


def _heads_a_table(top: str, dialect: delimited.Dialect) -> bool:
    """Whether a row of words, whatever they are, stands above rows with the same delimiter."""
    (score, delimiter, (_, cells)), below = dialect, _lines_below(top, dialect)
    has_words = len(cells) > 1 and (score > 0 or 2 * sum(map(looks_like_time, cells)) < len(cells))
    if delimiter == " ":
        return has_words and all(len(line.split()) == len(cells) for line in below)
    return has_words and bool(below) and all(delimiter in line for line in below)


def _read_minizinc(text: str, layout: Layout, source: str) -> Table:
    from jsshybrid.io.layouts.reading import table_of_document

    document = minizinc.load_minizinc(text)
    if (table := table_of_document(document, layout, source)) is None:
        cause = "this MiniZinc data has no two-dimensional arrays of machines and of durations"
        raise InputError(f"{cause} among {', '.join(list(document)[:20])}")
    return table
