"""Text tables: from lines to a DataFrame."""

import io
import re
import warnings
from typing import Any

import pandas as pd

from fuzzytorch._inputs.reading._cells import Kind, kind_of, uncommented
from fuzzytorch._inputs.reading._layout import HEAD_ROWS, Layout, as_text, find_layout, table_of
from fuzzytorch._inputs.reading._numbers import proven_mark
from fuzzytorch._inputs.reading._provenance import SEPARATORS, Options, Provenance
from fuzzytorch._inputs.reading._records import Records
from fuzzytorch._inputs.reading._separators import Split, find_separator

# Before pandas 3.1, the default conversion could be off in the last digit.
_EXACT: dict[str, Any] = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


def _is_word(cell: str) -> bool:
    return kind_of(cell.strip()) == Kind.TEXT and cell.strip().casefold() not in ("true", "false", "infinity")


def _parsed(body: bytes, **options: Any) -> pd.DataFrame:
    options |= {"header": None, "keep_default_na": False, "skipinitialspace": True, "skip_blank_lines": False} | _EXACT
    try:
        # Reading in pieces is twice as quick, but they may disagree on a column's type.
        with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
            return pd.read_csv(io.BytesIO(body), **options)
    except pd.errors.DtypeWarning:
        return pd.read_csv(io.BytesIO(body), low_memory=False, **options)


def _regular_table(
    records: Records, split: Split, layout: Layout, options: Options, provenance: Provenance
) -> pd.DataFrame | None:
    """Read the table with pandas' fast parser. Returns None unless every record is plainly a data row."""
    width = len(layout.names)
    separator = provenance.separator or "\x1f"
    if separator == " " or not len(records) or len(split(records[0])) != width or not records[0].strip():
        return None
    body = records.body()
    if body.count(separator.encode()) != len(records) * (width - 1):
        return None
    if any(uncommented(record) is not None for record in records.starting_with(b"#/%`")):
        return None
    # pandas would take 1.234 for a fraction, which is safe only where the point is known to mark decimals.
    # Between commas it is: a quoted 12,5 has failed the count above.
    sample = list(zip(*map(split, records.between(0, 50)), strict=False))
    trusted = separator == ","
    as_written = [
        place
        for place, cells in enumerate(sample)
        if options.decimal == "," or not (trusted or options.decimal == "." or proven_mark(cells) == ".")
    ]
    # Ids such as 007 must stay text. pandas keeps a column with a word in it as text anyway, and is quicker if it is
    # not told to.
    labels = [place for place, cells in enumerate(sample) if place in layout.ids and not any(map(_is_word, cells))]
    dtypes: dict[Any, type] = dict.fromkeys(as_written, object) | dict.fromkeys(labels, str)
    missing = {place: layout.missing_markers(place, options) for place in range(width)}
    try:
        table = _parsed(body, sep=separator, dtype=dtypes, na_values=missing)
    except ValueError:
        return None
    if table.shape != (len(records), width) or table.isna().all(axis=1).any():
        return None
    if layout.header and table.dtypes.iloc[0].kind == "O" and (table.iloc[:, 0] == layout.header[0]).any():
        return None
    return table.set_axis(layout.names, axis=1)


def read_delimited(text: str, options: Options, provenance: Provenance) -> pd.DataFrame:
    """Read a text table, finding its separator, its header and where its data begins and ends."""
    declared = re.match(r'"?sep=(.)"?[^\w\n]*(?=\n|\Z)', text)
    if declared:
        options.separator = options.separator or declared[1]
        text = text[declared.end() :]
    records = Records.of_lines(text)
    first = options.header - 1 if options.header else 0
    head = list(records.between(first, first + HEAD_ROWS))
    found = find_separator(head, options, provenance.source)
    separator = found.separator
    split = found.split
    provenance.separator = separator
    if separator not in (",", "") and options.separator is None:
        word = next(word for word, mark in SEPARATORS.items() if mark == separator)
        provenance.notes.append(f"The columns are separated by {word}s (data.separator).")
    records = records.joined_at_quotes(separator, provenance.source)

    lines: Any = records.numbers
    layout = find_layout(lambda place: as_text(split(records[place])), records.__getitem__, lines, options, provenance)
    data = records.between(layout.start, layout.end)
    table = _regular_table(data, split, layout, options, provenance)
    if table is None:
        return table_of([split(record) for record in data], data.numbers.tolist(), layout, options, provenance)
    provenance.lines = data.numbers
    return table
