"""The names that users choose from. Free of numpy, so that `--help` stays quick."""

from jsshybrid.errors import InputError

#: These are read, but not written.
_PUBLISHED_TEXT = (
    *("flowshop", "birgin", "naderi", "sdst-hudata", "fattahi-setup", "brucker-thiele"),
    *("psplib", "progen-max", "workers", "just-in-time", "no-wait", "time-lags"),
)
_PUBLISHED_JSON = ("printing",)

TEXT_FORMATS = ("jobshop", "openshop", "taillard", "flexible", *_PUBLISHED_TEXT)
JSON_FORMATS = ("json", "scheduleopt", "job-shop-lib", *_PUBLISHED_JSON)
TABLE_FORMATS = ("csv", "tsv", "xlsx")
#: Of the files in a plant's folder that are read.
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gz")
READ_FORMATS = (*TEXT_FORMATS, *JSON_FORMATS, *TABLE_FORMATS)
#: These are read and written.
FORMATS = tuple(name for name in READ_FORMATS if name not in _PUBLISHED_TEXT + _PUBLISHED_JSON)
#: What the notice about any format of flow shops adds.
AS_JOB_SHOP = "it is solved as a job shop, in which jobs may pass each other"

#: The kinds of shop that `generate` makes.
FACTORIES = ("factory", "crewed")
KINDS = ("job", "flow", "open", "two-stage", "partial", "flexible", "due-dates", *FACTORIES)

#: What may be said of a step's progress, beside its status.
PROGRESS_ROLES = ("good", "scrap", "remaining", "actual start", "actual end")
#: What the columns of a routing table can mean.
ROLES = (
    *("job", "machine", "duration", "operation", "after", "release", "setup", "cleanup"),
    *("piece", "rate", "batch", "batch size", "quantity", "base"),
    *("family", "wait", "wait before", "send ahead", "unbroken", "fixed start"),
    *("skill", "setup skill", "people", "person", "tool", "resource type", "supplier", "lead time"),
    *("max wait", "blocking", "load size", "load per piece"),
    *("product", "line", "status", "due", "material date", "weight", "priority"),
    *("hard deadline", "earliness", "material", "material needed", "material per piece"),
    *("after orders", "parent", *PROGRESS_ROLES),
)


def check_format(format: str) -> None:
    if format not in READ_FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(READ_FORMATS)}")
