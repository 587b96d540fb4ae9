"""Benchmark files from their pinned upstream commit: fetched once, checked, and kept."""

import os
from collections.abc import Iterator
from pathlib import Path

from jsshybrid.caches import cache_root
from jsshybrid.errors import InputError

REPOSITORY = "ScheduleOpt/benchmarks"
COMMIT = "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"

_SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 10
ADVICE = "put the file in the folder that JSSHYBRID_DATA names (ta01 to ta80 need no download)"


def folder() -> Path:
    return cache_root() / "instances"


def fetch(commit: str, path: str, sha256: str, name: str) -> Path:
    """The local copy of an upstream file. JSSHYBRID_MIRROR names another server, or is `off`.

    The commit is given as owner/repository/hash.
    """
    import pooch

    base = os.environ.get("JSSHYBRID_MIRROR") or f"{_SERVER}/{commit}"
    url = f"{base.rstrip('/')}/{path}"

    def download(url: str, output: str, _: object) -> None:
        if base == "off":
            raise InputError(f"not at hand, and JSSHYBRID_MIRROR turns downloads off; {ADVICE}")
        # Pooch's scratch file is private. A new one has the usual mode, as a shared cache needs.
        Path(output).unlink()
        with Path(output).open("xb") as file:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, file, None)

    # Pooch prints its progress unless told otherwise.
    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, f"sha256:{sha256}", name, folder(), downloader=download))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot download {url} ({_reason(error)}); {ADVICE}") from None
    except ValueError:
        raise InputError(f"the download of {url} has the wrong checksum; {ADVICE}") from None


def _reason(error: OSError) -> str:
    import ssl

    from requests import exceptions

    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"the server's certificate is not trusted: {cause.verify_message.rstrip('.')}. "
                "Behind a proxy, REQUESTS_CA_BUNDLE names the file of its certificates"
            )
        if isinstance(cause, ssl.SSLError):
            return f"the TLS connection failed: {cause.reason or cause}"
    if isinstance(error, exceptions.ProxyError):
        return "the proxy cannot be reached, or refuses"
    if isinstance(error, exceptions.ReadTimeout):
        return f"the server sent nothing for {_TIMEOUT_SECONDS} s"
    if isinstance(error, exceptions.ConnectionError):
        return "no connection: are you offline?"
    if error.errno is None:  # Such as a faulty address, or a missing file of certificates.
        return str(error)
    return f"cannot keep it in {folder()}: {error.strerror}; JSSHYBRID_CACHE names another folder"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
