"""Which named part of a forecast each term or lag belongs to."""

from itertools import takewhile

from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.series import Panel, seasons
from fuzzytorch.explain._breakdown import HELD, LATEST
from fuzzytorch.explain._time_words import season_words
from fuzzytorch.features import Label, WindowSpec

LEVEL = "level"
TREND = "trend"
LAST_YEAR = "earlier years"
EARLIER_CYCLES = "earlier cycles"
_MEANINGS = {
    LATEST: "the last known value, from which every forecast starts",
    LEVEL: "a correction of the latest value, which is partly chance",
    TREND: "the recent rise or fall, carried on or turned back",
    LAST_YEAR: "what happened around these dates in the years before",
    HELD: "the cut that keeps the forecast within the target's limits",
}
_PATTERNS = ("hourly pattern", "daily pattern", "weekly pattern", "yearly pattern")
_CALENDAR_PARTS = {"hour of day": "daily pattern", "day of year": "yearly pattern"}


def column_of(label: Label, spec: WindowSpec) -> int | None:
    """The place among the table's columns of the one that a descriptor or a term is about, unless it is the target."""
    first = {"feature": 1, "known": 1 + spec.n_features}.get(label.source)
    return None if first is None else first + label.index


def column_part(column: int, panel: Panel) -> str:
    """The flags of a column of words make one part, and so does a holiday with the days around it."""
    name = panel.columns[column]
    from_the_end = len(panel.columns) - column
    name = panel.holidays[-from_the_end][0] if from_the_end <= len(panel.holidays) else panel.flags.get(name, name)
    is_taken = name in (*_MEANINGS, EARLIER_CYCLES, *_PATTERNS)
    return f"column {name}" if is_taken else name


def term_part(label: Label, spec: WindowSpec, panel: Panel) -> str:
    column = column_of(label, spec)
    if column is not None:
        return column_part(column, panel)
    if label.is_growth:
        return TREND
    if label.source == "season":
        return season_words(spec.seasons[label.index], panel.clock)[1]
    return LAST_YEAR if label.source == "year" else label.part


def lag_parts(window: Window, panel: Panel) -> list[str]:
    """For each input. A lag of the target goes with the longest season of which it shows the origin or a target."""
    periods = sorted(seasons(panel.clock).values(), reverse=True)
    reach = window.horizon[-1]
    n_unbroken = len([*takewhile(lambda pair: pair[1] == window.lags[0] + pair[0], enumerate(window.lags))])

    def of_lag(lag: int) -> str:
        if lag == window.lags[0]:
            return LEVEL
        for period in periods:
            if lag > period // 4 and (-lag % period <= reach or lag % period == 1):
                return season_words(period, panel.clock)[1]
        return TREND if lag < window.lags[0] + n_unbroken else EARLIER_CYCLES

    def of_calendar(term: str) -> str:
        return next((part for position, part in _CALENDAR_PARTS.items() if position in term), "weekly pattern")

    columns = [(column, lag) for column, lag in window.inputs if column < len(panel.columns)]
    parts = [column_part(column, panel) if column else of_lag(lag) for column, lag in columns]
    return [*parts, *map(of_calendar, window.calendar)]


def meaning_of(part: str, panel: Panel) -> str:
    """What a part of the change from the latest value stands for, in a few words."""
    if part in _MEANINGS:
        return _MEANINGS[part]
    if part in (column_part(column, panel) for column in range(1, len(panel.columns))):
        return "the effect of how this differs from its own recent values"
    return "how this time usually differs from that of the latest value"
