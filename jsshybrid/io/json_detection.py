"""From JSON to an instance or a table, by the fields that mark each format."""

from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io import files
from jsshybrid.io.json import foreign, native, printing
from jsshybrid.io.json.documents import load_json, parsed
from jsshybrid.io.layouts import reading as layouts
from jsshybrid.io.layouts.documents import has_two_matrices, is_shop
from jsshybrid.io.options import Options
from jsshybrid.io.planner.kinds import single_layout
from jsshybrid.io.tables.table import Table
from jsshybrid.problem.instance import Instance

# The field that marks each kind of JSON, its format and its reader.
_JSON_READERS = {
    "format_version": ("json", native.load),
    "data": ("scheduleopt", foreign.load_scheduleopt),
    "duration_matrix": ("job-shop-lib", foreign.load_job_shop_lib),
    "precedences": ("scheduleopt", foreign.load_scheduleopt_graph),
    "resources": ("printing", printing.load),
}


def read_json(text: str, name: str, source: str, options: Options) -> Instance | Table:
    document = load_json(text)
    if _is_collection(document, options):
        name = list(document)[files.choose_member(list(document), options.member)]
        document = document[name]
    else:
        files.choose_member([name], options.member)
    # `json` also stands for JSON of any kind.
    is_named = options.format not in (None, "json")
    readers = {
        mark: load
        for mark, (format, load) in _JSON_READERS.items()
        if format == options.format or not is_named
    }
    marks = [mark for mark in readers if isinstance(document, dict) and mark in document]
    failure = InputError(
        "this JSON is no instance: it has no list of operations for each job, no matrices of "
        f"machines and durations, and none of the fields {', '.join(_JSON_READERS)}"
    )
    for mark in (marks or list(readers) * is_named)[:1]:
        try:
            return readers[mark](parsed(document, dict[str, Any]), name, source)
        except InputError as error:
            if is_named or not _may_be_by_chance(document, mark):
                raise
            failure = error
    table = layouts.table_of_document(document, single_layout(), source)
    if table is None:
        raise failure
    return table


def _is_collection(document: Any, options: Options) -> bool:
    """Whether an object's fields are instances, and not the jobs or matrices of one."""
    members = list(document.values()) if isinstance(document, dict) else []
    if not members or not all(isinstance(member, dict) for member in members):
        return False
    marks = {*_JSON_READERS, "jobs"}
    return options.member is not None or any(
        marks & member.keys() or has_two_matrices(member) or is_shop(member) for member in members
    )


def _may_be_by_chance(document: dict[str, Any], mark: str) -> bool:
    """`data` and `resources` are everyday words, so the format's other fields must be there too."""
    if mark == "data":
        entries = document[mark]
        first = entries[0] if isinstance(entries, list) and entries else None
        is_entry = (
            isinstance(first, dict) and type(first.get("job")) is int and "operation" in first
        )
        return not is_entry and "instance" not in document
    return mark == "resources" and "topology" not in str(document.get("jobs"))[:100_000]
