import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.browser"]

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

# Parts of the names of tests that cannot run on Windows, and why.
NOT_ON_WINDOWS = {
    "tests/test_docs.py": "the manual's commands need a POSIX shell",
    "tests/test_tutorial.py": "the manual's commands need a POSIX shell",
    "test_an_output_is_refused_by_any_spelling": "needs symbolic links",
    "test_a_table_that_is_a_link_protects_its_file": "needs symbolic links",
    "test_a_replaced_file_keeps_its_links_and_mode": "needs symbolic links and file modes",
    "test_an_unwritable_path_is_found_beforehand": "Windows refuses a long name only later",
    "test_a_full_disk_only_costs_the_cache": "needs a limit on the size of files",
    "test_two_workers_keep_to_the_settings": "CP-SAT's log crashes under Wine",
}


def pytest_collection_modifyitems(items):
    for item in items if os.name == "nt" else ():
        for part, reason in NOT_ON_WINDOWS.items():
            if part in item.nodeid:
                item.add_marker(pytest.mark.skip(reason=reason))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and samples, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("needs the benchmark data; set JSSHYBRID_TEST_DATA")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _real_kernels():
    """What a test exercises must not depend on what happens to be compiled already."""
    from jsshybrid.search.cpsat_first import without_cpsat_first

    with without_cpsat_first():
        yield
