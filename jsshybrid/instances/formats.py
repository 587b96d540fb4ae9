"""The names that users choose from. Imports nothing, so that `--help` stays quick."""

TEXT_FORMATS = ("jobshop", "openshop", "taillard")
JSON_FORMATS = ("json", "scheduleopt", "job-shop-lib")
TABLE_FORMATS = ("csv", "tsv", "xlsx")
FORMATS = (*TEXT_FORMATS, *JSON_FORMATS, *TABLE_FORMATS)

#: The kinds of shop that `generate` makes.
KINDS = ("job", "flow", "open", "two-stage", "partial")
