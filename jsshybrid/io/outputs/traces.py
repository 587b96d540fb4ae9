"""What a file's own bytes tell about who wrote it, where the ledger does not know it."""

import re
import zlib
from contextlib import suppress
from enum import Enum
from zipfile import ZipFile

from jsshybrid.errors import InputError
from jsshybrid.io import archives


class Origin(Enum):
    """A workbook has the value as the comment of its zip file, which any program drops."""

    #: A plan, a report or a model, as we wrote it.
    OUTPUT = b"jsshybrid output"
    #: An instance, as we wrote it.
    SHOP = b"jsshybrid shop"
    #: A plan, a report or a model of ours, in a form in which an edit would not show.
    UNSURE = b"unsure"
    OTHER = b""


_TEXT_OUTPUTS = re.compile(
    rb"""(?:\xef\xbb\xbf)?job,operation,machine,start,end
            (?:,(?:starts_at|ends_at|supplier|resources|wait|leftover|objective))*\r\n
    | \{\s*"format_version":\ \d+,\s*(?:"version":\ "[^"]*",\s*)?"instance":
    | <!DOCTYPE\ html>.{0,9999}?\ \xc2\xb7\ jsshybrid</title>
    | <\?xml.{0,999}?<dc:title>Matplotlib
    | \\\*\ Source\ Pyomo\ model | \*\ Source:\ +Pyomo""",
    re.VERBOSE | re.DOTALL,
)
_GZIP = 16 + zlib.MAX_WBITS
_FIRST_SHEET, _SECOND_SHEET = (f"xl/worksheets/sheet{number}.xml" for number in (1, 2))
_OWN_PROPERTY, _OWN_HEADER_COLOUR = b'"jsshybrid format_version"', b'rgb="001F3A5F"'
_SUMMARY_TITLE = b't="inlineStr"><is><t xml:space="preserve">Plan: '


def origin_of(data: bytes) -> Origin:
    if archives.is_zip(data):
        with suppress(InputError):
            return _of_workbook(archives.open_zip(data))
    with suppress(zlib.error):
        if zlib.decompressobj(_GZIP).decompress(data[:999]).startswith(b"jsshybrid certificate"):
            return Origin.OUTPUT
    # A program that draws on a picture puts its own name there, or adds to the end of a PDF.
    if data.startswith(b"\x89PNG") and b"Software\0Matplotlib" in data[:200]:
        return Origin.OUTPUT
    if data.startswith(b"%PDF") and b"/Producer (Matplotlib" in data:
        is_annotated = data.count(b"%%EOF") > 1 or re.search(rb"/Annot\b", data)
        return Origin.OTHER if is_annotated else Origin.OUTPUT
    return Origin.UNSURE if _TEXT_OUTPUTS.match(data) else Origin.OTHER


def _of_workbook(archive: ZipFile) -> Origin:
    """Those of release 1.1 have no comment. Other programs spell their cells in their own way."""
    if archive.comment in (Origin.OUTPUT.value, Origin.SHOP.value):
        return Origin(archive.comment)
    names = archive.namelist()

    def part(name: str) -> bytes:
        return archives.unpack(archive, name) if name in names else b""

    # Comments come from a person, or belong to a template that a person is to fill in.
    if b"Openpyxl" not in part("docProps/app.xml") or any("comment" in name for name in names):
        return Origin.OTHER
    top, is_marked = part(_FIRST_SHEET)[:9999], _OWN_PROPERTY in part("docProps/custom.xml")
    if b"<dimension" in top:
        return (
            Origin.OUTPUT if is_marked and _SUMMARY_TITLE in part(_SECOND_SHEET) else Origin.OTHER
        )
    if is_marked:
        return Origin.OUTPUT if b'name="schedule"' in part("xl/workbook.xml") else Origin.SHOP
    return Origin.SHOP if _OWN_HEADER_COLOUR in part("xl/styles.xml") else Origin.OTHER
