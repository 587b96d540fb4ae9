"""A planner's tables saved as the CSV files of a folder."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from jsshybrid.errors import InputError
from jsshybrid.io import files
from jsshybrid.io.outputs.guard import write_output
from jsshybrid.io.table_writing import dump_delimited
from jsshybrid.io.workbooks.sheet import Sheet


def is_folder(path: files.StrPath) -> bool:
    """Whether a path that is to be written stands for a folder."""
    return not Path(path).suffix or os.fspath(path).endswith(("/", os.sep))


def csv_files(sheets: Sequence[Sheet]) -> dict[str, bytes]:
    return {f"{sheet.name.lower()}.csv": dump_delimited(sheet) for sheet in sheets}


def write_folder(path: files.StrPath, sheets: Sequence[Sheet]) -> None:
    """Only a new or an empty one, since a table that is there would be read with these."""
    folder, contents = Path(path), csv_files(sheets)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("this exists already; choose a new name for the folder", path)
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    for name, content in contents.items():
        write_output(folder / name, partial(bytes, content), is_shop=True)
