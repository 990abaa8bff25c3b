"""Text tables: from lines to a DataFrame."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch.data._cells import PLAIN_MISSING, uncommented
from fuzzytorch.data._layout import HEAD_ROWS, Layout, as_text, find_layout, table_of
from fuzzytorch.data._numbers import proven_mark
from fuzzytorch.data._origin import SEPARATORS, Options, Origin
from fuzzytorch.data._separators import Split, find_separator

# Before pandas 3.1, the default conversion could be off in the last digit.
_EXACT: dict[str, Any] = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


def _records(lines: list[str], separator: str, source: str) -> tuple[list[str], Sequence[int]]:
    """The lines, joined where a quoted cell runs over several, and the number of each one's first line."""
    records, numbers, place = [], [], 0
    while place < len(lines):
        taken = 1
        if lines[place].count('"') % 2 and uncommented(lines[place]) is None:
            rest = (lines[later] for later in range(place, len(lines)))
            reader = csv.reader(rest, delimiter=separator or "\x1f", skipinitialspace=True, strict=True)
            try:
                next(reader)
            except csv.Error as error:
                raise InputError(f"{source} has a quotation mark on line {place + 1} that is not closed.") from error
            taken = reader.line_num
        records.append("\n".join(lines[place : place + taken]))
        numbers.append(place + 1)
        place += taken
    return records, numbers


def _regular_table(
    records: list[str], split: Split, layout: Layout, options: Options, origin: Origin
) -> pd.DataFrame | None:
    """The table through pandas' fast parser, or None unless every record is plainly a data row."""
    width, separator = len(layout.names), origin.separator or "\x1f"
    body = "\n".join(records)
    if separator == " " or not records or len(split(records[0])) != width or not records[0].strip():
        return None
    if body.count(separator) != len(records) * (width - 1):
        return None
    if any(mark in body for mark in "#/%`") and any(
        uncommented(record) is not None for record in records if record.startswith(("#", "/", "%", "`"))
    ):
        return None
    # pandas would take 1.234 for a fraction, which is safe only where the point is known to mark decimals.
    # Between commas it is: a quoted 12,5 has failed the count above.
    sample = list(zip(*map(split, records[:50]), strict=False))
    trusted = separator == ","
    as_written = [
        place
        for place, cells in enumerate(sample)
        if options.is_label(layout.names[place])
        or options.decimal == ","
        or not (trusted or options.decimal == "." or proven_mark(cells) == ".")
    ]
    try:
        table = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=separator,
            header=None,
            dtype=dict.fromkeys(as_written, object),
            na_values=[*PLAIN_MISSING, *map(str, options.na_values)],
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT,
        )
    except ValueError:
        return None
    if table.shape != (len(records), width) or table.isna().all(axis=1).any():
        return None
    if layout.header and table.dtypes.iloc[0].kind == "O" and (table.iloc[:, 0] == layout.header[0]).any():
        return None
    return table.set_axis(layout.names, axis=1)


def read_delimited(text: str, options: Options, origin: Origin) -> pd.DataFrame:
    records = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', records[0]):
        options.separator, records[0] = options.separator or declared[1], ""
    head = records[options.header - 1 if options.header else 0 :][:HEAD_ROWS]
    found = find_separator(head, options, origin.source)
    separator, split = found.separator, found.split
    origin.separator = separator
    if separator not in (",", "") and options.separator is None:
        word = next(word for word, mark in SEPARATORS.items() if mark == separator)
        origin.notes.append(f"The columns are separated by {word}s (data.separator).")
    lines: Sequence[int] = range(1, len(records) + 1)
    if '"' in text:
        records, lines = _records(records, separator, origin.source)

    layout = find_layout(lambda place: as_text(split(records[place])), lines, options, origin)
    records, lines = records[layout.start : layout.end], lines[layout.start : layout.end]
    table = _regular_table(records, split, layout, options, origin)
    if table is None:
        return table_of([split(record) for record in records], lines, layout, options, origin)
    origin.lines = np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines)
    return table
