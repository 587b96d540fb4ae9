"""The `format_version` that every stored file carries."""

from jsshybrid.errors import InputError


def check_version(found: object, known: int) -> None:
    if not isinstance(found, int | float) or not found >= 1:
        raise InputError(f"format_version must be a number from 1, not {found!r:.40}")
    if found > known:
        raise InputError(f"format_version {found} is newer than {known}; upgrade jsshybrid")
