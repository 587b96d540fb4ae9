"""How a type offers what a higher layer provides, without importing that layer.

The type calls a hook by name. The package's `__init__`, which stands above all layers, says which
function that is.
"""

import pkgutil
from typing import Any, Literal

Hook = Literal[
    "read_dataframe",
    "notebook_html",
    "stored_outline",
    "write_output",
    "from_sequences",
    "run_own_method",
]

_providers: dict[Hook, str] = {}


def provide(hook: Hook, function: str) -> None:
    """`function` is "module:name", and is imported when it is first called."""
    _providers[hook] = function


def call(hook: Hook, *arguments: object, **keywords: object) -> Any:
    return pkgutil.resolve_name(_providers[hook])(*arguments, **keywords)
