import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines: an example may have to wait for a kernel to compile.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A shell starts background jobs deaf to Ctrl-C, which some tests press.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test may download an instance, except from a server of its own.
os.environ["JSSHYBRID_MIRROR"] = "off"

DATA = Path(os.environ.get("JSSHYBRID_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and samples, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("needs the benchmark data; set JSSHYBRID_TEST_DATA")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _real_kernels():
    """What a test exercises must not depend on what happens to be compiled already."""
    from jsshybrid.kernels.runtime.first_run.waiting import without_shortcuts

    with without_shortcuts():
        yield
