"""From a file to a DataFrame."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._decoding import decode
from fuzzytorch._inputs.reading._delimited import read_delimited
from fuzzytorch._inputs.reading._formats import read_json_lines, read_npy, read_parquet, read_xlsx
from fuzzytorch._inputs.reading._numbers import with_numbers
from fuzzytorch._inputs.reading._provenance import Options, Provenance
from fuzzytorch._inputs.reading._unpacking import file_bytes
from fuzzytorch._inputs.settings import as_list

_SIGNATURES = {b"PK\x03\x04": read_xlsx, b"PAR1\x15": read_parquet, b"\x93NUMPY": read_npy}


def _cells(content: bytes, options: Options, provenance: Provenance) -> pd.DataFrame:
    """Read the table in a file of any format. The content tells the format, since file names often mislead."""
    for signature, read in _SIGNATURES.items():
        if content.startswith(signature):
            return read(content, options, provenance)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{provenance.source} is an old or password-protected Excel file. Save it as plain xlsx or CSV."
        )
    text = decode(content, options, provenance)
    if re.match(r'(?:\s*+(?:#|//|```).*+)*+\s*(\{\s*"|\[\s*[{\[])', text):
        return read_json_lines(text, provenance)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError(f"{provenance.source} is a web page or XML, not a table. Save its data as CSV.")
    return read_delimited(text, options, provenance)


def read_file(path: str | os.PathLike[str], options: Options, settle: bool) -> pd.DataFrame:
    """Read a file as ``read_table`` does. Without ``settle``, a column with a doubtful decimal mark stays text."""
    path = Path(os.path.expanduser(path))
    provenance = Provenance(path.name)
    table = _cells(file_bytes(path, options.max_unpacked_mb), options, provenance)
    table = table.rename(columns=lambda name: str(name).strip())
    nameless = table.columns.str.fullmatch(r"Unnamed: \d+|column_\d+") if table.shape[1] else False
    if len(table) and pd.Series(nameless).any():
        table = table.loc[:, ~(nameless & table.isna().all().to_numpy())]
    labels = [place for place, name in enumerate(table.columns) if options.is_label(name)]
    table = with_numbers(table, options.na_values, options.decimal, provenance, settle, labels)
    return provenance.attach(table)


def read_table(
    path: str | os.PathLike[str],
    *,
    na_values: Sequence[str | float] = (),
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | bool | None = None,
    sheet: str | int | None = None,
    max_unpacked_mb: float = 1000,
) -> pd.DataFrame:
    """Read a text table, xlsx, Parquet, JSON Lines or .npy file, which may be packed with gzip.

    This is the reader that the commands and ``Forecaster`` use. The format, and every option that is left out, is found
    from the file's content. Titles, comments and footers are skipped.

    Args:
        path: The file.
        na_values: Markers of a missing value, besides an empty cell and the usual ones such as ``NA``.
        encoding: The encoding of a text file without a byte-order mark, such as ``cp1251``.
        separator: A character, or ``comma``, ``semicolon``, ``tab``, ``pipe``, ``space`` or ``none``.
        decimal: The decimal mark, ``point`` or ``comma``. The other one then separates thousands.
        header: The line with the column names, counted from 1, or False if there is none.
        sheet: For xlsx, a sheet's name, or its number counted from 1.
        max_unpacked_mb: A gzip, xlsx or Parquet file that unpacks to more megabytes than this is refused.

    Returns:
        The table, with its numbers converted. Dates written as text stay text, and so does a column of numbers with a
            cell that is none. ``attrs["notes"]`` lists what was detected or skipped.

    Raises:
        InputError: The file cannot be read, or can be read in two ways. The message names the option that settles it.
    """
    options = Options(as_list(na_values), encoding, separator, decimal, header, sheet, max_unpacked_mb)
    return read_file(path, options, settle=True)
