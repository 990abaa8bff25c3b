"""A checked series."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fuzzytorch.data._clock import Clock


@dataclass(frozen=True)
class Series:
    """One row per tick of the clock, oldest first.

    Attributes:
        values: ``[ticks, columns]`` with the target first; NaN where a value is missing.
        n_rows: How many data rows the table has.
        rows: Each tick's 0-based index among the table's data rows; -1 where the table lacks the row.
        stamps: Each tick's time; its row number when there is no time column.
        time_column: Its name; several are joined by `` + ``.
        notes: What was detected, skipped, reordered, dropped or left as a gap, for the user to read.
        skips_absent: Whether absent rows were closed up, and not left as gaps.
        n_known: How many of the columns, the last ones, are known in advance.
        ahead: Their values in the rows after the last target.
        name: Its id, in a table of several series.
    """

    source: str
    columns: list[str]
    values: np.ndarray
    n_rows: int
    rows: np.ndarray
    stamps: pd.Index
    clock: Clock = field(default_factory=Clock)
    time_column: str | None = None
    time_format: str | None = None
    notes: tuple[str, ...] = ()
    skips_absent: bool = False
    n_known: int = 0
    ahead: np.ndarray | None = None
    name: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def take(self, ticks: slice | np.ndarray) -> "Series":
        return replace(self, values=self.values[ticks], rows=self.rows[ticks], stamps=self.stamps[ticks])

    def noting(self, note: str) -> "Series":
        return replace(self, notes=(*self.notes, note))
