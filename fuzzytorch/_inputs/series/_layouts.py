"""Tables that are laid out wide, brought to one row for each series and time."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import (
    CLOCK,
    DATE,
    Provenance,
    column_values,
    find_column,
    folded,
    holds_numbers,
    is_year,
    matching,
    numeric_columns,
)
from fuzzytorch._inputs.series._time_columns import find_time_columns, is_dated, month_number, year_column
from fuzzytorch._inputs.settings import SeriesSettings, as_list
from fuzzytorch._text import counted

S = TypeVar("S", bound=SeriesSettings)
ALL_TARGETS = "all"
_VALUE = "value"
# As the World Bank's DataBank, the FAO and R write a year as a column's name.
_YEAR_NAME = re.compile(r"[XY]?(\d{4})(?:\.0| \[YR\d{4}\])?")


@dataclass(frozen=True)
class LongTable:
    """A table with one row for each series and time.

    Attributes:
        columns: The settings that name this table's columns. They differ from the user's if the table was wide.
        rows: For a table that was wide, the row of it that each of these rows came from.
    """

    table: pd.DataFrame
    columns: SeriesSettings
    provenance: Provenance
    rows: np.ndarray | None = None


def with_ids_found(table: pd.DataFrame, settings: S, index: list[str]) -> S:
    """Fill in the id and time settings from columns named ``unique_id``, ``ds`` and ``y``, or from a MultiIndex.

    ``index`` names the columns that were the levels of a MultiIndex.
    """
    if {"unique_id", "ds"} <= {*table.columns}:
        usual = {"id": "unique_id", "time": "ds"} | ({"target": "y"} if "y" in table else {})
        return settings.changed(**{key: name for key, name in usual.items() if getattr(settings, key) is None})
    if not index or settings.id is not None:
        return settings
    times = as_list(settings.time or None) or find_time_columns(table[index], [])
    if not times and settings.time is None and not find_time_columns(table, index):
        # An innermost level of numbers counts the steps.
        times = index[-1:] if table[index[-1]].dtype.kind in "iuf" else []
        settings = settings.changed(time=times[0] if times else None)
    return settings.changed(id=[name for name in index if name not in (*times, *settings.named_columns)] or None)


def _unused_name(name: str, table: pd.DataFrame) -> str:
    return _unused_name(f"{name}_", table) if matching(table, name) else name


def _stacked(
    table: pd.DataFrame, provenance: Provenance, across: list[str], label: str, labels: list[object], value: str
) -> tuple[pd.DataFrame, Provenance, np.ndarray]:
    """Melt the columns ``across`` into a column of labels and one of values. Also returns each row's old index."""
    rows = np.arange(len(table)).repeat(len(across))
    long = table.drop(columns=across).iloc[rows].reset_index(drop=True)
    long[label] = pd.Index(labels).take(np.tile(np.arange(len(across)), len(table)))
    long[value] = table[across].to_numpy().ravel()
    notes = [note for name in across for note in provenance.column_notes.get(name, [])][:2]
    word, lines = (
        ("data row", np.arange(len(table)) + 1)
        if provenance.lines is None
        else (provenance.line_word, provenance.lines)
    )
    return (
        long,
        replace(provenance, lines=lines[rows], line_word=word, column_notes=provenance.column_notes | {value: notes}),
        rows,
    )


def _check_calendar_order(months: list[int], source: str) -> None:
    if months[0] != 1 and all((later - earlier) % 12 == 12 // len(months) for earlier, later in pairwise(months)):
        raise InputError(
            f"The months of {source} do not start with January, so it is not clear which year each is in. Give each "
            "column its whole date, as in 2024-04."
        )


def _times_across(table: pd.DataFrame, source: str) -> tuple[dict[str, object], list[str | None]] | None:
    """Find the columns whose names are times, or return None if the table has none.

    Returns:
        The time that each such column stands for, and the columns that together give a cell's stamp. Among the latter,
            None stands for the column names themselves.
    """
    names = list(table.columns)
    months = {name: month for name in names if (month := month_number(name))}
    fills_a_year = sorted(months.values()) in ([*range(1, 13)], [1, 4, 7, 10])
    year = year_column(table.drop(columns=[*months])) if fills_a_year else None
    if year:
        _check_calendar_order([*months.values()], source)
        return {**months}, [year, None]
    across: dict[str, object] = {name: name for name in names if DATE.fullmatch(name)}
    years = {name: int(found[1]) for name in names if (found := _YEAR_NAME.fullmatch(name)) and is_year(found[1])}
    clock_times: dict[str, object] = {name: name for name in names if re.fullmatch(CLOCK, name)}
    if max(len(across), len(years), len(clock_times)) < 3:
        return None
    down = {
        name: table[name] for name in names if name not in {*across, *years, *clock_times} and names.count(name) == 1
    }
    dated = next((name for name, column in down.items() if is_dated(column)), None)
    if len(clock_times) > 2:
        return (clock_times, [dated, None]) if dated else None
    if len(across) > 2:
        return across, [None]
    for name, column in down.items():
        numbers = [month_number(cell) for cell in column.drop_duplicates().head(13)]
        if all(numbers) and len(numbers) > 3:
            _check_calendar_order(numbers, source)
            return {**years}, [None, name]
    return None if dated else ({**years}, [None])


def _row_labels(table: pd.DataFrame, source: str) -> list[str]:
    """The fewest columns of words, from the left, that tell the rows apart."""
    words = [str(name) for name, column in table.items() if not holds_numbers(column) and column.notna().any()]
    for labels in [*([name] for name in words), *(words[:count] for count in range(2, len(words) + 1))]:
        if not table.duplicated(labels).any() and (len(labels) > 1 or not table[labels[0]].hasnans):
            return labels
    raise InputError(
        f"{source} has its times across the columns. Name the columns that tell its rows apart with data.id, or add "
        "the rows up with data.duplicates=sum."
    )


def _from_times_across(
    table: pd.DataFrame, settings: S, provenance: Provenance, find_ids: bool
) -> tuple[S, LongTable] | None:
    """Stack a table whose times run across the columns. Returns None if it is not to be read that way."""
    target = settings.target
    if settings.time is False or isinstance(target, list) or (target is not None and matching(table, target)):
        return None
    found = _times_across(table, provenance.source)
    if found is None:
        return None
    across, times = found
    repeated = [name for name in table.columns[table.columns.duplicated()] if name in across]
    if repeated:
        raise InputError(f'{provenance.source} has more than one column "{repeated[0]}". Correct the heading of one.')
    chosen = np.arange(len(table))
    down = [name for name in times if name]
    labels = table.drop(columns=[*across, *down])
    # A target that labels some of the rows picks those. Any other is just what the values are called.
    if target is not None:
        named = labels.map(folded).eq(folded(target)).any(axis=1).to_numpy()
        chosen = np.flatnonzero(named) if named.any() else chosen
    if find_ids and settings.id is None and settings.duplicates == "auto":
        picked = table.iloc[chosen]
        if picked.duplicated(down).any() if down else len(picked) > 1:
            first = picked[down].eq(picked[down].iloc[0]).all(axis=1).to_numpy()
            settings = settings.changed(id=_row_labels(labels.iloc[chosen[first]], provenance.source))
    label = _unused_name({(1, True): "time", (2, True): "year"}.get((len(times), times[0] is None), "period"), table)
    value = target or _unused_name(_VALUE, table)
    first_name, *_, last_name = across
    provenance.notes.append(
        f'The {len(across):,} columns from "{first_name}" to "{last_name}" were read as times, and their cells as '
        f'"{value}". To forecast one column, name it as data.target.'
    )
    long, provenance, rows = _stacked(table, provenance, [*across], label, [*across.values()], value)
    if len(chosen) < len(table) and provenance.lines is not None:
        kept = np.isin(rows, chosen)
        long = long[kept].reset_index(drop=True)
        provenance = replace(provenance, lines=provenance.lines[kept])
        rows = rows[kept]
    columns = settings.changed(target=value, time=[name or label for name in times])
    return settings.changed(target=value), LongTable(long, columns, provenance, rows)


def _from_several_targets(table: pd.DataFrame, settings: S, provenance: Provenance) -> tuple[S, LongTable]:
    """Each target becomes a series, named after its column."""
    others = [find_column(table, name, provenance) for name in settings.changed(target=None).named_columns]
    if isinstance(settings.target, list):
        targets = {find_column(table, name, provenance): name for name in settings.target}
    else:
        times = find_time_columns(table, others) if settings.time is None else []
        targets = {
            name: name for name in numeric_columns(table, [*others, *times], settings.na_values, provenance.source)
        }
    shared = targets.keys() & others
    if shared:
        raise InputError(f'"{shared.pop()}" is one of several targets, so no other data setting can name it.')
    numbers = {
        name: column_values(table[name], settings.na_values, settings.decimal, provenance, None) for name in targets
    }
    provenance.notes.append(
        f"The {counted(len(targets), 'target')} are series of one model, each named in the column id."
    )
    label = _unused_name("series", table)
    value = _unused_name(_VALUE, table)
    provenance = replace(
        provenance, column_notes={key: notes for key, notes in provenance.column_notes.items() if key not in targets}
    )
    long, provenance, rows = _stacked(
        table.assign(**numbers), provenance, [*targets], label, [*targets.values()], value
    )
    columns = settings.changed(target=value, id=[*settings.id_columns, label])
    return settings.changed(target=[*targets.values()]), LongTable(long, columns, provenance, rows)


def long_table(table: pd.DataFrame, settings: S, provenance: Provenance, find_ids: bool) -> tuple[S, LongTable]:
    """Bring a table to the long layout. Also returns the settings, with the detected target and ids filled in."""
    if isinstance(settings.target, list) and len(settings.target) == 1:
        settings = settings.changed(target=settings.target[0])
    wants_all = settings.target == ALL_TARGETS and not matching(table, ALL_TARGETS)
    found = _from_times_across(table, settings.changed(target=None) if wants_all else settings, provenance, find_ids)
    if found:
        return found
    if wants_all or isinstance(settings.target, list):
        return _from_several_targets(table, settings, provenance)
    return settings, LongTable(table, settings, provenance)
