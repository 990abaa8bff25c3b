"""From columns of numbers or words, with gaps, to features that are finite numbers."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import spellings
from fuzzytorch._text import counted, figure

# A column keeps its commonest words, if they recur. The others, and new ones, count as none of those.
_MOST_WORDS = 32


@dataclass(frozen=True)
class Feature:
    """One number that is derived from a column of the table.

    Attributes:
        place: The column's index in the table.
        kind: ``number`` is the column's value, with ``fill`` in its gaps. ``missing`` is 1 where the column has a gap,
            and ``word`` is 1 where it holds that ``word``.
    """

    place: int
    column: str
    kind: Literal["number", "missing", "word"]
    fill: float = 0.0
    word: str = ""

    def state(self, holds: bool = True) -> str:
        return ("not " if not holds else "") + ("missing" if self.kind == "missing" else self.word)

    @property
    def name(self) -> str:
        return self.column if self.kind == "number" else f"{self.column} is {self.state()}"


def as_words(column: pd.Series) -> pd.Series:
    """Each cell as text, or missing. A 3 stays "3" when a gap has turned its column into floats."""

    def word(cell: Any) -> str:
        return str(int(cell)) if isinstance(cell, float | np.floating) and cell.is_integer() else str(cell).strip()

    codes, distinct = pd.factorize(column)
    words = np.array([*(word(cell) or None for cell in distinct), None], dtype=object)
    return pd.Series(words[codes], index=column.index, dtype=object)


def _in_one_spelling(column: pd.Series, known: Collection[str] = ()) -> pd.Series:
    """The column's words, with one spelling for those that differ only in case or Unicode form."""
    words = as_words(column)
    return words.map(spellings(words.dropna().unique(), known)).astype(object)


def _numbers(column: pd.Series, name: str) -> np.ndarray:
    try:
        values = column.astype(object).where(column.notna(), np.nan) if column.dtype.kind == "O" else column
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
    except ValueError as error:
        raise InputError(f'"{name}" is a column of numbers, and has a cell that is none: {error}') from error
    if np.isinf(numbers).any():
        raise InputError(f'"{name}" has an infinite value (inf). Leave the cell empty if it is missing.')
    return numbers


def _holds_words(column: pd.Series, name: str) -> bool:
    if column.dtype.kind in "mMc":
        raise InputError(f'"{name}" holds {column.dtype}. Turn it into real numbers or words, or leave it out.')
    texts = {cell for cell in column if isinstance(cell, str)} if column.dtype.kind == "O" else set()
    if pd.to_numeric(pd.Series(list(texts), dtype=object), errors="coerce").notna().all():
        return False
    # Text among numbers is more likely a slip than a word. Reading it as a number will name it.
    return sum(isinstance(cell, Real) for cell in column.dropna()) <= column.count() / 2


def _features(place: int, name: str, column: pd.Series) -> list[Feature]:
    if _holds_words(column, name):
        cells = _in_one_spelling(column)
        counts = cells.value_counts().sort_index().sort_values(ascending=False, kind="stable")
        words = list(counts.index[counts > 1][:_MOST_WORDS])
        gaps = bool(cells.isna().any())
        # A column of only two words needs a feature for just one of them.
        words = words[-1:] if len(counts) == 2 and not gaps else words
        found = [Feature(place, name, "word", word=word) for word in words]
    else:
        numbers = _numbers(column, name)
        present = numbers[~np.isnan(numbers)]
        gaps = 0 < len(present) < len(numbers)
        found = [Feature(place, name, "number", float(np.median(present)))] if len(present) else []
    return found + [Feature(place, name, "missing")] * gaps


@dataclass(frozen=True)
class Encoding:
    """Turns a table of numbers, words and gaps into a matrix of finite numbers."""

    features: tuple[Feature, ...]

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """Choose the features from the training rows."""
        columns = enumerate(table.items())
        features = tuple(one for place, (name, column) in columns for one in _features(place, str(name), column))
        if not features:
            raise InputError("No column can be used: each is empty, or holds words of which none recurs.")
        return cls(features)

    @property
    def names(self) -> list[str]:
        return [feature.name for feature in self.features]

    def surprises(self, table: pd.DataFrame) -> list[str]:
        """A note for each column of numbers that has gaps here, but no feature that tells the rules of them."""
        marked = {one.place for one in self.features if one.kind == "missing"}
        return [
            f'"{one.column}" is missing in {counted(gaps, "row")}, where its median, {figure(one.fill)}, is used.'
            for one in self.features
            if one.kind == "number" and one.place not in marked and (gaps := int(table.iloc[:, one.place].isna().sum()))
        ]

    def _words_of(self, place: int) -> list[str]:
        return [one.word for one in self.features if one.place == place and one.kind == "word"]

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        """``[rows, features]`` for a table with the same columns in the same order."""
        of_words = {one.place for one in self.features if one.kind == "word"}
        words = {place: _in_one_spelling(table.iloc[:, place], self._words_of(place)) for place in of_words}
        encoded = np.empty((len(table), len(self.features)))
        for k, feature in enumerate(self.features):
            column = words[feature.place] if feature.place in words else table.iloc[:, feature.place]
            if feature.kind == "number":
                encoded[:, k] = np.nan_to_num(_numbers(column, feature.column), nan=feature.fill)
            else:
                encoded[:, k] = column.isna() if feature.kind == "missing" else column == feature.word
        return encoded
