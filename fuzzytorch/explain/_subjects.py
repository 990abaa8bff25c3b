"""What conditions test, in everyday words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.series import ANY_HOLIDAY, IS_WORD, Panel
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


_CALENDAR: dict[str, Kind] = {"hour": "hour", "weekday": "weekday", "day of year": "date"}
_CALENDAR |= {"hour of day": "hour", "day of week": "weekday"}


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
        day = f"a {name}" if ANY_HOLIDAY in name.split()[-1:] else name
        return f"the day{when} is not {day}", f"the day{when} is {day}"
    return None


def _column_subject(label: Label, column: int, panel: Panel) -> Subject:
    values = panel.values[:, column]
    if label.units == "departure" and np.isin(values[~np.isnan(values)], (0, 1)).all():
        return Subject(panel.columns[column], "switch")
    name, low, high = (text.format(column=panel.columns[column]) for text in label.wording[:3])
    flag = None if label.wording.when is None else flag_words(column, panel, label.wording.when)
    return Subject(name, "score" if label.units == "score" else "amount", low, high, flag=flag)


def descriptor_subject(label: Label, spec: WindowSpec, panel: Panel) -> Subject:
    column = column_of(label, spec)
    if column is not None:
        return _column_subject(label, column, panel)
    words = {"y": panel.columns[0], "row": last(1, panel.clock).removeprefix("the last ")}
    if label.source == "season":
        cycle, pattern = season_words(spec.seasons[label.index], panel.clock)
        words |= {"cycle": "cycle" if " " in cycle else cycle, "pattern": pattern}
    name, low, high = (text.format(**words) for text in label.wording[:3])
    return Subject(name, "amount" if label.units == "departure" else label.units, low, high)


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
