import shutil
from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from jsshybrid.board.app import create_app
from jsshybrid.board.board import Board
from tests.board.planner import Planner


@contextmanager
def opened(path, secret=None):
    with TestClient(create_app(Board(path), secret), base_url="http://localhost:8750") as client:
        yield Planner(client)


@pytest.fixture(scope="session")
def _smithy_file(tmp_path_factory):
    with opened(path := tmp_path_factory.mktemp("board") / "smithy.board") as planner:
        planner.open_smithy()
    return path


@pytest.fixture
def smithy_file(_smithy_file, tmp_path):
    """A board with a published plan."""
    return shutil.copy(_smithy_file, tmp_path) and tmp_path / _smithy_file.name


@pytest.fixture
def smithy(smithy_file):
    with opened(smithy_file) as planner:
        yield planner


@pytest.fixture
def empty(tmp_path):
    with opened(tmp_path / "empty.board") as planner:
        yield planner
