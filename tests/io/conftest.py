import itertools

import pytest


@pytest.fixture(autouse=True)
def _no_download_and_no_user_folders(monkeypatch, tmp_path):
    monkeypatch.setenv("JSSHYBRID_MIRROR", "off")
    monkeypatch.setenv("JSSHYBRID_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("JSSHYBRID_DATA", raising=False)


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes to a new file, and returns its path."""
    folder, numbers = tmp_path_factory.mktemp("files"), itertools.count()

    def save(content, suffix=""):
        path = folder / f"shop{next(numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
