"""Zip files, xlsx among them, unpacked only within bounds."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from jsshybrid.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20
# Real shops pack about threefold, and spreadsheets twentyfold.
_MAX_PACKING_RATIO = 200
_SMALL_BYTES = 8 * 2**20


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


def unpacked_copy(archive: zipfile.ZipFile) -> io.BytesIO:
    """The archive with its sizes made true, for a library that would unpack it without bounds."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in set(archive.namelist()):
            copy.writestr(name, unpack(archive, name))
    return buffer
