"""Where compiled kernels, downloads and the ledger of outputs are kept."""

import os
from pathlib import Path

import platformdirs


def cache_root() -> Path:
    return Path(os.environ.get("JSSHYBRID_CACHE") or platformdirs.user_cache_dir("jsshybrid"))
