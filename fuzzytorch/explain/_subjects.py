"""What conditions test, in everyday words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.series import IS_WORD, Panel
from fuzzytorch.explain._parts import column_of
from fuzzytorch.explain._time_words import duration, last, season_words
from fuzzytorch.features import Label, WindowSpec

Kind = Literal["amount", "change", "switch", "score", "hour", "weekday", "date", "step"]


@dataclass(frozen=True)
class Subject:
    """What a condition is about, and how to speak of it.

    Attributes:
        name: What stands before "is" in a condition.
        kind: An ``amount`` is in the user's units. So is a ``change``. A ``score`` has none, and is told by its rank.
            A ``switch`` is a flag minus its recent mean.
        low, high: For a rule's title. For a change, ``low`` is whose it is, if not the target's.
        flag: For a word or a holiday, the whole condition where it is 0, and where it is 1.
        at_origin: Whether a place in the calendar is that of the last known row, and not of the time forecast.
    """

    name: str
    kind: Kind
    low: str = ""
    high: str = ""
    at_origin: bool = False
    flag: tuple[str, str] | None = None


# By the descriptor's part and name: its subject, and the titles for its low and its high values.
_SCORES = {
    "level: rows of history (log)": ("the length of the history", "shorter history", "longer history"),
    "level: share of zeros": ("the share of zeros", "fewer zeros", "more zeros"),
    "level: changes against the level (log)": ("the size of changes, for the level,", "calm", "volatile"),
    "level: movement from row to row": ("the movement from one {row} to the next", "smooth", "choppy"),
    "level: recent against usual movement": ("recent movement, against the usual,", "quiet lately", "lively lately"),
    "level: persistence of changes": ("the tendency of a change to continue", "changes reverse", "changes last"),
    "level: reach of changes": ("the tendency of changes to build up", "changes cancel", "changes build up"),
    "level: wandering": ("the wandering of the level", "settled level", "wandering level"),
    "level: level against the usual": ("the present level, against the usual,", "low level", "high level"),
    "level: last change": ("the last change in {y}", "weak last step", "strong last step"),
    "level: jumpiness": ("the part of the movement that comes in jumps", "even movement", "jumpy"),
    "trend: latest trend": ("the very latest trend", "weaker just now", "firmer just now"),
    "trend: recent trend": ("the recent trend", "weaker recent trend", "firmer recent trend"),
    "trend: long trend": ("the long trend", "weaker long trend", "firmer long trend"),
    "trend: steadiness": ("the balance of rises over falls", "leaning down", "leaning up"),
    "trend: wandering from the line": ("the wandering around the trend", "close to trend", "loose trend"),
    "trend: level against the line": ("{y}, against its trend line,", "low for its trend", "high for its trend"),
    "season: strength": ("the strength of the {pattern}", "weaker {pattern}", "stronger {pattern}"),
    "season: size against noise": ("the clarity of the {pattern}", "noisier {pattern}", "clearer {pattern}"),
    "season: place at the target": ("the {pattern} at that time", "slack time of {cycle}", "peak time of {cycle}"),
    "season: persistence of departures": (
        "the tendency of surprises to recur a {cycle} later",
        "passing surprises",
        "recurring surprises",
    ),
    "season: noise at the target": (
        "the usual scatter at that time of the {cycle}",
        "regular time of the {cycle}",
        "erratic time of the {cycle}",
    ),
    "season: last cycle at the target": (
        "the last {cycle}'s {y} at that time, against the usual,",
        "low the {cycle} before",
        "high the {cycle} before",
    ),
    "season: steadiness of change per cycle": (
        "the tendency of {cycle}-on-{cycle} changes to repeat",
        "{cycle}s alternate",
        "{cycle}s drift",
    ),
    "season: latest change on a cycle before": (
        "{y} lately, against a {cycle} earlier,",
        "weaker {cycle} on {cycle}",
        "firmer {cycle} on {cycle}",
    ),
    "season: change per cycle against the shortest season's": (
        "the difference from one {cycle} to the next",
        "similar {cycle}s",
        "differing {cycle}s",
    ),
    "season: steadiness of the change of pattern": (
        "the tendency of the latest changes in the {pattern} to repeat",
        "{pattern} swings back",
        "{pattern} shifting",
    ),
    "season: persistence of change per cycle": (
        "the tendency of a gap to the {cycle} before to last",
        "brief gaps to last {cycle}",
        "lasting gaps to last {cycle}",
    ),
    "season: recent against usual change per cycle": (
        "the latest difference between {cycle}s, against the usual,",
        "{cycle}s settling",
        "{cycle}s unsettled",
    ),
    "year: course from here": ("last year's change from this date on", "weaker last year", "firmer last year"),
    "year: change of level since": ("the distance from last year's level", "near last year", "far from last year"),
    "year: earlier years seen": ("the number of earlier years on record", "fewer years seen", "more years seen"),
    "year: likeness of the last weeks": (
        "the likeness of recent weeks to last year's",
        "less like last year",
        "more like last year",
    ),
    "year: departure on the same date": (
        "{y} on that date last year, against the days around it,",
        "low date last year",
        "high date last year",
    ),
}
_CALENDAR: dict[str, Kind] = {"hour": "hour", "weekday": "weekday", "day of year": "date"}
_CALENDAR |= {"hour of day": "hour", "day of week": "weekday"}
_COLUMNS = {
    "at the target": ("{}", "low {}", "high {}"),
    "now": ("the latest {}", "low {} at the start", "high {} at the start"),
    "against the usual": ("{} minus its recent norm", "{} low for the time", "{} high for the time"),
    "against its recent mean": ("{}, against its recent mean,", "{} lower lately", "{} higher lately"),
}


def _plain(name: str, kind: Kind) -> Subject:
    return Subject(name, kind, f"low {name}", f"high {name}")


def flag_words(column: int, panel: Panel, when: str = "") -> tuple[str, str] | None:
    """What it means that a word's or a holiday's column is 0, and that it is 1."""
    name = panel.columns[column]
    if name in panel.flags:
        source = panel.flags[name]
        word = name.removeprefix(panel.flags[name] + IS_WORD)
        return f"{source}{when} is not {word}", f"{source}{when} is {word}"
    if column >= len(panel.columns) - len(panel.holidays):
        day = f"a {name}" if name.endswith("holiday") else name
        return f"the day{when} is not {day}", f"the day{when} is {day}"
    return None


def descriptor_subject(label: Label, spec: WindowSpec, panel: Panel) -> Subject:
    kind, _, place = label.part.partition(" ")
    if kind == "step" and label.name == "steps ahead (log)":
        return Subject("the forecast", "step")
    if kind == "calendar" and label.name in _CALENDAR:
        return Subject(label.name, _CALENDAR[label.name])
    column = column_of(label, spec)
    if column is not None:
        if label.name not in _COLUMNS:
            return _plain(f"{panel.columns[column]} ({label.name})", "score")
        values = panel.values[:, column]
        if label.name == "against the usual" and np.isin(values[~np.isnan(values)], (0, 1)).all():
            return Subject(panel.columns[column], "switch")
        name, low, high = (text.format(panel.columns[column]) for text in _COLUMNS[label.name])
        when = {"at the target": "", "now": " at the start"}.get(label.name)
        flag = None if when is None else flag_words(column, panel, when)
        return Subject(name, "amount" if kind == "known" else "score", low, high, flag=flag)
    cycle, pattern = season_words(spec.seasons[int(place)], panel.clock) if kind == "season" else ("", kind)
    texts = _SCORES.get(f"{kind}: {label.name}")
    if texts is None:
        return _plain(f"{label.name} ({pattern})", "score")
    row = last(1, panel.clock).removeprefix("the last ")
    words = {"y": panel.columns[0], "cycle": cycle if " " not in cycle else "cycle", "pattern": pattern, "row": row}
    name, low, high = (text.format(**words) for text in texts)
    return Subject(name, "score", low, high)


def lag_subject(place: int, window: Window, panel: Panel) -> Subject:
    """That of one of the window's inputs."""
    (column, lag) = window.inputs[place]
    clock = panel.clock
    if column >= len(panel.columns):
        term = window.calendar[column - len(panel.columns)]
        return Subject(term, _CALENDAR[term], at_origin=True) if term in _CALENDAR else _plain(term, "amount")
    name = panel.columns[column]

    def when(lag: int) -> str:
        return f" {duration(abs(lag), clock)} {'earlier' if lag > 0 else 'ahead'}" if lag else ""

    def at(lag: int) -> str:
        return name + when(lag) if lag else f"the latest {name}"

    reference = window.references[place]
    if reference == place:
        flag = flag_words(column, panel, when(lag) or " at the start")
        return Subject(at(lag), "amount", f"low {name}{when(lag)}", f"high {name}{when(lag)}", flag=flag)
    latest = window.inputs[reference][1]
    if latest:
        return _plain(f"{at(latest)} minus {at(lag)}", "amount")
    return Subject(f"the change in {name} over {last(lag, clock)}", "change", f"{name} " if column else "")
