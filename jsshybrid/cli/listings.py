"""The commands that list what there is: `instances` and `methods`."""

import dataclasses
import shutil
import textwrap
import typing
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

import click

from jsshybrid.cli import options, terminal
from jsshybrid.engine.methods import DEFAULT_METHOD, METHODS, Method
from jsshybrid.errors import InputError
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.reports.text import table_lines

if TYPE_CHECKING:
    from jsshybrid.instances.catalogue import Entry

FORMAT_VERSION = 1

_ENTRY_FIELDS = ("name", "family", "jobs", "machines", "lower_bound", "upper_bound")
_JSON_ENTRY_FIELDS = (*_ENTRY_FIELDS, "objective", "source", "self_reported", "infeasible")
_METHOD_FIELDS = ("name", "summary", "step", "kinds", "max_operations", "max_pairs")


@click.command()
@click.argument(
    "patterns",
    nargs=-1,
    metavar="[NAME...]",
    help="Names, families (ta), ranges (ta41-50) or patterns ('la0*').",
)
@options.as_json
def instances(patterns: Sequence[str], as_json: bool) -> None:
    """List the public instances and their best known bounds."""
    from jsshybrid.instances import catalogue

    known = catalogue.entries()
    names: list[str] = []
    for pattern in patterns or ["*"]:
        family = [name for name, entry in known.items() if entry.family == pattern]
        found = family or [name for name in catalogue.expand(pattern) if name in known]
        if not found:
            raise InputError("the catalogue has no such instance", pattern)
        names += found
    entries = [known[name] for name in dict.fromkeys(names)]
    if as_json:
        source = f"{catalogue.BOUNDS_SOURCE} ({catalogue.BOUNDS_DATE})"
        listed = [{key: getattr(entry, key) for key in _JSON_ENTRY_FIELDS} for entry in entries]
        terminal.show_json(
            {"format_version": FORMAT_VERSION, "source": source, "instances": listed}
        )
    else:
        terminal.show(*_entry_lines(entries))


def _entry_lines(entries: "list[Entry]") -> list[str]:
    """A table with its sources. The last two columns come only where they tell rows apart."""
    header = ["Name", "Family", "Jobs", "Machines", "Lower bound", "Best known"]
    columns: dict[str, list[object]] = {
        heading: [getattr(entry, key) for entry in entries]
        for heading, key in zip(header, _ENTRY_FIELDS, strict=True)
    }
    columns["Best known"] = ["infeasible" if e.infeasible else e.upper_bound for e in entries]
    if any(entry.objective != MAKESPAN for entry in entries):
        columns["Objective"] = [entry.objective for entry in entries]
    sources = list(dict.fromkeys(entry.source for entry in entries))
    notes = [f"Source: {sources[0]}."]
    if len(sources) > 1:
        columns["Source"] = [f"[{sources.index(entry.source) + 1}]" for entry in entries]
        notes = [f"[{number}] {source}" for number, source in enumerate(sources, 1)]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return [*table_lines(rows, "<<>>>>".ljust(len(columns), "<")), "", *notes]


@click.command()
@click.argument("name", required=False, metavar="[NAME]", help="Show this method's parameters.")
@options.as_json
def methods(name: str | None, as_json: bool) -> None:
    """List the methods, or one method's parameters."""
    from jsshybrid.engine.own_methods import registered, resolve_method

    with terminal.stdout_reserved(as_json):
        chosen = list(METHODS.values()) if name is None else [resolve_method(name)]
    others = registered() if name is None else {}
    if as_json:
        listed = [
            {key: getattr(method, key) for key in _METHOD_FIELDS}
            | {"features": sorted(method.features), "parameters": _parameters(method)}
            for method in chosen
        ]
        terminal.show_json(
            {
                "format_version": FORMAT_VERSION,
                "default": DEFAULT_METHOD,
                "methods": listed,
                "registered": others,
            }
        )
    elif name is None:
        summaries = {_title(method): method.summary for method in chosen}
        summaries |= {key: f"From another package: {place}." for key, place in others.items()}
        terminal.show(*_definitions(summaries))
        terminal.show("", "`jsshybrid methods NAME` shows a method's parameters.")
    else:
        terminal.show(*_details(chosen[0]))


def _title(method: Method) -> str:
    return f"{method.name} (default)" if method.name == DEFAULT_METHOD else method.name


def _parameters(method: Method) -> list[dict[str, Any]]:
    from jsshybrid.engine.parameters import as_json, default_of

    hints, fields = typing.get_type_hints(method.parameters), dataclasses.fields(method.parameters)
    given = {field.name: default_of(field) for field in fields}
    defaults = as_json({key: own for key, own in given.items() if own is not dataclasses.MISSING})
    return [
        {
            "name": field.name,
            "default": defaults.get(field.name, "(required)"),
            "choices": _choices(hints[field.name]),
            "summary": field.metadata["summary"],
        }
        for field in fields
    ]


def _choices(hint: Any) -> list[str]:
    if typing.get_origin(hint) is Literal:
        return list(map(str, typing.get_args(hint)))
    return [choice for member in typing.get_args(hint) for choice in _choices(member)]


def _details(method: Method) -> Iterator[str]:
    about = {
        _title(method): method.summary,
        "Shops": ", ".join(method.kinds),
        "Features": ", ".join(sorted(method.features)),
        "--iterations": method.step,
    }
    limits = {
        "operations": method.max_operations,
        "competing pairs": method.max_pairs,
    }
    if sizes := [f"{limit:,} {what}" for what, limit in limits.items() if limit is not None]:
        about["At most"] = ", ".join(sizes)
    yield from _definitions(about)
    settings = {}
    for parameter in _parameters(method):
        choices = f" One of {', '.join(parameter['choices'])}." if parameter["choices"] else ""
        settings[f"  {parameter['name']}={_as_typed(parameter['default'])}"] = (
            parameter["summary"] + choices
        )
    if settings:
        yield from ("", "Parameters for --set and --config, with their defaults:")
        yield from _definitions(settings)


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return "auto" if value is None else str(value)


def _definitions(terms: dict[str, str]) -> Iterator[str]:
    """Terms in a column, with their text wrapped beside them."""
    indent = max(map(len, terms)) + 2
    width = max(shutil.get_terminal_size((100, 0)).columns, indent + 30)
    for term, text in terms.items():
        yield from textwrap.wrap(
            text, width, initial_indent=term.ljust(indent), subsequent_indent=" " * indent
        ) or [term]
