"""The text in a file, whatever program saved it."""

import re

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.notices import notify

#: What spreadsheets save. The more there are to choose from, the less a short table tells.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp850"),
    *("cp932", "cp949", "gb18030", "big5hkscs"),
)
_CODE_FENCE = re.compile(r"\A```\w*|```\s*\Z")
_JSON_START = re.compile(r"(?:\s|//.*+)*+(?:\{|\[\s*+[][{])")
_FOREIGN_WORD = re.compile(r"[^\s,;|]{0,20}[^\x00-\x7f][^\s,;|]{0,20}")
_FOREIGN_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip file inside another archive; unpack it first",
    b"%PDF": "a PDF file; export the table as .xlsx or CSV",
}


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def decode(data: bytes, source: str) -> str:
    for magic, what in _FOREIGN_FILES.items():
        if data.startswith(magic):
            raise InputError(f"this is {what}")
    stated = inquiry.setting("encoding")
    encoding = str(stated or _encoding_of(data))
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is not one such as utf-8 or cp1252") from None
    except UnicodeError:
        raise InputError(
            f"this is no text file, or its {encoding} is damaged; save it as UTF-8"
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file: it holds a zero byte", line=line)
    if not (stated or encoding.lower().startswith(("utf", "ascii"))) and (
        word := _FOREIGN_WORD.search(text)
    ):
        advice = (
            "save the file as UTF-8, or name its encoding, "
            f"as in {inquiry.answer('encoding', 'cp1250')}"
        )
        notify(source, f"read as {encoding} text; if {word[0]!r} looks wrong, {advice}")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if text.startswith("```"):  # copied from a page
        text = _CODE_FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _encoding_of(data: bytes) -> str:
    # Loading chardet takes 0.15 s, a tenth of a small solve.
    if data.isascii() and b"\0" not in data:
        return "ascii"
    import chardet

    return (
        chardet.detect(data, max_bytes=len(data), include_encodings=_ENCODINGS)["encoding"]
        or "utf-8"
    )
