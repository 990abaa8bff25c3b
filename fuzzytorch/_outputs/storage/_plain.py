"""Files that hold only data, so that opening one runs nothing."""

import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

from fuzzytorch._errors import InputError

TABLE_MODEL_FORMAT = "fuzzytorch-table-model"


def _check_sums(path: Path) -> None:
    """A torch file is a zip archive with a checksum for each entry, which ``torch.load`` does not look at."""
    with zipfile.ZipFile(path) as archive:
        # torch can be told to write no checksums, and then leaves them all at zero.
        has_sums = any(entry.CRC for entry in archive.infolist())
        damaged = archive.testzip() if has_sums else None
    if damaged is not None:
        raise zipfile.BadZipFile(f"{damaged} does not match its checksum")


def load_plain(path: Path, what: str) -> Any:
    """Load a torch file that holds nothing but tensors and plain values. ``what`` names it in messages."""
    import torch

    if not path.is_file():
        raise InputError(f"There is no {what} {path}.")
    try:
        _check_sums(path)
        with warnings.catch_warnings(action="ignore"):
            return torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # torch raises many types for a damaged file
        raise InputError(f"{path} is cut short, damaged, or not a fuzzytorch {what}.") from error


def is_table_model(path: Path) -> bool:
    """Whether this is the model file of a run on rows without time. This avoids the slow import of torch."""
    try:
        with zipfile.ZipFile(path) as archive:
            pickled = next(name for name in archive.namelist() if name.endswith("data.pkl"))
            with archive.open(pickled) as file:
                # The format's name is the first value in the file.
                return TABLE_MODEL_FORMAT.encode() in file.read(128)
    except (OSError, RuntimeError, StopIteration, ValueError, zipfile.BadZipFile, zlib.error):
        return False
