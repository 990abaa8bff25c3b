"""Which rows the baseline reads, and which earlier times it compares with the present."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from fuzzytorch._errors import InputError

DAY = 86_400.0
N_BINS = 12
_YEARS = 3


@dataclass(frozen=True)
class Analogue:
    """An earlier origin, ``lag`` rows back, whose sequel may show what follows the present one.

    Attributes:
        in_phase: Whether it has the present's place in the longest season.
        years: How many years back it is, if it was chosen for the time of year; otherwise 0.
        leap_days: If it was chosen for having the same date, the number of leap days that must lie between.
    """

    lag: int
    in_phase: bool = True
    years: int = 0
    leap_days: int | None = None


@dataclass(frozen=True)
class Layout:
    """The window of a :class:`BaselineNet`: the latest ``n_rows`` values, oldest first, and then perhaps dates.

    Attributes:
        steps: The steps to forecast, ascending.
        seasons: At most two season lengths in rows, ascending.
        year: For daily rows, the rows in a year if earlier years are to be read; otherwise 0.
        spacing: Seconds from one row to the next; 0 without time stamps.
        dated: Whether the window ends with the date of each of the ``steps``, in days since 1970-01-01.
        skips_outliers: Whether wild readings count as missing, and past shocks are mended.
    """

    steps: tuple[int, ...]
    seasons: tuple[int, ...] = ()
    year: int = 0
    spacing: float = 0.0
    dated: bool = False
    skips_outliers: bool = True

    def __post_init__(self) -> None:
        for name, least in (("steps", 1), ("seasons", 2)):
            values = tuple(getattr(self, name))
            object.__setattr__(self, name, values)
            if list(values) != sorted(set(values)) or min(values, default=least) < least:
                raise InputError(f"{name} must ascend from {least} or more, got {list(values)}.")
        if not self.steps:
            raise InputError("steps must hold at least one step.")
        if len(self.seasons) > 2:
            raise InputError(f"The baseline follows at most two seasons, got {list(self.seasons)}.")

    def plain(self) -> dict[str, Any]:
        """Return the fields as numbers and lists, from which ``Layout(**plain)`` builds this layout again."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def with_steps(self, steps: Sequence[int]) -> "Layout":
        """Return the same layout for other steps."""
        return replace(self, steps=tuple(steps))

    @property
    def short(self) -> int:
        """The shortest season, or 1."""
        return min(self.seasons, default=1)

    @property
    def long(self) -> int:
        """The longest season, or 1."""
        return max(self.seasons, default=1)

    @property
    def _is_slow(self) -> bool:
        return self.spacing > 1.5 * DAY

    @cached_property
    def recent_analogues(self) -> list[Analogue]:
        """Those in the latest cycles of the seasons."""
        if not self.seasons:
            return [Analogue(lag) for lag in (2, 4, 6, 8, 12, 16)]
        if len(self.seasons) == 2:
            n_cycles = 8 if self.long <= 168 else 6 if self.long <= 336 else 4
            lags = {self.short * count for count in range(1, 7)}
            lags |= {self.long * count for count in range(1, n_cycles + 1)}
            lags |= {self.long + self.short, 2 * self.long - self.short}
            return [Analogue(lag, lag % self.long == 0) for lag in sorted(lags)]
        if self._is_slow and self.long > 24:
            # A year is not a whole number of weeks, and its peaks come a little earlier or later each time.
            period = 365.25 / 7 if self.long == 52 else self.long
            exact = [round(period * count) for count in range(1, 7)]
            beside = [Analogue(lag + shift, False) for lag in exact[:3] for shift in (-1, 1)]
            return [*map(Analogue, exact), *beside]
        n_cycles = 8 if self._is_slow or self.long > 48 else 13
        return [Analogue(self.long * count) for count in range(1, n_cycles + 1)]

    @cached_property
    def yearly_analogues(self) -> list[Analogue]:
        """Those in earlier years: on the same weekday, and on the same date."""
        found = []
        for years in range(1, _YEARS + 1 if self.year else 0):
            lag = self.year * years
            found.append(Analogue(round(lag / self.long) * self.long, True, years))
            found.append(Analogue(lag, False, years, 0))
            if self.dated:
                found.append(Analogue(lag + 1, False, years, 1))
        return found

    @property
    def analogues(self) -> list[Analogue]:
        return self.recent_analogues + self.yearly_analogues

    def ages(self, analogue: Analogue) -> list[int]:
        """How many rows before the origin the ``analogue`` has its value for each step; negative if after it.

        A step beyond most analogues is read from whole cycles earlier, so that the seasons go on for ever.
        """
        period = self.year if analogue.years else self.long
        farthest = 2 * self.year if analogue.years else max(one.lag for one in self.recent_analogues) // 2
        cycles = [
            math.ceil((step - farthest) / period) if self.seasons and step > farthest else 0 for step in self.steps
        ]
        return [analogue.lag - step + period * count for step, count in zip(self.steps, cycles, strict=True)]

    @cached_property
    def past_edges(self) -> list[int]:
        """The ages at which the rows before an origin are cut into bins: single rows first, whole cycles last."""
        if len(self.seasons) == 2:
            depth = self.long
        else:
            depth = max(32, self.long * (8 if self.long <= 7 else 3 if self.long <= 24 else 2))
        edges = [0]
        for index in range(N_BINS):
            edge = round(depth ** (index / (N_BINS - 1)))
            whole = round(edge / self.short) * self.short
            edges.append(whole if edge >= 0.8 * self.short and whole > edges[-1] else max(edge, edges[-1] + 1))
        return edges

    @property
    def future_edges(self) -> list[int]:
        """The steps at which the rows after an analogue are cut into bins."""
        cycle = max(self.short, 6)
        return [0, 1, cycle // 4 + 1, cycle // 2 + 1, cycle, 2 * cycle]

    @property
    def spans(self) -> tuple[int, int]:
        """The lengths of two moving means, which split a value into a fast, a slow and a lasting part."""
        if len(self.seasons) == 2:
            return self.short, self.long
        if not self.seasons:
            return 3, 7
        if self.long <= 7 and not self._is_slow:
            return self.long, 4 * self.long
        return (max(self.long // 20 * 2 + 1, 3) if self.long > 4 else 1), self.long

    @property
    def slope_lags(self) -> list[int]:
        """The distances across which the slope of the level is measured."""
        if self.long == 1:
            return [1, 2, 4, 8, 20]
        if self.long <= 7:
            return [1, *(self.long * count for count in (1, 2, 4, 8))]
        return [max(self.long // 12, 1), self.long // 4, self.long // 2, self.long, 3 * self.long]

    @property
    def n_recent(self) -> int:
        """The latest rows, which set the scale and in which wild readings are looked for."""
        return max(32, min(8 * self.short, 4 * self.long), 2 * self.long, 56 if self.long == 7 else 0)

    @cached_property
    def n_rows(self) -> int:
        return max(one.lag for one in self.analogues) + self.past_edges[-1]

    @property
    def n_inputs(self) -> int:
        return self.n_rows + self.dated * len(self.steps)

    @property
    def traits(self) -> list[float]:
        """What the net is told of the layout."""
        days = self.spacing / DAY
        kinds = [0 < days < 0.9, 0.9 <= days < 1.5, 1.5 <= days < 20, 20 <= days < 60, 60 <= days < 300, days >= 300]
        seasons = [not self.seasons, len(self.seasons) == 2, math.log(min(self.short, 100)) / 2]
        return [float(one) for one in (*kinds, *seasons)]
