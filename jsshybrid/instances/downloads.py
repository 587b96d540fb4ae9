"""Benchmark files from their pinned upstream commit: fetched once, checked, and kept."""

import os
from pathlib import Path

import platformdirs

from jsshybrid.errors import InputError

REPOSITORY = "ScheduleOpt/benchmarks"
COMMIT = "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"

_UPSTREAM = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}"
_TIMEOUT_SECONDS = 10
ADVICE = "put the file in the folder that JSSHYBRID_DATA names (ta01 to ta80 need no download)"


def folder() -> Path:
    cache = os.environ.get("JSSHYBRID_CACHE") or platformdirs.user_cache_dir("jsshybrid")
    return Path(cache, "instances")


def fetch(path: str, sha256: str, name: str) -> Path:
    """The local copy of an upstream file. JSSHYBRID_MIRROR names another server, or is `off`."""
    import pooch

    base = os.environ.get("JSSHYBRID_MIRROR") or _UPSTREAM
    url = f"{base.rstrip('/')}/{path}"

    def download(url: str, output: str, _: object) -> None:
        if base == "off":
            raise InputError(f"not at hand, and JSSHYBRID_MIRROR turns downloads off; {ADVICE}")
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, output, None)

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
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if hasattr(error, "request"):
        return "no connection: are you offline?"
    return f"cannot keep it in {folder()}; JSSHYBRID_CACHE names another folder"
