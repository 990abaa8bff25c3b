"""Which values around a forecast's origin make up its window."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from torch import Tensor

from fuzzytorch._errors import InputError

_FEATURE_ROWS = 16
_FEWEST_RECENT_ROWS = 32
_YEARS = 2
# Longer spans, as a week of hours is, are read only twice over, or the window would be slow to work on.
_SHORT_SPAN = 31


@dataclass(frozen=True)
class WindowSpec:
    """The layout of a window: which values around a forecast's origin it holds, and in what order.

    The origin is the last row whose target is known. An offset counts rows after it, so the past has negative offsets.
    A window holds, in this order, the target at ``target_offsets``, each past-only column at ``feature_offsets``, each
    known column at ``known_offsets``, and each calendar value at ``steps``. Anything missing is NaN.

    Attributes:
        steps: The steps to forecast, ascending.
        seasons: Season lengths in rows, ascending.
        year: Rows in a year, if the window is to hold the same time in the two years before; otherwise 0.
        n_features: How many past-only columns there are. Those are known up to the origin.
        n_known: How many columns are known in advance.
        calendar: Names of values at the targets' times: ``hour`` (0 to 24, with minutes as a fraction), ``weekday`` (0
            for Monday to 6), ``day of year`` (1 to 366), or ``date`` (whole days since 1970-01-01). No rule tests the
            date. It lets the same date in an earlier year be found across a leap day.
        history: The length of the block of recent rows; 0 to derive it from the seasons.
        spacing: Seconds from one row to the next; 0 without time stamps.
        skips_outliers: Whether a target far from the rest of its window counts as missing.

    Example:
        >>> spec = WindowSpec(steps=(1, 2, 3), seasons=(4,))
        >>> spec.target_offsets[-3:], spec.n_inputs
        ([-2, -1, 0], 32)
    """

    steps: tuple[int, ...]
    seasons: tuple[int, ...] = ()
    year: int = 0
    n_features: int = 0
    n_known: int = 0
    calendar: tuple[str, ...] = ()
    history: int = 0
    spacing: float = 0.0
    skips_outliers: bool = True

    def __post_init__(self) -> None:
        for name in ("steps", "seasons", "calendar"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name, values, least in (("steps", self.steps, 1), ("seasons", self.seasons, 2)):
            if list(values) != sorted(set(values)) or min(values, default=least) < least:
                raise InputError(f"{name} must ascend from {least} or more, got {list(values)}.")
        if not self.steps:
            raise InputError("steps must hold at least one step.")

    @property
    def shortest_season(self) -> int:
        """The shortest season in rows, or 1 without a season."""
        return min(self.seasons, default=1)

    @property
    def longest_season(self) -> int:
        """The longest season in rows, or 1 without a season."""
        return max(self.seasons, default=1)

    @property
    def n_recent(self) -> int:
        """The length of the block of target rows that ends at the origin."""
        if self.history:
            return max(self.history, 3 * self.longest_season, 8)
        return max(_FEWEST_RECENT_ROWS, 8 * self.shortest_season, 4 * self.longest_season)

    @property
    def year_span(self) -> int:
        """The rows over which the time a year before is smoothed. For daily or finer rows it is a week."""
        return max(self.longest_season, 3)

    @property
    def year_lags(self) -> list[int]:
        """Rows back to the same date in each of the latest years that lie wholly before the origin."""
        if not self.year:
            return []
        latest = math.ceil((self.steps[-1] + 2 * self.year_span) / self.year)
        return [self.year * (latest + earlier) for earlier in range(_YEARS)]

    @property
    def year_rows(self) -> range:
        """The offsets that are read in an earlier year, counted from the origin's date in that year."""
        if not self.year:
            return range(0)
        n_spans = 6 if self.year_span <= _SHORT_SPAN else 2
        return range(1 - min(n_spans * self.year_span, self.n_recent), self.steps[-1] + self.year_span + 1)

    @property
    def target_offsets(self) -> list[int]:
        """The offsets at which the target is read, first around the same date in earlier years and then in recent rows.

        They do not always ascend, and an offset may come twice.
        """
        return [*(row - lag for lag in self.year_lags for row in self.year_rows), *range(1 - self.n_recent, 1)]

    @property
    def feature_offsets(self) -> list[int]:
        """The offsets at which each past-only column is read."""
        return list(range(1 - _FEATURE_ROWS, 1))

    @property
    def known_offsets(self) -> list[int]:
        """The offsets at which each known column is read, from the first recent row up to the last step."""
        return list(range(1 - self.n_recent, self.steps[-1] + 1))

    @property
    def n_inputs(self) -> int:
        """The number of values in a window."""
        return sum(columns * rows for columns, rows in self._blocks)

    @property
    def _blocks(self) -> list[tuple[int, int]]:
        """The columns and rows of each block that :meth:`split` returns."""
        return [
            (len(self.year_lags), len(self.year_rows)),
            (1, self.n_recent),
            (self.n_features, _FEATURE_ROWS),
            (self.n_known, self.n_recent + self.steps[-1]),
            (len(self.calendar), len(self.steps)),
        ]

    def plain(self) -> dict[str, Any]:
        """Return the fields as numbers and lists, from which ``WindowSpec(**plain)`` builds this layout again."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def split(self, x: Tensor) -> list[Tensor]:
        """Cut windows ``x [batch, n_inputs]`` into their five blocks, each ``[batch, columns, rows]``.

        The blocks are the earlier years (a column for each year), the recent rows, the past-only columns, the known
        columns and the calendar. A block that the window lacks has no columns.
        """
        blocks = []
        start = 0
        for columns, rows in self._blocks:
            blocks.append(x[:, start : start + columns * rows].reshape(x.shape[0], columns, rows))
            start += columns * rows
        return blocks
