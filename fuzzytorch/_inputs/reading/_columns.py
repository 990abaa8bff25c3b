"""Choosing columns by name, and taking their numbers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, suggestion
from fuzzytorch._inputs.reading._cells import folded
from fuzzytorch._inputs.reading._numbers import holds_numbers, read_numbers
from fuzzytorch._inputs.reading._provenance import Provenance, decimal_mark, excerpt
from fuzzytorch._text import counted

_USUAL_CODE = re.compile(r"-?9{2,}(\.9+)?|-?3276[78]|65535")


def matching(table: pd.DataFrame, name: object) -> list[str]:
    """The columns called exactly ``name``, or else those that differ only in letter case and spacing."""
    exact = [one for one in table.columns if one == str(name)]
    return exact or [one for one in table.columns if folded(one) == folded(name)]


def find_column(table: pd.DataFrame, name: object, provenance: Provenance) -> str:
    """The table's own name for the column that the user calls ``name``. None or several are an error."""
    found = matching(table, name)
    if len(found) > 1:
        raise InputError(f'{provenance.source} has more than one column "{name}": {", ".join(found)}.')
    if not found:
        names = list(table.columns)
        skipped = any("(data.header)" in note for note in provenance.notes)
        raise InputError(
            f'{provenance.source} has no column "{name}".{suggestion(name, names)} Columns: {", ".join(names)}.'
            + (" If the names are on another line, give it as data.header." if skipped else "")
        )
    return found[0]


def numeric_columns(table: pd.DataFrame, taken: Sequence[str], markers: Sequence[Any], source: str) -> list[str]:
    """The columns of numbers that are not ``taken``, which could be forecast. It is an error if there is none."""
    numeric = [str(name) for name, column in table.items() if name not in taken and holds_numbers(column, markers)]
    # Row labels that pandas or R wrote are not a candidate.
    numeric = [name for name in numeric if name != "Unnamed: 0"] or numeric
    if not numeric:
        raise InputError(f"{source} has no numeric column to forecast. Columns: {', '.join(table.columns)}.")
    return numeric


def _suspected_codes(values: np.ndarray) -> list[tuple[float, int]]:
    """Extreme values that look like codes for a missing value, as -999 does, each with its count."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    found = []
    for end, beside, far in ((0, 1, -1), (-1, -2, 0)) if len(distinct) > 2 else ():
        value = distinct[end]
        gap = abs(distinct[end] - distinct[beside])
        # The other end may be a code too.
        spread = abs(distinct[beside] - distinct[far + (1 if far == 0 else -1)])
        if _USUAL_CODE.fullmatch(f"{value:.10g}"):
            suspect = gap > spread / 2 or (counts[end] > 2 and abs(value) >= 999 and gap > spread / 20)
        else:
            lone_negative = value < 0 <= distinct[beside] and value % 1 == 0 and gap >= 1
            suspect = counts[end] > 2 and len(distinct) > 10 and value != 0 and (gap > 3 * spread or lone_negative)
        if suspect:
            found.append((float(value), int(counts[end])))
    return found


def column_values(
    column: pd.Series, markers: Sequence[Any], decimal: str | None, provenance: Provenance, recent: np.ndarray | None
) -> np.ndarray:
    """Convert a column to floats, with NaN where a value is missing. Any other cell that is no number is an error.

    Notes on it go to ``provenance``. ``recent`` are its earlier values, which can settle the decimal mark.
    """
    name = str(column.name)
    column = read_numbers(column, markers, decimal_mark(decimal), provenance, recent)
    numbers = (
        column if column.dtype.kind in "biuf" else column.map(lambda cell: cell if type(cell) is float else np.nan)
    )
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    stray = np.flatnonzero(~np.isfinite(values) & column.notna().to_numpy())
    if len(stray):
        cell = column.iloc[stray[0]]
        n_more = len(stray) - 1
        others = f" {counted(n_more, 'more cell')} of this kind follow{'s' if n_more == 1 else ''}." if n_more else ""
        hint = " Or is data.decimal needed?" if re.fullmatch(r"-?\d+[.,][\d.,]+", str(cell)) else ""
        if stray[0] == 0 and provenance.lines is not None and provenance.separator == "" and isinstance(cell, str):
            hint = f" If it is the column's name, set data.header={provenance.lines[0]}."
        raise InputError(
            f'{provenance.source} has {excerpt(cell)} in "{name}" on {provenance.where(stray[0])}, which is '
            "not a finite "
            f"number.{others} If it marks a missing value, add it to data.na_values.{hint}"
        )
    if np.isnan(values).all():
        raise InputError(f'The column "{name}" of {provenance.source} is empty.')
    provenance.notes += dict.fromkeys(provenance.column_notes.get(name, []))
    for code, count in _suspected_codes(values):
        provenance.notes.append(
            f'"{name}" is {code:.10g} in {counted(count, "row")}, far from its other values. If that marks a missing '
            f"value, set data.na_values=[{code:.10g}]."
        )
    if len(values) > 5 and values[-1] > 0 and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-9, atol=0):
        provenance.notes.append(
            f'The last value of "{name}" is the sum of the others. If it is a total, remove its row.'
        )
    return values
