"""What the baseline learns from: for each kind of window, real and generated series in set shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from experiments.pretrain.generated import SeriesMaker
from experiments.pretrain.public import HORIZONS, Series, competition, corpus, corpus_names, totals
from fuzzytorch.nets import Layout

HOUR = 3600.0
DAY = 24 * HOUR
# Seconds from row to row, by the last word of a source's name.
SPACINGS = {
    "15min": HOUR / 4,
    "30min": HOUR / 2,
    "hourly": HOUR,
    "daily": DAY,
    "weekly": 7 * DAY,
    "monthly": 365.25 * DAY / 12,
    "quarterly": 365.25 * DAY / 4,
    "yearly": 365.25 * DAY,
}
# Sources that are most like what people forecast count for more, and those of mere noise for less.
EMPHASIS = {
    "load": 2.5,
    "water_demand": 2.0,
    "footfall": 1.5,
    "muenster": 1.5,
    "rail": 1.5,
    "bakery": 1.5,
    "deaths": 1.5,
    "nab": 0.4,
    "cloud": 0.6,
    "pm10": 0.5,
    "nox": 0.5,
    "product_sales": 0.4,
    "m4": 3.0,
    "m3": 3.0,
    "tourism": 2.5,
}
# Whole sources that ``--development`` leaves out, on which a change of design is then judged.
HELD_OUT = ("karnataka_load", "leeds", "restaurant", "teaching", "new_york_transit", "scotland", "texas")
_FEWEST_ROWS = 10


@dataclass(frozen=True)
class Kind:
    """Windows of one layout.

    Attributes:
        share: Its part of the training, up to a factor.
        horizons: The usual horizon, and the longest. Most steps are drawn up to the first.
        sources: The spacings of the real series that serve, once they are summed to this layout's.
        generated: The share of generated series; and their number, length and pace, as for :class:`SeriesMaker`.
        stamped: Whether the net is told the spacing.
    """

    share: float
    spacing: float
    seasons: tuple[int, ...]
    horizons: tuple[int, int]
    sources: tuple[str, ...]
    generated: tuple[float, int, int, float]
    year: int = 0
    stamped: bool = True
    select: Callable[[Series], Series] = field(default=lambda series: series)

    def layout(self, steps: Sequence[int]) -> Layout:
        return Layout(tuple(steps), self.seasons, self.year, self.spacing * self.stamped, self.year == 365)


_FINE = ("15min", "30min", "hourly")
_WEEK, _MONTH, _QUARTER, _YEAR = (SPACINGS[name] for name in ("weekly", "monthly", "quarterly", "yearly"))
KINDS = {
    "15min": Kind(1, HOUR / 4, (96, 672), (96, 400), ("15min",), (0.8, 300, 5000, 8000)),
    "30min": Kind(3, HOUR / 2, (48, 336), (48, 336), _FINE[:2], (0.75, 700, 3500, 4000)),
    "10min": Kind(0.7, HOUR / 6, (6, 144), (36, 288), (), (1, 400, 2000, 8000)),
    "hourly": Kind(22, HOUR, (24, 168), (36, 336), _FINE, (0.17, 2000, 2400, 2000)),
    "two_hourly": Kind(1.5, 2 * HOUR, (12, 84), (24, 168), _FINE, (0.2, 300, 1200, 1000)),
    "daily": Kind(17, DAY, (7,), (28, 112), ("hourly", "daily"), (0.2, 3000, 1600, 150), year=365),
    "short_daily": Kind(4, DAY, (7,), (21, 112), ("hourly", "daily"), (0.3, 3000, 250, 100)),
    "weekdays": Kind(1.2, DAY, (5,), (20, 80), ("daily",), (0.3, 1000, 250, 100), year=261, select=Series.on_weekdays),
    "weekly": Kind(11, _WEEK, (52,), (13, 104), ("daily", "weekly"), (0.35, 6000, 420, 40)),
    "monthly": Kind(15, _MONTH, (12,), (18, 48), ("daily", "weekly", "monthly"), (0.28, 9000, 170, 12)),
    "quarterly": Kind(6, _QUARTER, (4,), (8, 24), ("monthly", "quarterly"), (0.3, 6000, 80, 4)),
    "yearly": Kind(7, _YEAR, (), (6, 24), ("monthly", "quarterly", "yearly"), (0.3, 8000, 50, 0.7)),
    "rows": Kind(2, DAY, (), (12, 48), ("daily",), (0.7, 4000, 120, 40), stamped=False),
    "slow_rows": Kind(1, _YEAR, (), (8, 24), ("yearly",), (0.6, 3000, 60, 4), stamped=False),
    "rows_by_7": Kind(0.6, DAY, (7,), (14, 56), ("daily",), (0.5, 1000, 200, 50), stamped=False),
    "rows_by_12": Kind(0.6, _MONTH, (12,), (18, 48), ("monthly",), (0.5, 1000, 200, 12), stamped=False),
    "rows_by_24": Kind(0.7, HOUR, (24,), (24, 100), ("hourly",), (0.5, 1000, 500, 200), stamped=False),
    "rows_by_50": Kind(0.7, HOUR, (50,), (24, 150), (), (1, 1000, 700, 200), stamped=False),
}


@dataclass(frozen=True)
class Source:
    """Series that are drawn from together, and their part of a kind's windows, up to a factor."""

    series: list[Series]
    weight: float


def is_held_out(name: str) -> bool:
    return name.startswith(HELD_OUT)


def real_source(name: str, kind: Kind, rng: np.random.Generator, development: bool) -> Source:
    """The series of the corpus file or competition ``name``, and some sums of them, at the spacing of the ``kind``."""
    series = competition(name, development) if name in HORIZONS else corpus(name)
    if name not in HORIZONS:
        series = series + totals(series, min(len(series) // 2, 40), rng)
    span = kind.spacing / SPACINGS[name.rpartition("_")[2]]
    span = round(span) if abs(span - round(span)) < 1e-6 else span
    series = [kind.select(one.summed(span) if span > 1 else one) for one in series]
    series = [one for one in series if np.isfinite(one.values).sum() >= max([_FEWEST_ROWS, *kind.seasons]) + 4]
    emphasis = max((factor for word, factor in EMPHASIS.items() if word in name), default=1.0)
    n_rows = sum(len(one.values) for one in series)
    return Source(series, emphasis * n_rows**0.4 * (1 if span == 1 else 0.35))


def sources_of(kind: Kind, rng: np.random.Generator, development: bool, effort: float = 1.0) -> list[Source]:
    """The real sources and the generated one. With an ``effort`` below 1, fewer series are generated."""
    names = [name for name in (*corpus_names(), *HORIZONS) if name.endswith(kind.sources)]
    real = [real_source(name, kind, rng, development) for name in names if not (development and is_held_out(name))]
    real = [one for one in real if one.series]
    share, count, length, pace = kind.generated
    maker = SeriesMaker(rng, length, kind.seasons, 365 * (kind.year == 365), pace, booms=kind.spacing < 300 * DAY)
    made = [Series(maker.draw()) for _ in range(max(round(count * min(effort, 1.0)), 2))]
    total = sum(one.weight for one in real)
    return [*(Source(one.series, (1 - share) * one.weight / total) for one in real), Source(made, share)]
