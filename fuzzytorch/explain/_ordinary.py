"""The baseline in a few sentences: its level, its trend, and each season's peak and trough."""

import numpy as np
import pandas as pd

from fuzzytorch._inputs.samples import some_of
from fuzzytorch._inputs.series import Panel, seasons as clock_seasons
from fuzzytorch.explain._breakdown import fixed
from fuzzytorch.explain._time_words import duration
from fuzzytorch.written import MONTHS, WEEKDAYS

_MOST_SERIES = 200
# A pattern is measured over so many of its latest cycles, and the year's over so many years.
_CYCLES = 52
_YEARS = 4
# A difference is told if it is more than so many standard errors, and more than this share of the level.
_SURE = 3.0
_MATTERS = 0.02
_MOST_DAYS = 3


def _about(value: float, noise: float = 0.0) -> str:
    """To three digits, or to two if the third is only ``noise``."""
    if not value:
        return "0"
    power = int(np.floor(np.log10(abs(value))))
    text = fixed(value, (1 if noise > 10.0 ** (power - 2) else 2) - power)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _typical_series(panel: Panel) -> pd.Series:
    """The mean course of the series, at the size of the median one."""
    rows = panel.is_past & np.isin(panel.members, some_of(np.arange(panel.n_series), _MOST_SERIES))
    members = panel.members[rows]
    y = pd.Series(panel.values[rows, 0])
    sizes = y.abs().groupby(members).mean()
    y = y * (sizes.median() / sizes.where(sizes > 0)).fillna(1.0)[members].to_numpy()
    # Without dates, the series are taken to end together.
    times = panel.stamps[rows] if panel.time_column else (panel.places - panel.lengths[panel.members])[rows]
    return y.groupby(times).mean()


def _pattern(y: pd.Series, length: int, places: np.ndarray, n_cycles: int) -> pd.Series | None:
    """How far each of the ``places`` in a cycle lies from the cycle's mean; None if that could be chance."""
    if y.count() < 2 * length:
        return None
    departures = y - y.rolling(length, center=True, min_periods=max(length * 3 // 4, 1)).mean()
    cycles = (np.arange(len(y)) - len(y)) // length
    by_cycle = departures.groupby([places, cycles]).mean().loc[:, -n_cycles:].groupby(level=0)
    # A few unusual cycles are not the pattern.
    pattern = by_cycle.apply(
        lambda own: own.clip(*own.quantile([0.25, 0.75] if len(own) <= _YEARS else [0.1, 0.9])).mean()
    ).dropna()
    error = float(by_cycle.sem().mean())
    is_clear = len(pattern) > 1 and np.ptp(pattern) > max(2 * _SURE * error, _MATTERS * y.abs().mean())
    pattern.attrs["error"] = error
    return pattern if is_clear else None


def _weekdays(pattern: pd.Series, level: float) -> list[str]:
    """The days that stand out from the middle one."""
    offsets = pattern - pattern.median()
    error = pattern.attrs["error"]
    sentences = []
    for word, sizes in (("higher", offsets), ("lower", -offsets)):
        sizes = sizes[sizes > max(_SURE * error, _MATTERS * abs(level))].nlargest(_MOST_DAYS)
        days = [(f"{WEEKDAYS[int(str(day))]}s", _about(size, error)) for day, size in sizes.items()]
        if days:
            others = [f"{day} {size}" for day, size in days[1:]]
            first = f"{days[0][0]} are {days[0][1]} {word}"
            sentences.append(" and ".join(filter(None, [", ".join([first, *others[:-1]]), *others[-1:]])) + ".")
    return sentences


def _peak_and_trough(cycle: str, pattern: pd.Series, names: dict[int, str]) -> str:
    peak, trough = (_about(abs(size), pattern.attrs["error"]) for size in (pattern.max(), pattern.min()))
    at_peak, at_trough = (names.get(int(str(place)), " at") for place in (pattern.idxmax(), pattern.idxmin()))
    return f"{cycle} peaks{at_peak} {peak} above its mean, and is lowest{at_trough} {trough} below."


def _trend(y: pd.Series, span: int, level: float, panel: Panel) -> str:
    """The latest rows against those a year earlier, or else against those just before them."""
    year = clock_seasons(panel.clock).get("year", 0)
    back = year if year and len(y) >= year + span else span
    if y.count() < 2 * span or len(y) < back + span:
        return ""
    changes = (y - y.shift(back)).iloc[-span:].dropna()
    earlier = y.shift(back).iloc[-span:].mean()
    if len(changes) < 2 or abs(changes.mean()) <= max(2 * changes.std() / len(changes) ** 0.5, _MATTERS * abs(level)):
        return ", and steady"
    size = (
        f"{abs(changes.mean()) / earlier:.0%}" if earlier > abs(changes.mean()) else _about(abs(changes.mean()), np.inf)
    )
    return f", which is {size} {'more' if changes.mean() > 0 else 'less'} than {duration(back, panel.clock)} earlier"


def ordinary_sentences(panel: Panel, seasons: tuple[int, ...]) -> list[str]:
    """Tell of the target of a panel from which the effects have been taken out. ``seasons`` are in rows."""
    y = _typical_series(panel)
    if not y.count():
        return []
    cycles = clock_seasons(panel.clock) if isinstance(y.index, pd.DatetimeIndex) else {}
    longest = max(seasons, default=1)
    span = 4 * longest if longest <= 7 else longest
    level = float(y.dropna().iloc[-span:].mean())
    sentences = []
    if cycles:
        stamps = pd.DatetimeIndex(y.index)
        week = _pattern(y, cycles["weekday"], stamps.day_of_week.to_numpy(), _CYCLES) if "weekday" in cycles else None
        if week is not None:
            sentences += _weekdays(week, level)
            level += float(week.median())
        day = _pattern(y, cycles["hour"], stamps.hour.to_numpy(), _CYCLES) if "hour" in cycles else None
        if day is not None:
            sentences.append(_peak_and_trough("The day", day, {hour: f" at {hour:02}:00," for hour in range(24)}))
        year = _pattern(y, cycles["year"], stamps.month.to_numpy(), _YEARS) if "year" in cycles else None
        if year is not None:
            sentences.append(_peak_and_trough("The year", year, {k: f" in {one}," for k, one in enumerate(MONTHS, 1)}))
    for season in set(seasons) - set(cycles.values()):
        other = _pattern(y, season, np.arange(len(y)) % season, _CYCLES)
        if other is not None:
            sentences.append(_peak_and_trough(f"A cycle of {duration(season, panel.clock)}", other, {}))
    when = "On an ordinary day" if "weekday" in cycles else "Ordinarily"
    whose = f"{panel.columns[0]} of a typical series" if panel.n_series > 1 else panel.columns[0]
    noise = float(y.diff(longest).iloc[-span:].std() / np.sqrt(2 * span))
    opening = f"{when}, {whose} is about {_about(level, noise)}{_trend(y, span, level, panel)}."
    return [opening, *sentences]
