"""The names that users choose from. Free of numpy, so that `--help` stays quick."""

from jsshybrid.errors import InputError

TEXT_FORMATS = ("jobshop", "openshop", "taillard")
JSON_FORMATS = ("json", "scheduleopt", "job-shop-lib")
TABLE_FORMATS = ("csv", "tsv", "xlsx")
FORMATS = (*TEXT_FORMATS, *JSON_FORMATS, *TABLE_FORMATS)

#: The kinds of shop that `generate` makes.
KINDS = ("job", "flow", "open", "two-stage", "partial")

#: What the columns of a routing table can mean.
ROLES = ("job", "machine", "duration", "operation", "after", "release")


def check_format(format: str) -> None:
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
