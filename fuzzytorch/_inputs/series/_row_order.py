"""The one rule for a table whose time was not found.

Its rows are read in their order. If a column looks like time, by its name or its values, that draws a warning. If the
column also suggests that the rows are out of order, or are of mixed periods, it is an error.
"""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import MONTH, Provenance, excerpt, folded, is_time_name
from fuzzytorch._inputs.series._time_columns import looks_dated, month_number, names_calendar, sample_of

_FIELD = re.compile(r"\d+|[^\W\d_]+")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
# A month or a week without its year, or a word beside a year, as a month of another language is.
_NAMED_PERIOD = re.compile(
    rf"(?:\d\d?[-. ]*)?{MONTH}(?:[-. ]*\d\d?)?|(?:q|w|wk|week) ?\d\d?"
    r"|[^\W\d]+[-. ]+(?:19|20)\d\d|(?:19|20)\d\d[- ][^\W\d]+",
    re.IGNORECASE,
)
# What pandas calls the numbers of the rows. They say no more than the order of the rows does.
_ROW_LABELS = ("index", "unnamed: 0")
# The first fields may come in any order, as day, month and year do. Any further ones are a time of day.
_DATE_FIELDS = 3
# Each column costs a pass in Python, and disorder shows early.
_MOST_ROWS = 20_000


def _looks_like_time(column: pd.Series) -> bool:
    if is_time_name(column.name) or names_calendar(column.name) or looks_dated(column):
        return True
    return column.dtype.kind == "O" and sample_of(column).map(_NAMED_PERIOD.fullmatch).notna().mean() > 0.5


def _fields(column: pd.Series) -> list[list[str]] | None:
    """Each cell's numbers and words. None if the column is more likely a measurement or a remark than a time."""
    if column.dtype.kind not in "iuf":
        cells = [_FIELD.findall(_ORDINAL_ENDING.sub("", folded(cell))) for cell in column]
        is_stamp = [any(field.isdecimal() or month_number(field) for field in cell) for cell in cells]
        if np.mean(is_stamp) <= 0.5 or _are_durations(column):
            return None
        # A bare word among stamps, such as Total, has no fields.
        return [cell if fits else [] for cell, fits in zip(cells, is_stamp, strict=True)]
    # A temperature called t, a price index or a time taken has fractions, repeats or uneven steps.
    steps = np.diff(np.unique(column))
    counts = column.is_unique and len(steps) > 0 and np.mean(steps == steps.min()) > 0.8
    if (column % 1).any() or column.min() < 0 or not (counts or names_calendar(column.name)):
        return None
    return [[f"{number:.0f}"] for number in column]


def _are_durations(column: pd.Series) -> bool:
    """Text with neither a date in it nor a calendar's name, such as a lap time or the time of a day's peak."""
    return bool(sample_of(column).str.fullmatch(r"[\d:.,]+ ?[a-zA-Z]{0,3}").all() and not names_calendar(column.name))


def _as_numbers(field: Sequence[str]) -> np.ndarray:
    """One field of each cell. Unknown words, such as the months of another language, move on with each change."""
    codes, distinct = pd.factorize(np.array(field, dtype=object))
    if all(one.isdecimal() for one in distinct):
        return distinct.astype(float)[codes]
    months = np.array([month_number(one) for one in distinct], dtype=float)
    return months[codes] if months.all() else np.cumsum(np.diff(codes, prepend=0) != 0) / len(codes)


def _steps_back(fields: np.ndarray) -> np.ndarray:
    """Whether each row but the first is earlier than the one before, given ``[rows, fields]`` from the longest."""
    changes = np.diff(fields, axis=0)
    leading = (changes != 0).argmax(axis=1)
    change = changes[np.arange(len(changes)), leading]
    # Without a year, the longest field starts again, as a month does after December.
    longest = fields[:, 0]
    restarts = (leading == 0) & (longest.max() <= 366) & (change < -np.ptp(longest) / 2)
    if 2 * restarts.sum() > np.count_nonzero(change):
        return change < 0
    return (change < 0) & ~restarts


def _disorder(cells: list[list[str]], continues: np.ndarray) -> tuple[int, str] | None:
    """The first row that does not follow from the one before, and what that suggests.

    ``continues`` says of each row but the first whether it is of the same series as the one before.
    """
    # A longer cell may only have a time of day that midnight leaves out.
    sizes = np.array([min(len(cell), _DATE_FIELDS) for cell in cells])
    if np.ptp(sizes):
        return int((sizes != sizes[0]).argmax()), "of mixed periods"
    # A word that never changes, or a weekday beside a date, tells nothing of the order.
    fields = [_as_numbers(field) for field in zip(*cells, strict=False) if len({*field}) > 1]
    if len(fields) > _DATE_FIELDS and not cells[0][0].isdecimal() and not month_number(cells[0][0]):
        fields = fields[1:]
    if not fields:
        return None
    has_year = any(field.min() > 1000 for field in fields[:_DATE_FIELDS])
    orders = [order for order in permutations(fields[:_DATE_FIELDS]) if not has_year or order[0].min() > 1000]
    tried = [_steps_back(np.column_stack([*order, *fields[_DATE_FIELDS:]])) & continues for order in orders]
    wrong = min(tried, key=np.count_nonzero)
    return (int(wrong.argmax()) + 1, "out of order") if wrong.any() else None


def check_row_order(
    table: pd.DataFrame, times: Sequence[str], taken: Sequence[str], ids: Sequence[str], provenance: Provenance
) -> None:
    """Apply the rule to the columns that are not ``taken``, unless the ``times`` that were found tell the time."""
    if any(folded(name) not in _ROW_LABELS for name in times):
        return
    taken = [*taken, *times]
    head = table.head(_MOST_ROWS).reset_index(drop=True)
    suspects = [column for name, column in head.items() if name not in taken and _looks_like_time(column)]
    if not suspects:
        return
    members = head.groupby(list(ids), sort=False, dropna=False).ngroup() if ids else pd.Series(0, head.index)
    by_series = members.sort_values(kind="stable").index
    for suspect in suspects:
        column = suspect[by_series].dropna()
        cells = _fields(column) if len(column) > 1 else None
        found = cells and _disorder(cells, np.diff(members[column.index]) == 0)
        if found:
            place, what = found
            raise InputError(
                f'"{column.name}" of {provenance.source} looks like time, but was not understood, and the rows seem to '
                f"be {what}: {excerpt(column.iloc[place])} on {provenance.where(column.index[place])} follows "
                f"{excerpt(column.iloc[place - 1])}. Name the time columns as data.time and their format as "
                "data.time_format. To read the rows in their order all the same, set data.time=false."
            )
    provenance.notes.append(
        f'"{suspects[0].name}" was not understood as time, so the rows are read in their order, and no calendar is '
        "used. Name the time columns as data.time and their format as data.time_format, or set data.time=false."
    )
