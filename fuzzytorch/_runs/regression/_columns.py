"""Taking a run's columns from a file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import Provenance, column_values, find_column, holds_numbers, holds_words, load_table
from fuzzytorch._inputs.settings import DataSettings, Limits, complete
from fuzzytorch._learning.table_rules import as_words
from fuzzytorch._text import counted


@dataclass
class Source:
    """A table that was read from a file. Notes for the user collect in ``provenance.notes``."""

    data: DataSettings
    table: pd.DataFrame
    provenance: Provenance

    @classmethod
    def read(cls, data: DataSettings) -> "Source":
        table = load_table(data, Limits.of(complete({})["limits"]))
        if not len(table):
            raise InputError(f"{Provenance.of(table).source} has no rows.")
        return cls(data, table, Provenance.of(table))

    def find(self, name: object) -> str:
        return find_column(self.table, name, self.provenance)

    def numbers(self, name: str) -> np.ndarray:
        column = self.table[self.find(name)]
        if column.isna().all():
            return np.full(len(column), np.nan)
        return column_values(column, self.data.na_values, self.data.decimal, self.provenance, None)

    def words(self, name: str) -> pd.Series:
        words = as_words(self.table[self.find(name)])
        return words.mask(words.isin(as_words(pd.Series(self.data.na_values, dtype=object))))

    def holds_numbers(self, name: str) -> bool:
        column = self.table[name]
        markers = self.data.na_values
        return holds_numbers(column, markers) and not holds_words(column, markers)

    def columns(self, numeric: dict[str, bool]) -> pd.DataFrame:
        """The columns named in ``numeric``, each as numbers where that says True and as words otherwise."""
        return pd.DataFrame(
            {name: self.numbers(name) if is_numeric else self.words(name) for name, is_numeric in numeric.items()}
        )

    def _only_identifies_rows(self, name: str) -> bool:
        """Whether the column is a name, a time or a running number, from which nothing carries over to new rows."""
        column = self.table[name].dropna()
        if not self.holds_numbers(name):
            return column.dtype.kind in "mM" or column.nunique() > len(column) / 2 or column.empty
        return column.dtype.kind in "iuf" and column.iloc[0] in (0, 1) and bool((np.diff(column) == 1).all())

    def features(self, target: str) -> dict[str, bool]:
        """The columns to predict from, and whether each holds numbers."""
        names = [self.find(name) for name in self.data.features]
        if target in names:
            raise InputError(f'"{target}" is the target, and cannot also be in data.features.')
        if not names:
            others = [name for name in self.table.columns if name != target]
            names = [name for name in others if not self._only_identifies_rows(name)]
            skipped = [f'"{name}"' for name in others if name not in names]
            if skipped:
                self.provenance.notes.append(
                    f"Left out {counted(len(skipped), 'column')} that only name or count the rows: "
                    f"{', '.join(skipped)}. Choose columns with data.features."
                )
        if not names:
            raise InputError(f'{self.provenance.source} has no column to predict "{target}" from.')
        return {name: self.holds_numbers(name) for name in names}
