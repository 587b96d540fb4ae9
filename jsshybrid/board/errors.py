"""Why a request is turned down, and the library's messages in the board's words."""

import re

from jsshybrid.errors import InputError, ManyInputErrors

_STEP = re.compile(r"\bjob (.+?) operation (\S)")
#: Where the library found a report, which on the board is always the same.
_SOURCE = re.compile(r" in (?:the reports|Schedule, entry \d+)")
_SETTING = re.compile(r"""--setting (?:"([^"=]*)=([^"]*)"|([^\s=]*)=([^\s;]*))""")
_OPTIONS = {
    "--after": "“Waits for”",
    "--release": "“Not before”",
    "--days: ": "",
    "--family": "“Family”",
    "--quantity": "the quantity",
    "another --order": "another name",
    ", or name its machine": "",
    "give a later --now": "set the board's time",
    "an earlier --begin": "an earlier begin in the settings",
}


class ConflictError(Exception):
    """The request was made for another state of the board. Nothing has changed."""


class MissingError(Exception):
    """The board does not have what the request is about."""


def in_board_words(message: object) -> str:
    text = _STEP.sub(r"\1 step \2", _SOURCE.sub("", str(message)))
    text = _SETTING.sub(r"add “\1\3” with “\2\4” to the settings", text)
    for option, words in _OPTIONS.items():
        text = text.replace(option, words)
    return text


def message_of(error: Exception) -> str:
    faults: list[Exception] = list(error.errors) if isinstance(error, ManyInputErrors) else [error]
    is_plain = isinstance(error, InputError) and error.source in ("the reports", "the progress")
    return "\n".join(
        in_board_words(getattr(own, "cause", own) if is_plain else own) for own in faults
    )
