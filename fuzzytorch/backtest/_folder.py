"""The folder that a backtest is saved to."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import write_atomically

TABLES = ("summary", "scores", "tests", "forecasts", "folds", "search", "curve", "failures")
PICTURE = "curve.png"
_FILES = (*(f"{name}.csv" for name in TABLES), PICTURE)
_SUMMARY_START = b"model,rmse,rmse_sd_folds,"


def check_folder(folder: Path, overwrite: bool, source: str | None, files: Sequence[str] = _FILES) -> None:
    """Refuse a folder that cannot be written, or only by replacing something unasked or the ``source`` of the data."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.path.lexists(one))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, and the results need a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {nearest}. Choose another out.")
    taken = [folder / name for name in files if os.path.lexists(folder / name)]
    for path in taken:
        if path.is_dir():
            raise InputError(f"{path} is a folder, and the results need that name. Choose another out.")
        if source and path.resolve() == Path(source).expanduser().resolve():
            raise InputError(f"The results would replace their own data, {path}. Choose another out.")
    if taken and not overwrite:
        raise InputError(f"{folder} already holds {taken[0].name}. Choose another out, or add overwrite=true.")


def write_folder(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    summary = folder / "summary.csv"
    ours = summary.is_file() and summary.read_bytes().startswith(_SUMMARY_START)
    for name, content in contents.items():
        write_atomically(folder / name, content)
    # An earlier backtest's curve or failures would pass for this one's.
    for name in set(_FILES) - set(contents) if ours else ():
        (folder / name).unlink(missing_ok=True)
