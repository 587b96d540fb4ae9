"""Fields of a document that no reader takes. One that could change the plan is a question."""

from collections.abc import Iterable
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.headers import speaks
from jsshybrid.notices import notify

_SAMPLE = 100


def leave_out(key: str, source: str, *, bears: bool | None = None, remark: str = "") -> None:
    """`bears` says whether it could change the plan, where its name alone does not."""
    if (speaks(key) if bears is None else bears) and not inquiry.is_ignored(key):
        cause = f"the field {key!r} is not read, and could change the plan{remark}"
        inquiry.ask(InputError(f"{cause}; if it does not: {inquiry.answer('ignore', key)}", source))
    else:
        notify(source, f"the field {key!r} was not used{remark}")


def other_fields(objects: Iterable[dict[str, Any]] | None, kind: Any) -> list[str]:
    """Those that a `Struct` does not declare."""
    return sorted(set().union(*objects or ()) - set(kind.__struct_encode_fields__))


def holds_rules(key: str, value: Any) -> bool:
    """For a field beside the jobs: a list of due dates does, and a single figure does not."""
    items = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(items, list) or not items:
        return False
    inner = {name for item in items[:_SAMPLE] if isinstance(item, dict) for name in item}
    return speaks(key) or any(map(speaks, inner))
