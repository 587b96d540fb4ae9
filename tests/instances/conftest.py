from tests.io.conftest import _no_download_and_no_user_folders, saved  # noqa: F401
