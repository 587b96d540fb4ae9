"""An output replaces only what we wrote ourselves, and nobody has changed since."""

import logging
from collections.abc import Callable
from pathlib import Path

from jsshybrid.errors import blaming
from jsshybrid.io import files
from jsshybrid.io.outputs import ledger
from jsshybrid.io.outputs.traces import Origin, origin_of

_ADVICE = "Choose another name, or delete the file first"
_EDITED = f"this has been changed since jsshybrid wrote it, and would be overwritten. {_ADVICE}"
_FOREIGN = f"this may hold what a person typed, and would be overwritten. {_ADVICE}"
_SHOP = f"this holds a shop, not a plan, and would be overwritten. {_ADVICE}"

_logger = logging.getLogger(__name__)


def check_output(path: files.StrPath) -> None:
    """Fail now if `write_output` would refuse a plan after a long search."""
    files.check_writable(path)
    with files.writing(path) as target:
        _needs_backup(path, target, None, is_shop=False)


def write_output(
    path: files.StrPath, render: Callable[[], bytes], *, is_shop: bool = False
) -> None:
    """Replace a file atomically, or raise `TakenError`. Only a shop may replace a shop."""
    # Rendering may need temporary files, whose failures are this output's too.
    with files.writing(path) as target, blaming(path):
        data = render()
        if _needs_backup(path, target, data, is_shop=is_shop):
            backup = files.free_name(target.with_name(f"{target.name}.bak"))
            files.replace_atomically(backup, target.read_bytes())
            _logger.warning(
                "%s: nothing shows whether this was edited, so it is kept as %s", path, backup.name
            )
        files.replace_atomically(path, data)
        if target.is_file():
            ledger.record(target, data, is_shop=is_shop)


def _needs_backup(path: files.StrPath, target: Path, new: bytes | None, *, is_shop: bool) -> bool:
    """Raises `TakenError` if the file must stay where it is."""
    old = target.read_bytes() if target.is_file() else b""
    if not old.strip() or old == new:
        return False
    digest = ledger.digest_of(old)
    entries = ledger.entries_for(target, digest)
    if same := [entry for entry in entries if entry.digest == digest]:
        origin = Origin.SHOP if same[0].is_shop else Origin.OUTPUT
    else:
        origin = origin_of(old)
    if origin == Origin.SHOP and not is_shop:
        raise files.TakenError(_SHOP, path)
    is_changed = bool(entries) and not same
    if origin == Origin.OTHER or (origin == Origin.UNSURE and is_changed):
        raise files.TakenError(_EDITED if is_changed else _FOREIGN, path)
    # A changed file that looks untouched is most likely a colleague's, on a shared drive.
    return origin == Origin.UNSURE or is_changed
