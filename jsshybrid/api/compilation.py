"""`compile_kernels`: fills the cache ahead of the first solve."""

from pathlib import Path

from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError
from jsshybrid.kernels.runtime.cache import cache_folder, is_writable
from jsshybrid.kernels.runtime.first_run.compilers import Compilers, can_start_compilers
from jsshybrid.kernels.runtime.first_run.repertoire import all_variants
from jsshybrid.kernels.runtime.jit import require_compiler

# More would only wait for the longest kernel, each with some 300 MB.
_MAX_PROCESSES = 8


def compile_kernels(*, workers: int | None = None) -> Path:
    """Compile whatever any solve may need and the cache lacks. Returns the cache's folder.

    `workers` processes do it, by default one for each core.
    """
    require_compiler()
    processes = min(Budget.of(None, None, workers, 0).workers, _MAX_PROCESSES)
    missing = [variant for variant in all_variants() if not variant.is_cached]
    if missing and is_writable():
        if can_start_compilers():
            with Compilers(missing, processes) as compilers:
                compilers.watch()
        for variant in missing:
            variant.store()
    if not all(variant.is_cached for variant in missing):
        cause = "the kernels cannot be kept here; set JSSHYBRID_CACHE to a writable folder"
        raise InputError(cause, str(cache_folder()))
    return cache_folder()
