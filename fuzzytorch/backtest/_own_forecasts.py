"""The forecasts that the user already has, as a rival."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import load_table
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._inputs.series import Panel, id_names
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.backtest._folds import stamps_like

OWN = "yours"
_VALUE_COLUMN = re.compile(r"forecast|lower|upper|q0\.\d+")


def _table(given: Any, settings: RunSettings) -> tuple[pd.DataFrame, str]:
    """The table, and what to call it."""
    if isinstance(given, pd.DataFrame):
        return given.reset_index(drop=True), "forecasts"
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"forecasts must be a pandas table or the path of a file, got {type(given).__name__}.")
    data = RunSettings.given({"data": {"path": os.fspath(given)}}).data.changed(id=settings.data.id)
    return load_table(data, settings.limits), os.fspath(given)


def _column(table: pd.DataFrame, source: str, *names: str | None) -> pd.Series:
    """The first of these columns that the table has."""
    for name in names:
        if name in table:
            return table[name]
    wanted = " or ".join(f'"{name}"' for name in dict.fromkeys(names) if name)
    raise InputError(f"{source} has no column {wanted}. Columns: {', '.join(map(str, table))}.")


def _numbers(column: pd.Series, source: str) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    is_bad = column.notna() & ~np.isfinite(numbers)
    if is_bad.any():
        raise InputError(f'"{column.name}" of {source} holds "{column[is_bad].iloc[0]}", which is no finite number.')
    return numbers


def _series(table: pd.DataFrame, source: str, panel: Panel, id_columns: list[str]) -> np.ndarray:
    """Each row's place among the panel's series; -1 for an id that the panel lacks."""
    if panel.names is None or (panel.n_series == 1 and "id" not in table):
        return np.zeros(len(table), dtype=int)
    has_own = bool(id_columns) and set(id_columns) <= set(table)
    ids = [table[name] for name in id_columns] if has_own else [_column(table, source, "id")]
    return pd.Index(panel.names).get_indexer(pd.Index(id_names(ids, source)))


@dataclass(frozen=True, eq=False)
class OwnForecasts:
    """``table`` is indexed by the target's tick, and by the tick of the origin if the user has said that."""

    table: pd.DataFrame
    source: str

    @classmethod
    def read(cls, given: Any, settings: RunSettings, panel: Panel) -> "OwnForecasts":
        table, source = _table(given, settings)
        _column(table, source, "forecast")
        values = pd.DataFrame({one: _numbers(table[one], source) for one in table if _VALUE_COLUMN.fullmatch(str(one))})
        series = _series(table, source, panel, settings.data.id_columns)
        times = stamps_like(panel, _column(table, source, panel.time_column, "time"), f"The times of {source}")
        places = pd.MultiIndex.from_arrays([panel.members, panel.stamps])
        keys = {"tick": places.get_indexer(pd.MultiIndex.from_arrays([series, times]))}
        if "step" in table:
            keys["origin"] = keys["tick"] - _numbers(table["step"], source).fillna(0).to_numpy(int)
        elif "cutoff" in table:
            cutoffs = stamps_like(panel, table["cutoff"], f"The cut-offs of {source}")
            n_between = panel.times.searchsorted(times, "right") - panel.times.searchsorted(cutoffs, "right")
            keys["origin"] = keys["tick"] - n_between
        values.index = pd.MultiIndex.from_frame(pd.DataFrame(keys))
        is_matched = keys["tick"] >= 0
        if not is_matched.any():
            raise InputError(f"No row of {source} has the time, and any id, of a row of {panel.source}.")
        is_repeated = values.index.duplicated() & is_matched
        if is_repeated.any():
            raise InputError(
                f'{source} has two forecasts for {times[is_repeated][0]}. Tell them apart by a column "step" or '
                '"cutoff", or keep one.'
            )
        return cls(values[is_matched], source)

    def at(self, problem: Problem, origins: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The origins that have a forecast for every observed step, and the columns ``[origins, steps]`` there."""
        ticks = problem.window.target_ticks(origins)
        keys = [ticks.ravel(), origins.repeat(ticks.shape[1])][: self.table.index.nlevels]
        found = self.table.reindex(pd.MultiIndex.from_arrays(keys))
        columns = {str(name): found[name].to_numpy().reshape(ticks.shape) for name in found}
        is_unobserved = np.isnan(problem.actual(origins))
        is_whole = (is_unobserved | ~np.isnan(columns["forecast"])).all(1)
        columns = {name: np.where(is_unobserved, 0.0, one)[is_whole] for name, one in columns.items()}
        return origins[is_whole], {name: one for name, one in columns.items() if not np.isnan(one).any()}
