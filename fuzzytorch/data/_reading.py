"""From a file to a DataFrame."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fuzzytorch._errors import InputError, suggestion

# A whole number may be a column's name, such as a year.
_MEASUREMENT = re.compile(r"\s*-?\d*\.\d+([eE][-+]?\d+)?\s*|\d{4}-\d\d-\d\d.*")


def _check_header(names: list[str], file: str) -> None:
    for mark, word in ((";", "semicolons"), ("\t", "tabs")):
        if len(names) == 1 and mark in names[0]:
            raise InputError(f"{file} is separated by {word}. Save it with commas, and points as decimal marks.")
    if _MEASUREMENT.fullmatch(names[0]):
        raise InputError(
            f'{file} starts with "{names[0]}", so it has no header row. Add a line that names the columns.'
        )


def read_table(path: str | os.PathLike[str], *, na_values: Sequence[str | float] = ()) -> pd.DataFrame:
    """Read a comma-separated UTF-8 file with one header row.

    Args:
        na_values: Markers of a missing value, besides an empty cell and the usual ones such as ``NA``.
    """
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.exists():
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{suggestion(path.name, beside)}")
    try:
        names = pd.read_csv(path, header=None, nrows=1, dtype=str, na_filter=False).iloc[0].tolist()
        _check_header(names, path.name)
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            table = pd.read_csv(
                path,
                index_col=False,
                na_values=[str(marker) for marker in na_values],
                # In a file of one column an empty line is a missing value, and dropping it would shift time.
                skip_blank_lines=len(names) > 1,
                low_memory=False,
            )
    except pd.errors.ParserWarning as error:
        raise InputError(f"The rows of {path.name} have more fields than its header.") from error
    except (OSError, UnicodeError, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(f"{path.name} cannot be read as comma-separated UTF-8: {str(error).strip()}") from error
    # pandas renames a repeated name, which would hide that it is ambiguous.
    table.columns = pd.Index([name or made_up for name, made_up in zip(names, table.columns, strict=True)])
    table.attrs["source"] = path.name
    return table
