"""Bytes from and to the file system: bounded on the way in, atomic on the way out."""

import codecs
import io
import logging
import os
import secrets
import shutil
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from jsshybrid.errors import InputError

logger = logging.getLogger(__name__)

StrPath = str | os.PathLike[str]

MAX_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
# Real shops pack about threefold, and spreadsheets twentyfold.
_MAX_PACKING_RATIO = 200
_SMALL_BYTES = 8 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip file; unpack it first",
    b"%PDF": "a PDF file; export the table as .xlsx or CSV",
}


@contextmanager
def blaming(source: StrPath) -> Iterator[None]:
    """Name the source in every input error that has none yet."""
    try:
        yield
    except InputError as error:
        if error.source is not None:
            raise
        raise InputError(error.cause, source, error.line) from None


def display_name(path: StrPath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def exists(path: StrPath) -> bool:
    """Whether there is something to read: a file, a pipe or `-`, but no folder."""
    try:
        return path == "-" or (Path(path).exists() and not Path(path).is_dir())
    except OSError:
        return False


def split_member(source: str) -> tuple[str, str | None]:
    """A colon names a member only if the whole is no file, and the part before it is one."""
    path, _, member = source.rpartition(":")
    if path and member and not exists(source) and exists(path):
        return path, member
    return source, None


def load(path: StrPath) -> bytes:
    """The content of a file, or of standard input for `-`."""
    too_large = InputError(f"the file exceeds the limit of {MAX_BYTES >> 20} MB")
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        elif Path(path).stat().st_size > MAX_BYTES:
            raise too_large
        else:
            with Path(path).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise too_large
    return data


def decode(data: bytes, source: str) -> str:
    """The text of a file, whatever program saved it."""
    for magic, what in _FOREIGN_FILES.items():
        if data.startswith(magic):
            raise InputError(f"this is {what}")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"the {encoding} text is damaged at byte {error.start}") from None
        text = _decode_code_page(data, source)
    if "\0" in text:
        raise InputError("this is not a text file")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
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


def _decode_code_page(data: bytes, source: str) -> str:
    advice = "save the file as UTF-8"
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"the text is neither UTF-8 nor Windows-1252; {advice}"
        raise InputError(cause, line=line) from None
    logger.warning("%s: read as Windows-1252 text; if names look wrong, %s", source, advice)
    return text


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Around a library's parser, whose failures on a damaged file are of any type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {what} is damaged or unsupported ({error})") from None


def open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive that is safe to unpack, going by its directory."""
    with refusing_damage("zip file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(entry.file_size for entry in archive.infolist())
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_PACKING_RATIO * len(data)))
    if size > limit:
        raise InputError(f"it unpacks to {size >> 20:,} MB, beyond the limit of {limit >> 20} MB")
    # Only deflate is unpacked in bounded steps, so only there a false size does no harm.
    if {e.compress_type for e in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("the zip file uses another compression than deflate; unpack it first")
    return archive


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    with refusing_damage("zip file"), archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)


def choose_member(names: Sequence[str], member: str | None) -> int:
    """The index of a collection's member, given by name or by its position from 1."""
    if member is None and len(names) == 1:
        return 0
    for index, name in enumerate(names):
        if member is not None and member.casefold() == name.casefold():
            return index
    positions = [str(position + 1) for position in range(len(names))]
    if member in positions:
        return positions.index(member)
    listing = ", ".join(names if len(names) <= 12 else [*names[:9], "...", names[-1]])
    if member is None:
        cause = f"holds {len(names)} instances ({listing}); choose one, as in FILE:{names[0]}"
        raise InputError(cause)
    raise InputError(f"has no member {member!r}; it holds {listing}")


def check_version(found: object, known: int) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"format_version must be a whole number from 1, not {found!r:.40}")
    if found > known:
        raise InputError(f"format_version {found} is newer than {known}; upgrade jsshybrid")


def check_writable(path: StrPath) -> None:
    """Fail now if `replace_atomically` would fail after a long search. Leaves nothing behind."""
    with _writing(path) as target:
        if not _is_stream(target):
            with _scratch_beside(target) as scratch:
                scratch.touch(exist_ok=False)


def replace_atomically(path: StrPath, data: bytes) -> None:
    """Write a file so that a reader, or a crash, finds the old content or the new, never half."""
    with _writing(path) as target:
        if _is_stream(target):
            target.write_bytes(data)
            return
        with _scratch_beside(target) as scratch:
            with scratch.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, scratch)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)


def _is_stream(target: Path) -> bool:
    return target.exists() and not target.is_file()


@contextmanager
def _writing(path: StrPath) -> Iterator[Path]:
    """The file that the path stands for, behind any links. Failures become input errors."""
    try:
        target = Path(path) if _is_stream(Path(path)) else Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError("cannot be written: it is a folder", path)
        if not target.parent.is_dir():
            raise InputError("cannot be written: its folder does not exist", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: it is read-only", path)
        yield target
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".jsshybrid-{secrets.token_hex(6)}.tmp")
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)
