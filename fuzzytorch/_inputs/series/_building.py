"""From a table to a panel: the chosen columns, as numbers, for each id."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import (
    Provenance,
    as_frame,
    column_values,
    find_column,
    holds_words,
    index_columns,
    load_table,
    numeric_columns,
)
from fuzzytorch._inputs.series._ahead import constant_columns, reaching_ahead, with_constants_filled
from fuzzytorch._inputs.series._holiday_sources import (
    Events,
    listed_years,
    notes_on_calendars,
    read_events,
    with_files_read,
)
from fuzzytorch._inputs.series._holidays import with_holidays
from fuzzytorch._inputs.series._ids import grouped
from fuzzytorch._inputs.series._layouts import ALL_TARGETS, LongTable, long_table, with_ids_found
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._renamed_holidays import holiday_names, remembering_days, under_fitted_names
from fuzzytorch._inputs.series._row_order import check_row_order
from fuzzytorch._inputs.series._time_axis import from_the_first_target, on_time_axis, one_row_per_time
from fuzzytorch._inputs.series._time_columns import find_time_columns, fitted_time_columns, read_time
from fuzzytorch._inputs.series._words import with_flags, word_codes
from fuzzytorch._inputs.series._zones import in_local_time
from fuzzytorch._inputs.settings import DataSettings, Demand, Limits, as_list
from fuzzytorch._logs import log


@dataclass(frozen=True)
class _Columns:
    """The table's columns by their roles.

    Attributes:
        values: The target, the features and then the known columns, each with the name that it was asked for by.
    """

    values: dict[str, str]
    n_known: int
    ids: list[str]
    times: list[str]


def _chosen_columns(long: LongTable, like: Panel | None) -> _Columns:
    table = long.table
    settings = long.columns
    provenance = long.provenance
    names: dict[str, str] = {}
    for name in [*as_list(settings.target), *settings.features]:
        names.setdefault(find_column(table, name, provenance), name)
    known = {find_column(table, name, provenance): name for name in settings.known}
    shared = known.keys() & names.keys()
    if shared:
        raise InputError(f'"{shared.pop()}" is in data.known, so it cannot also be the target or a feature.')
    ids = [find_column(table, name, provenance) for name in settings.id_columns]
    if settings.time is not None:
        times = [find_column(table, name, provenance) for name in as_list(settings.time or None)]
    else:
        fitted = fitted_time_columns(table, like.time_column) if like and like.time_column else []
        times = fitted or find_time_columns(table, [*names, *known, *ids], ids)
    if settings.target is None:
        numeric = numeric_columns(table, [*times, *names, *known, *ids], settings.na_values, provenance.source)
        if len(numeric) > 1:
            raise InputError(
                f"Choose the column to forecast with data.target. {provenance.source} has: {', '.join(numeric)}. For "
                f"several, give a list, or data.target={ALL_TARGETS}."
            )
        target = find_column(table, numeric[0], provenance)
        names = {target: target, **names}
    if settings.time is None:
        check_row_order(table, times, [*names, *known, *ids], ids, provenance)
    if times == list(names)[:1]:
        raise InputError(f'"{times[0]}" cannot be both the target and the time column.')
    return _Columns(names | known, len(known), ids, times)


def _panel_of_rows(long: LongTable, chosen: _Columns, like: Panel | None) -> tuple[Panel, dict[str, list[str]]]:
    """Make a panel with one tick for each row of the table, not yet sorted or put on a clock.

    A column of words is held as codes. The second result gives the words that the codes of each such column stand for.
    """
    table = long.table
    settings = long.columns
    provenance = long.provenance
    recent = dict(zip(like.columns, like.values.T, strict=True)) if like else {}
    columns = []
    words = {}
    for place, (one, name) in enumerate(chosen.values.items()):
        if name in like.words if like else place and holds_words(table[one], settings.na_values):
            values, words[name] = word_codes(table[one], list(settings.na_values), like.words[name] if like else ())
        else:
            values = column_values(table[one], settings.na_values, settings.decimal, provenance, recent.get(name))
        columns.append(values)
    n_rows = len(table)
    names = list(chosen.values.values())
    panel = Panel(
        provenance.source,
        names,
        np.column_stack(columns),
        np.array([0, n_rows]),
        n_rows,
        np.arange(n_rows),
        pd.RangeIndex(n_rows),
    )
    if chosen.times:
        pieces = [table[find_column(table, name, provenance)] for name in chosen.times]
        stamps, form = read_time(pieces, settings.time_format, provenance, like.time_format if like else None)
        stamps = in_local_time(stamps, settings.timezone, form == "unix", like.stamps if like else None)
        panel = replace(panel, stamps=stamps, time_column=" + ".join(chosen.times), time_format=form)
    panel = replace(panel, notes=tuple(dict.fromkeys(provenance.notes)), n_known=chosen.n_known)
    if chosen.ids:
        panel = grouped(panel, [table[name] for name in chosen.ids], provenance, like)
        panel = panel if chosen.times else replace(panel, stamps=pd.Index(panel.places))
    # Totals and other rows for longer periods have no stamp.
    return panel.take(np.asarray(panel.stamps.notna())) if panel.stamps.hasnans else panel, words


def _with_derived_columns(
    panel: Panel,
    data: DataSettings,
    words: dict[str, list[str]],
    events: Events,
    like: Panel | None,
    limits: Limits | None,
) -> Panel:
    """Add the flags for words and holidays, and the future ticks if no known column needs the table to give them."""
    panel = replace(panel, constants=like.constants if like else constant_columns(panel))
    has_holidays = bool(like.holidays if like else data.holidays)
    if (has_holidays or panel.constants) and panel.n_known == len(panel.constants):
        n_steps = max(as_list(data.horizon))
        if limits:
            n_cells = n_steps * panel.n_series * len(panel.columns)
            limits.check(Demand("horizon", n_steps, "steps ahead"), Demand("cells", n_cells, "values ahead"))
        panel = reaching_ahead(panel, n_steps)
    panel = with_constants_filled(panel)
    panel = with_flags(panel, words, like) if words else panel
    panel = with_holidays(panel, events, like) if has_holidays else panel
    return panel if panel.n_known or not np.any(panel.n_ahead) else panel.take(panel.is_past)


def _read(table: Any, data: DataSettings, like: Panel | None, limits: Limits | None) -> tuple[DataSettings, Panel]:
    provenance = Provenance.of(table)
    frame = as_frame(table)
    if frame.empty:
        raise InputError(f"{provenance.source} has no rows.")
    if like is None:
        data = with_ids_found(frame, data, index_columns(table))
    data, long = long_table(frame, data, provenance, find_ids=like is None)
    chosen = _chosen_columns(long, like)
    panel, words = _panel_of_rows(long, chosen, like)
    if data.holidays:
        data = data.changed(holidays=with_files_read(data.holidays))
    elif like and like.holidays:
        raise InputError("The model has holidays among its inputs, so data.holidays cannot be empty.")
    events, closed = read_events(data.holidays, panel.stamps, holiday_names(like))
    panel = one_row_per_time(panel, data, [panel.columns.index(name) for name in words], long.provenance)
    panel = on_time_axis(panel, data, closed, like)
    if long.rows is not None:
        rows = np.where(panel.rows < 0, -1, long.rows[panel.rows])
        panel = from_the_first_target(replace(panel, rows=rows, n_rows=len(frame)))
    data = data.changed(target=data.target or panel.columns[0], features=panel.columns[1 : 1 + panel.n_features])
    if not data.holidays:
        return data, _with_derived_columns(panel, data, words, events, like, limits)
    events, notes = under_fitted_names(events, listed_years(panel.stamps), like)
    panel = _with_derived_columns(panel, data, words, events, like, limits)
    notes += notes_on_calendars(data.holidays, panel.stamps, fitting=like is None)
    return data, remembering_days(replace(panel, notes=(*panel.notes, *notes)), events)


def make_panel(table: Any, data: DataSettings, like: Panel | None = None) -> Panel:
    """Build the series of a table.

    ``like`` is the panel that a model was fitted on. The table is then read in the same way: with the same clock, time
    format, words and holidays.
    """
    return _read(table, data, like, None)[1]


def read_panel(table: Any, data: DataSettings, limits: Limits) -> tuple[DataSettings, Panel]:
    """Read the series from a table or a path, or with None from the source that the settings name.

    Returns:
        The settings with what was detected filled in, such as the target and the ids, and the panel.
    """
    if isinstance(table, str | os.PathLike):
        data = data.changed(path=os.fspath(table))
        table = None
    elif table is not None:
        data = data.changed(path=None, published=None, generator=None)
    data, panel = _read(load_table(data, limits) if table is None else table, data, None, limits)
    return data.changed(path=data.path and str(Path(data.path).expanduser().absolute())), panel


def log_reading(panel: Panel) -> None:
    """Log a line on what was read, followed by the panel's notes."""
    order = f'one every {panel.clock} by "{panel.time_column}"' if panel.time_column else "in row order"
    source = panel.source if panel.names is None else f"{panel.n_series:,} series in {panel.source}"
    log.info('Read %s rows of "%s" from %s, %s.', f"{panel.n_rows:,}", panel.columns[0], source, order)
    for note in panel.notes:
        log.warning(note)
