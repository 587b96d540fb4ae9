"""Zip files, xlsx among them, and gzip files, unpacked only within bounds."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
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


def without_gzip(data: bytes) -> bytes:
    """The content of a gzip file. Any other comes back as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    limit = _unpacking_limit(data)
    with refusing_damage("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"it unpacks to more than the limit of {limit >> 20} MB")
    return content


def _unpacking_limit(data: bytes) -> int:
    return min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_PACKING_RATIO * len(data)))


def open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive that is safe to unpack, going by its directory."""
    with refusing_damage("zip file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(entry.file_size for entry in archive.infolist())
    if size > (limit := _unpacking_limit(data)):
        raise InputError(f"it unpacks to {size >> 20:,} MB, beyond the limit of {limit >> 20} MB")
    # Only deflate is unpacked in bounded steps, so only there a false size does no harm.
    if {e.compress_type for e in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("the zip file uses another compression than deflate; unpack it first")
    return archive


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    with refusing_damage("zip file"), archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)


def unpacked_copy(archive: zipfile.ZipFile, mend: Callable[[bytes], bytes]) -> io.BytesIO:
    """The archive with its sizes made true, for a library that would unpack it without bounds."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in set(archive.namelist()):
            copy.writestr(name, mend(unpack(archive, name)))
    return buffer
