"""Effects as text that reads back as the same effects."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fuzzytorch._inputs.samples import DAYS_BEFORE_MONTH, LEAP_DAY, Reading, is_coarse
from fuzzytorch._inputs.series import ANY_HOLIDAY, IS_WORD
from fuzzytorch.layers import Effect, PerUnit, When
from fuzzytorch.written._effect_words import MONTHS, WEEKDAYS, Vocabulary, number_text
from fuzzytorch.written._tokens import spelled


def _date_text(place: float) -> str:
    if place % 365 == LEAP_DAY:
        return "29 February"
    day = (int(place) - 1) % 365
    month = int(np.searchsorted(DAYS_BEFORE_MONTH, day, side="right")) - 1
    return f"{day - DAYS_BEFORE_MONTH[month] + 1} {MONTHS[month]}"


# For each kind of reading, what stands before "is", and how one of its values is written.
_CALENDAR: dict[str, tuple[str, Callable[[float], str]]] = {
    "hour": ("hour", lambda hour: number_text(hour % 24)),
    "weekday": ("day", lambda day: WEEKDAYS[int(day) % 7]),
    "month": ("month", lambda month: MONTHS[(int(month) - 1) % 12]),
    "date": ("date", _date_text),
    "day": ("date", lambda day: str(np.datetime64(int(day), "D"))),
    "day of month": ("day of month", number_text),
}


def _either(texts: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def column_text(reading: Reading, words: Vocabulary) -> str:
    """Such as ``temperature``, ``spend 2 weeks earlier`` or ``rain over the last 4 hours``."""
    text = words.column_text(words.panel.flags.get(reading.name, reading.name))
    if reading.span > 1:
        text += f" over the last {words.duration(reading.span)}"
    if reading.lag:
        text += f" {words.duration(reading.lag)} earlier"
    return text


def _set_text(when: When, value: Callable[[float], str]) -> str:
    """What follows "is"."""
    left_foot, low, high, right_foot = when.corners
    negated = when.negated
    feet = [foot for foot, top in ((left_foot, low), (right_foot, high)) if foot != top]
    if low == -math.inf:
        text = f"above {value(right_foot)}" if negated else f"at most {value(high)}"
        feet = [high] if negated and feet else feet
    elif high == math.inf:
        text = f"below {value(left_foot)}" if negated else f"at least {value(low)}"
        feet = [low] if negated and feet else feet
    else:
        text = value(low) if low == high else f"{value(low)} to {value(high)}"
        text = f"not {text}" if negated else text
    return f"{text} (fading out at {' and '.join(map(value, feet))})" if feet else text


def _event_text(when: When, readings: list[Reading], words: Vocabulary) -> str:
    names = ["a holiday" if one.name == ANY_HOLIDAY else '"{}"'.format(one.name.replace('"', '""')) for one in readings]
    _, low, high, _ = when.corners
    if not high:
        return _either(names)
    units = {unit: rows for unit, rows in words.event_steps_in.items() if rows == 1}
    distance = words.duration(int(high), units)
    distance = distance if low == high else f"{int(low)} to {distance}"
    return f"{distance} {'before' if readings[0].kind == 'days until' else 'after'} {_either(names)}"


def _word_text(when: When, readings: list[Reading], words: Vocabulary) -> str:
    column = words.panel.flags[readings[0].name]
    named = [one.name.removeprefix(column + IS_WORD) for one in readings]
    others = [word for word in words.panel.words[column] if word not in named]
    if when.negated and len(others) == 1:
        return spelled(others[0])
    return ("not " if when.negated else "") + _either(list(map(spelled, named)))


def _as_written(when: When, reading: Reading, words: Vocabulary) -> When:
    """A row of several days is read at its first, so the dates that it is to include were moved back."""
    if reading.kind not in ("date", "day") or not is_coarse(words.panel) or words.panel.clock.unit != "day":
        return when
    left_foot, low, high, right_foot = when.corners
    moved = words.panel.clock.count - 1
    return when._replace(corners=(left_foot + moved, low + moved, high, right_foot))


def condition_words(when: When, inputs: list[Reading], words: Vocabulary) -> tuple[str, str]:
    """What stands before and after the "is" of a condition."""
    readings = [inputs[place] for place in when.inputs]
    first = readings[0]
    negation = "not " if when.negated else ""
    if first.kind in ("days until", "days since"):
        return "day", negation + _event_text(when, readings, words)
    if first.kind == "days left":
        count = int(when.corners[2]) + 1
        return "day", negation + ("the last of the month" if count == 1 else f"among the last {count} of the month")
    if first.kind == "id":
        names = words.id_columns
        column = names[first.place or 0] if first.place is not None or len(names) == 1 else "id"
        subject = column if column == "id" and first.place is None else words.column_text(column)
        return subject, negation + _either([spelled(one.name) for one in readings])
    subject, value = _CALENDAR.get(first.kind) or (column_text(first, words), number_text)
    if first.kind == "column" and first.name in words.panel.flags:
        return subject, _word_text(when, readings, words)
    if first.equals is not None:
        return subject, negation + _either([value(one.equals or 0) for one in readings])
    if first.kind == "weekday" and when.corners in ((0, 0, 4, 4), (5, 5, 6, 6)):
        return subject, negation + ("a weekend day" if when.corners[0] else "a weekday")
    return subject, _set_text(_as_written(when, first, words), value)


def reading_name(reading: Reading, words: Vocabulary) -> str:
    """What to call a reading among a model's inputs."""
    if reading.equals is not None:
        value = _CALENDAR.get(reading.kind, ("", number_text))[1](reading.equals)
        return f"{reading_name(replace(reading, equals=None), words)}{IS_WORD}{value}"
    if reading.kind == "column":
        mean = f" over the last {words.duration(reading.span)}" if reading.span > 1 else ""
        return reading.name + mean + (f" {words.duration(reading.lag)} earlier" if reading.lag else "")
    if reading.kind == "id":
        return f"id{IS_WORD}{reading.name}"
    plain = {"date": "day of a 365-day year", "day": "date", "days left": "days left in the month"}
    return plain.get(reading.kind, f"{reading.kind} {reading.name}".strip())


def units_per_amount(effect: Effect) -> float:
    """A tiny slope is told for 10, 100 or 1,000 units, and so on."""
    size = abs(effect.amount) * (100 if effect.kind == "share" else 1)
    return 10.0 ** math.ceil(-math.log10(size)) if effect.per and 0 < size < 0.1 else 1.0


def amount_text(effect: Effect, amount: float) -> str:
    """An ``amount`` in the form of the effect's own."""
    amount *= units_per_amount(effect)
    return f"{number_text(100 * amount)}%" if effect.kind == "share" else number_text(amount)


def _per_text(per: PerUnit, count: float, inputs: list[Reading], words: Vocabulary) -> str:
    units = "unit" if count == 1 else f"{number_text(count)} units"
    text = f" per {units} of {column_text(inputs[per.input], words)}"
    if per.side == "both":
        return f"{text} from {number_text(per.origin)}" if per.origin else text
    return f"{text} {per.side} {number_text(per.origin)}"


def conditions_text(effect: Effect, inputs: list[Reading], words: Vocabulary) -> str:
    """What stands between IF and THEN."""
    return " AND ".join(" is ".join(condition_words(when, inputs, words)) for when in effect.when) or "always"


def effect_text(effect: Effect, inputs: list[Reading], words: Vocabulary) -> str:
    """The rule on one line. Its conditions count places among the ``inputs``."""
    if effect.kind == "value":
        conclusion = f"{spelled(words.target)} = {number_text(effect.amount)}"
    else:
        per = _per_text(effect.per, units_per_amount(effect), inputs, words) if effect.per else ""
        conclusion = f"add {amount_text(effect, effect.amount)}{per}"
    return f"IF {conditions_text(effect, inputs, words)} THEN {conclusion}"
