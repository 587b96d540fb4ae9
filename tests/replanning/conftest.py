import pytest

import jsshybrid as jss
from tests.cli.conftest import cli, folder  # noqa: F401
from tests.replanning.joinery import joinery


@pytest.fixture(scope="session")
def plan():
    """The joinery's Monday. Time 0 is midnight, and the unit is the hour.

    Saw:   Table 6-8, Bench 8-10, Shelf 10-12
    Mills: Table 8-11 on Old mill, Bench 10-13 on New mill, Shelf 12-15 on Old mill
    Booth: Table 11-13, Bench 15-17 after a changeover, Shelf 17-19
    """
    starts = [6, 8, 11, 8, 10, 15, 10, 12, 17]
    return jss.Schedule(joinery(), starts, [0, 1, 3, 0, 2, 3, 0, 1, 3])
