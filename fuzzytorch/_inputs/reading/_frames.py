"""Any table in memory as a flat DataFrame."""

from typing import Any, Protocol

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, optional


class ForeignTable(Protocol):
    """A Polars or Arrow table."""

    def to_pandas(self) -> pd.DataFrame: ...


def _without_wide_integers(table: Any) -> Any:
    """Arrow lacks Polars' integers of 128 bits. They become ordinary ones where they fit, and else text."""
    for name in [name for name, kind in table.schema.items() if str(kind) in ("Int128", "UInt128")]:
        narrow = table[name].cast(int, strict=False)
        table = table.with_columns(narrow if narrow.null_count() == table[name].null_count() else table[name].cast(str))
    return table


def _from_other_library(table: Any) -> Any:
    """Convert a Polars or Arrow table to pandas. Anything else is returned as it is."""
    library = type(table).__module__.partition(".")[0]
    if library not in ("polars", "pyarrow"):
        return table
    optional("pyarrow", "files", "Reading a Polars table")
    table = table.collect() if hasattr(table, "collect") else table
    if library == "polars" and hasattr(table, "to_frame"):
        return _without_wide_integers(table.to_frame()).to_series().to_pandas()
    if library == "polars" and hasattr(table, "with_columns"):
        table = _without_wide_integers(table)
    return table.to_pandas() if hasattr(table, "to_pandas") else table


def index_columns(table: Any) -> list[str]:
    """The names that the levels of a MultiIndex get as columns."""
    index = getattr(table, "index", None)
    if not isinstance(index, pd.MultiIndex):
        return []
    return [f"level_{place}" if name is None else str(name) for place, name in enumerate(index.names)]


def as_frame(table: Any) -> pd.DataFrame:
    """Convert a table, Series, array or dictionary to a DataFrame with text column names and a plain index.

    An index that is named, holds times or has several levels becomes one or more columns.
    """
    table = _from_other_library(table)
    if isinstance(table, np.ndarray | list | tuple) and np.ndim(table) == 1:
        table = pd.Series(table)
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if isinstance(table, np.ndarray | dict):
        table = pd.DataFrame(table)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Expected a pandas, Polars or Arrow table, a Series, an array or a path, got {type(table).__name__}."
        )
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis([" ".join(map(str, levels)).strip() for levels in table.columns], axis=1)
    levels = index_columns(table)
    if levels:
        table = table.rename_axis(levels).reset_index([name for name in levels if name not in table])
        table = table.reset_index(drop=True)
    timed = isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex)
    name = table.index.name or ("time" if timed else "label")
    # Beside dates across the columns, words down the index name the series.
    labelled = isinstance(table.columns, pd.DatetimeIndex | pd.PeriodIndex) and table.index.dtype.kind == "O"
    kept = (timed or labelled or table.index.name is not None) and name not in table
    table = table.rename(columns=str)
    table = table.reset_index(names=str(name)) if kept else table.reset_index(drop=True)
    table.attrs = {}
    return table
