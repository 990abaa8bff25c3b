"""Any number of checked series, held end to end in flat arrays."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series._clock import Clock
from fuzzytorch._text import counted

# Between a column and a word, in the name of the input that is 1 where the column has that word.
IS_WORD = " is "


def flag_name(column: str, word: str) -> str:
    return f"{column}{IS_WORD}{word}"


@dataclass(frozen=True, eq=False)
class Panel:
    """Each series has one row for each tick of the clock, oldest first. A tick is an index into the flat arrays.

    Attributes:
        values: ``[ticks, columns]`` with the target first; NaN where a value is missing.
        offsets: Series ``i`` has the ticks from ``offsets[i]`` up to ``offsets[i + 1]``.
        n_rows: How many data rows the table has.
        rows: Each tick's 0-based index among the table's data rows; -1 where the table lacks the row.
        stamps: Each tick's time; its number within its series when there is no time column.
        names: Each series' id; None for a table without ids.
        time_column: Its name; several are joined by `` + ``.
        notes: What was detected, skipped, reordered, dropped or left as a gap, for the user to read.
        skips_absent: Whether absent rows were closed up, and not left as gaps.
        n_known: How many of the columns, the last ones, are known in advance.
        n_ahead: For each series, how many ticks follow its last target. They give the known columns' future values.
        words: For each column of words, those seen in training, and whether each has a flag among the ``columns``.
        holidays: The very last columns, each as its event and how many steps later that comes.
        constants: The table's known columns that never change within a series.
        events: Each holiday and event of ``data.holidays``, with its days in these years and after, counted from 1970.
    """

    source: str
    columns: list[str]
    values: np.ndarray
    offsets: np.ndarray
    n_rows: int
    rows: np.ndarray
    stamps: pd.Index
    names: np.ndarray | None = None
    clock: Clock = field(default_factory=Clock)
    time_column: str | None = None
    time_format: str | None = None
    notes: tuple[str, ...] = ()
    skips_absent: bool = False
    n_known: int = 0
    n_ahead: np.ndarray | int = 0
    words: dict[str, dict[str, bool]] = field(default_factory=dict)
    holidays: tuple[tuple[str, int], ...] = ()
    constants: tuple[str, ...] = ()
    events: dict[str, tuple[int, ...]] | None = None

    @property
    def n_series(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_features(self) -> int:
        return len(self.columns) - self.n_known - 1

    @property
    def flags(self) -> dict[str, str]:
        """Maps each 0/1 column that stands for a word to the table's column that holds the word."""
        return {flag_name(name, word): name for name, words in self.words.items() for word in words if words[word]}

    @property
    def given_ahead(self) -> list[str]:
        """The known columns whose future values the user's table must give, which holidays and constants need not."""
        known = self.columns[1 + self.n_features : len(self.columns) - len(self.holidays)]
        return [name for name in dict.fromkeys(self.flags.get(one, one) for one in known) if name not in self.constants]

    @property
    def starts(self) -> np.ndarray:
        """The first tick of each series."""
        return self.offsets[:-1]

    @cached_property
    def ends(self) -> np.ndarray:
        """For each series, the tick after its last target."""
        return self.offsets[1:] - self.n_ahead

    @cached_property
    def lengths(self) -> np.ndarray:
        """The number of ticks of each series, up to its last target."""
        return self.ends - self.starts

    @cached_property
    def members(self) -> np.ndarray:
        """The series that each tick belongs to."""
        return np.repeat(np.arange(self.n_series), np.diff(self.offsets))

    @cached_property
    def places(self) -> np.ndarray:
        """Each tick's position within its own series, from 0."""
        places = np.arange(len(self.values))
        places -= self.starts.repeat(np.diff(self.offsets))
        return places

    @cached_property
    def is_past(self) -> np.ndarray:
        """Whether each tick is at or before its series' last target."""
        return self.places < self.lengths[self.members] if np.any(self.n_ahead) else np.ones(len(self.values), bool)

    @cached_property
    def observed(self) -> np.ndarray:
        """Whether each tick has a target that is not missing."""
        return ~np.isnan(self.values[:, 0])

    @cached_property
    def was_negative(self) -> np.ndarray:
        """Whether a target of its series has been negative, up to each tick."""
        return self.running_count(self.values[:, 0] < 0) > 0

    @cached_property
    def distinct_stamps(self) -> tuple[np.ndarray, pd.Index]:
        """Each tick's index among the distinct stamps, and those stamps.

        Series share most of their stamps, so working on the distinct ones is much quicker.
        """
        return pd.factorize(self.stamps)

    @cached_property
    def times(self) -> pd.Index:
        """The distinct stamps that have a row or a target, up to each series' last target, in order."""
        codes, distinct = self.distinct_stamps
        used = np.zeros(len(distinct), dtype=bool)
        used[codes[self.is_past & ((self.rows >= 0) | self.observed)]] = True
        return distinct[used].sort_values()

    @cached_property
    def time_ranks(self) -> np.ndarray:
        """For each tick, the place of the latest of :attr:`times` that is not after it."""
        codes, distinct = self.distinct_stamps
        return (self.times.searchsorted(distinct, side="right") - 1)[codes]

    def count(self, ticks: np.ndarray) -> np.ndarray:
        """For each series, how many of its ticks are in the mask ``ticks``."""
        return np.bincount(self.members[ticks], minlength=self.n_series)

    def running_count(self, ticks: np.ndarray) -> np.ndarray:
        """For each tick, how many ticks of its series are in the mask ``ticks``, up to and including itself."""
        counts = np.r_[0, ticks.cumsum()]
        return counts[1:] - counts[self.starts][self.members]

    def changes(self, values: np.ndarray) -> np.ndarray:
        """Given one value for each tick, the difference from the tick before. It is 0 at the start of a series."""
        changes = np.empty_like(values)
        np.subtract(values[1:], values[:-1], out=changes[1:])
        changes[self.starts] = 0
        return changes

    def filled(self, max_gap: int | None) -> np.ndarray:
        """The values, each carried forward within its series over at most ``max_gap`` missing ones."""
        if max_gap == 0:
            return self.values
        missing = np.isnan(self.values)
        if not missing.any():
            return self.values
        ticks = np.arange(len(self.values))[:, None]
        # A series' first tick counts as present, so that nothing is carried into it from the one before.
        latest = np.maximum.accumulate(np.where(missing & (self.places > 0)[:, None], 0, ticks), axis=0)
        carried = np.take_along_axis(self.values, latest, axis=0)
        return carried if max_gap is None else np.where(ticks - latest <= min(max_gap, len(ticks)), carried, np.nan)

    def take(self, ticks: np.ndarray) -> "Panel":
        """Keep the ticks of a mask, or of indices that are grouped by series. A series left without any is dropped."""
        members = self.members[ticks]
        ahead = ~self.is_past[ticks]
        counts = np.bincount(members, minlength=self.n_series)
        kept = counts > 0
        return replace(
            self,
            values=self.values[ticks],
            offsets=np.r_[0, counts[kept].cumsum()],
            rows=self.rows[ticks],
            stamps=self.stamps[ticks],
            names=None if self.names is None else self.names[kept],
            n_ahead=np.bincount(members[ahead], minlength=self.n_series)[kept],
        )

    def stamps_of(self, series: int) -> pd.Index:
        return self.stamps[self.starts[series] : self.ends[series]]

    def described(self, series: int) -> str:
        """What to call one of the series in a message."""
        return self.source if self.names is None else f'series "{self.names[series]}" of {self.source}'

    def noting(self, note: str, series: np.ndarray | None = None) -> "Panel":
        """A copy with one more note. If ``series`` is a mask, the note names the series that it is about."""
        if series is not None and self.names is not None:
            others = f" and {counted(int(series.sum()) - 1, 'other')}" if int(series.sum()) > 1 else ""
            note = f'Series "{self.names[series.argmax()]}"{others}: {note}'
        return replace(self, notes=(*self.notes, note))

    def fingerprint(self) -> str:
        """A hash of the values, by which a resumed run checks that its data has not changed."""
        return hashlib.sha256(self.values[self.is_past].tobytes()).hexdigest()
