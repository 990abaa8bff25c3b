"""Which series are summed together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzytorch._errors import InputError, suggestion
from fuzzytorch._inputs.series import BETWEEN_IDS, Panel, flag_name

# A hierarchy takes in the columns with the fewest groups first, until it would have more sums than this.
_MOST_SUMS = 200


def _id_part(panel: Panel, id_columns: Sequence[str], column: str) -> np.ndarray:
    assert panel.names is not None
    if len(id_columns) == 1:
        return panel.names
    parts = [str(name).split(BETWEEN_IDS) for name in panel.names]
    for name, own in zip(panel.names, parts, strict=True):
        if len(own) != len(id_columns):
            raise InputError(
                f'The "{column}" of series "{name}" is unclear, as one of its ids is empty or holds "{BETWEEN_IDS}". '
                "Fill in or rename that id, and fit again."
            )
    return np.array([own[id_columns.index(column)] for own in parts], dtype=object)


def _constant(panel: Panel, name: str, column: str) -> np.ndarray:
    """Each series' one value of the input ``name``, which comes from the table's ``column``."""
    values = panel.values[:, panel.columns.index(name)]
    low = np.fmin.reduceat(values, panel.starts)
    is_unfit = low != np.fmax.reduceat(values, panel.starts)
    if is_unfit.any():
        whose = panel.described(int(is_unfit.argmax()))
        raise InputError(f'"{column}" cannot group the series, as it is empty or changes within {whose}.')
    return low


def _words(panel: Panel, column: str) -> np.ndarray:
    words = panel.words[column]
    labels = np.full(panel.n_series, None, dtype=object)
    for word in filter(words.get, words):
        labels[_constant(panel, flag_name(column, word), column) == 1] = word
    is_open = pd.isna(labels)
    without_flag = [word for word in words if not words[word]]
    if is_open.any() and len(without_flag) != 1:
        raise InputError(
            f'The model does not keep the "{column}" of {panel.described(int(is_open.argmax()))}, since that word is '
            "rare or new. List the column in data.id, and fit again."
        )
    labels[is_open] = without_flag[:1] if is_open.any() else []
    return labels


def _other_columns(panel: Panel) -> list[str]:
    given = panel.columns[1 : len(panel.columns) - len(panel.holidays)]
    return list(dict.fromkeys(panel.flags.get(name, name) for name in given))


def _labels(panel: Panel, id_columns: Sequence[str], column: str) -> np.ndarray:
    """Each series' value of the column, as text."""
    if column in id_columns and panel.names is not None:
        return _id_part(panel, id_columns, column)
    if column in panel.words:
        return _words(panel, column)
    if column in _other_columns(panel):
        return np.array([f"{value:.15g}" for value in _constant(panel, column, column)], dtype=object)
    known = [*id_columns, *_other_columns(panel)]
    listed = f"It has: {', '.join(known)}." if known else "It has none."
    raise InputError(
        f'The model has no column "{column}" to group by.{suggestion(column, known)} {listed} '
        "To group by another, list it in data.id or data.known when you fit."
    )


@dataclass(frozen=True, eq=False)
class Grouping:
    """
    Attributes:
        by: The columns whose values make the groups; none for the total of all series.
        codes: Each series' group.
        names: Each group's id; None if there is only the total, or a series without an id.
    """

    by: tuple[str, ...]
    codes: np.ndarray
    names: np.ndarray | None

    @classmethod
    def apart(cls, panel: Panel) -> "Grouping":
        return cls((), np.arange(panel.n_series), panel.names)

    @classmethod
    def of(cls, panel: Panel, id_columns: Sequence[str], by: Sequence[str]) -> "Grouping":
        if not by:
            return cls((), np.zeros(panel.n_series, dtype=int), None)
        labels = zip(*(_labels(panel, id_columns, column) for column in by), strict=True)
        codes, names = pd.factorize(np.array([BETWEEN_IDS.join(map(str, own)) for own in labels], dtype=object))
        return cls(tuple(by), codes, np.asarray(names))

    def __len__(self) -> int:
        return int(self.codes.max()) + 1

    def among(self, series: np.ndarray) -> "Grouping":
        """The groups of only these series."""
        codes, kept = pd.factorize(self.codes[series])
        return Grouping(self.by, codes, None if self.names is None else self.names[kept])

    @property
    def matrix(self) -> sparse.csr_array:
        """``[groups, series]``, with 1 where the series belongs to the group."""
        return sparse.csr_array((np.ones(len(self.codes)), (self.codes, np.arange(len(self.codes)))))


def hierarchy(panel: Panel, id_columns: Sequence[str]) -> list[Grouping]:
    """The total, and then the groups of each id column and constant column, the fewest first."""
    constants = [panel.flags.get(name, name) for name in panel.constants]
    found = []
    for column in dict.fromkeys([*id_columns, *constants]):
        try:
            found.append(Grouping.of(panel, id_columns, [column]))
        except InputError:
            continue
    levels = [Grouping.of(panel, id_columns, [])]
    for one in sorted(found, key=len):
        is_new = not any(np.array_equal(one.codes, other.codes) for other in levels)
        if is_new and len(one) < panel.n_series and sum(map(len, levels)) + len(one) <= _MOST_SUMS:
            levels.append(one)
    return levels
