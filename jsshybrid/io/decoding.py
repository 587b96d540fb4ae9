"""The text in a file, whatever program saved it."""

import codecs
import logging
import re
from collections.abc import Callable
from contextlib import suppress

from jsshybrid.errors import InputError

logger = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_OTHER_CODE_PAGES = ("Windows-1250", "Windows-1254", "GB18030", "Big5")
_TOP_CHARACTERS = 5000
_CODE_FENCE = re.compile(r"\A```\w*|```\s*\Z")
_FOREIGN_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip file inside another archive; unpack it first",
    b"%PDF": "a PDF file; export the table as .xlsx or CSV",
}


def decode(data: bytes, source: str, sense: Callable[[str], int] = lambda _: 0) -> str:
    """`sense` rates the top of a text, and so picks the code page of one that is not Unicode."""
    for magic, what in _FOREIGN_FILES.items():
        if data.startswith(magic):
            raise InputError(f"this is {what}")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"the {encoding} text is damaged at byte {error.start}") from None
        text = _decode_code_page(data, source, sense)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file: it holds a zero byte", line=line)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if text.startswith("```"):  # copied from a page
        text = _CODE_FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each Latin letter.
    head = data[:200]
    for halves, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if halves.count(0) > len(head) // 4:
            return encoding
    return None


def _decode_code_page(data: bytes, source: str, sense: Callable[[str], int]) -> str:
    # Byte by byte, since a file that two programs have edited can be UTF-8 in other places.
    text, page = data.decode(errors="surrogateescape").translate(_WINDOWS_1252), "Windows-1252"
    for other_page in _OTHER_CODE_PAGES:
        with suppress(UnicodeDecodeError):
            other = data.decode(other_page)
            if sense(other[:_TOP_CHARACTERS]) > sense(text[:_TOP_CHARACTERS]):
                text, page = other, other_page
    advice = "save the file as UTF-8"
    if (undefined := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, undefined) + 1
        raise InputError(f"the text is neither UTF-8 nor Windows-1252; {advice}", line=line)
    logger.warning("%s: read as %s text; if names look wrong, %s", source, page, advice)
    return text
