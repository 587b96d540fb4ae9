import datetime as dt
import itertools

import pytest

import jsshybrid as jss
from jsshybrid.io.planner import zones
from tests.io.helpers import MONDAY, ONE_STEP


@pytest.fixture(autouse=True)
def _no_download_and_no_user_folders(monkeypatch, tmp_path):
    monkeypatch.setenv("JSSHYBRID_MIRROR", "off")
    monkeypatch.setenv("JSSHYBRID_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("JSSHYBRID_DATA", raising=False)


@pytest.fixture(autouse=True)
def now(monkeypatch):
    """The clock stands still, so that the dates of these tests lie ahead for ever."""
    monkeypatch.setattr(zones, "now", lambda zone: dt.datetime(2026, 12, 1, 9, 30))
    return zones.now(None)


@pytest.fixture
def plant(tmp_path):
    """Reads a new folder with these tables."""
    numbers = itertools.count()

    def read(options=None, operations=ONE_STEP, **tables):
        folder = tmp_path / f"week{next(numbers)}"
        folder.mkdir()
        for name, text in {"operations": operations, **tables}.items():
            (folder / f"{name}.csv").write_text(text, "utf-8")
        return jss.read(folder, **{"begin": MONDAY} | (options or {}))

    return read


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes to a new file, and returns its path."""
    folder, numbers = tmp_path_factory.mktemp("files"), itertools.count()

    def save(content, suffix=""):
        path = folder / f"shop{next(numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
