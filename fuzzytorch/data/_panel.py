"""From a table to checked series: the chosen columns, as numbers, for each id."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch.data._columns import as_frame, column_values, find_column, only_target
from fuzzytorch.data._origin import Origin
from fuzzytorch.data._series import Series
from fuzzytorch.data._sources import as_list
from fuzzytorch.data._time_axis import on_time_axis
from fuzzytorch.data._time_columns import find_time_columns, fitted_time_columns, read_time

_MOST_NOTES = 5


def _time_columns(
    table: pd.DataFrame, setting: Any, taken: list[str], origin: Origin, like: Series | None
) -> list[str]:
    if setting is not None:
        return [] if setting is False else [find_column(table, name, origin) for name in as_list(setting)]
    fitted = fitted_time_columns(table, like.time_column) if like and like.time_column else []
    return fitted or find_time_columns(table, taken, origin)


def make_panel(table: Any, data: Mapping[str, Any], like: Series | None = None) -> list[Series]:
    """Apply the ``data`` settings to a table, which must be spaced ``like`` the series a model was fitted on.

    There is a series for each value of ``data.id``. The first carries the notes.
    """
    origin = Origin.of(table)
    table, source = as_frame(table), origin.source
    if table.empty:
        raise InputError(f"{source} has no rows.")
    # The series keeps the names as they were asked for, however the table spells them.
    names: dict[str, str] = {}
    for name in [*as_list(data["target"]), *as_list(data["features"])]:
        names.setdefault(find_column(table, name, origin), str(name))
    known = {find_column(table, name, origin): str(name) for name in as_list(data["known"])}
    if shared := known.keys() & names.keys():
        raise InputError(f'"{shared.pop()}" is in data.known, so it cannot also be the target or a feature.')
    ids = [find_column(table, name, origin) for name in as_list(data["id"])]
    times = _time_columns(table, data["time"], [*names, *known, *ids], origin, like)
    if data["target"] is None:
        target = only_target(table, [*times, *names, *known, *ids], as_list(data["na_values"]), source)
        target = find_column(table, target, origin)
        names = {target: target, **names}
    names |= known
    columns = list(names.values())
    if times == list(names)[:1]:
        raise InputError(f'"{times[0]}" cannot be both the target and the time column.')

    recent = dict(zip(like.columns, like.values.T, strict=True)) if like else {}
    values = np.column_stack([column_values(table[one], data, origin, recent.get(name)) for one, name in names.items()])
    series = Series(source, columns, values, len(table), np.arange(len(table)), pd.RangeIndex(len(table)))
    if times:
        pieces = [table[find_column(table, name, origin)] for name in times]
        stamps, form = read_time(pieces, data["time_format"], origin, like.time_format if like else None)
        series = replace(series, stamps=stamps, time_column=" + ".join(times), time_format=form)
    series = replace(series, notes=tuple(origin.notes), n_known=len(known))
    if not ids:
        return [on_time_axis(series, data, origin, like)]

    labels = table[ids[0]]
    if labels.isna().any():
        raise InputError(f'{source} has no "{ids[0]}" on {origin.where(int(labels.isna().to_numpy().argmax()))}.')
    whole = labels.dtype.kind == "f" and (labels % 1 == 0).all()
    groups = (labels.astype("int64") if whole else labels).astype(str).to_frame().groupby(ids[0], sort=False).indices
    parts = {
        str(name): replace(
            series.take(np.asarray(rows)), source=f'series "{name}" of {source}', name=str(name), notes=()
        )
        for name, rows in groups.items()
    }
    if not times:
        parts = {name: replace(part, stamps=pd.RangeIndex(len(part))) for name, part in parts.items()}
    # All are held to the spacing of the longest.
    like = like or on_time_axis(max(parts.values(), key=len), data, origin, None)
    panel = [on_time_axis(part, data, origin, like) for part in parts.values()]
    noted = [f'Series "{part.name}": {note}' for part in panel for note in part.notes]
    more = [f"There are {len(noted) - _MOST_NOTES:,} more such notes."] * (len(noted) > _MOST_NOTES)
    return [replace(panel[0], notes=(*series.notes, *noted[:_MOST_NOTES], *more)), *panel[1:]]
