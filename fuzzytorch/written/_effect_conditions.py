"""Reading the conditions of effects. docs/effects.md describes the language."""

import datetime
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError, suggestion
from fuzzytorch._inputs.samples import DAYS_BEFORE_MONTH, FARTHEST_EVENT, LEAP_DAY, Reading, ReadingKind, is_coarse
from fuzzytorch._inputs.series import ANY_HOLIDAY, BETWEEN_IDS, flag_name
from fuzzytorch.layers import When
from fuzzytorch.written._effect_words import MONTHS, RESERVED, UNITS, WEEKDAYS, Vocabulary
from fuzzytorch.written._tokens import Line

PERIODS = {"hour": 24.0, "weekday": 7.0, "month": 12.0, "date": 365.0}
_IS_ONE = (1.0, 1.0, 1.0, 1.0)
_LONGEST_LOOK_BACK = 2000
_MOST_LISTED = 12
_INF = math.inf


class Conditions:
    """Reads conditions from a line, and collects the ``readings`` that they test."""

    def __init__(self, words: Vocabulary) -> None:
        self._words = words
        self.readings: list[Reading] = []

    def place(self, reading: Reading) -> int:
        if reading not in self.readings:
            self.readings.append(reading)
        return self.readings.index(reading)

    def _when(self, readings: Iterable[Reading], corners: Any, negated: bool = False, period: float = 0.0) -> When:
        return When(tuple(map(self.place, readings)), tuple(map(float, corners)), period, negated)  # type: ignore[arg-type]

    def read(self, line: Line) -> When:
        """Read one condition."""
        words = self._words
        if line.accept("id"):
            return self._on_id(line, None)
        if line.peek().lower() in RESERVED and (words.is_dated or line.peek() not in words.columns):
            return self._on_calendar(line)
        id_column = line.phrase(words.id_columns)
        if id_column:
            return self._on_id(line, words.id_columns.index(id_column) if len(words.id_columns) > 1 else None)
        reading = self.column(line, *RESERVED, *words.id_columns)
        negated = _is(line)
        if reading.name in words.panel.words:
            return self._on_words(line, reading, negated)
        return self._on_values(line, reading, line.number, negated)

    def column(self, line: Line, *alternatives: str) -> Reading:
        """Read a column's name, and any words that say when it is read."""
        words = self._words
        name = line.phrase(words.columns)
        if not name:
            raise _unknown(line, [*words.columns, *alternatives], "a column in data.known or data.features")
        span = 1
        lag = 0
        if line.accept("over"):
            line.expect("the")
            line.expect("last")
            span = self._rows(line, line.number(), words.rows_in, _LONGEST_LOOK_BACK)
        if line.has_number():
            lag = self._rows(line, line.number(), words.rows_in, _LONGEST_LOOK_BACK)
            line.expect("earlier")
        if name in words.past_only and (not lag or span > 1):
            raise InputError(
                f'"{name}" is not known in advance, so a rule can only read one of its earlier values, as in: '
                f"{words.column_text(name)} {words.duration(1)} earlier. Or move it to data.known."
            )
        return Reading("column", name, lag, span)

    @staticmethod
    def _rows(line: Line, count: float, units: dict[str, float], most: int) -> int:
        """Read a unit of time, and return the rows in ``count`` of it."""
        unit = line.peek().lower().removesuffix("s")
        if unit not in units:
            raise line.unexpected(" or ".join(f'"{one}s"' for one in units), [f"{one}s" for one in UNITS])
        line.at += 1
        rows = count * units[unit]
        if not 1 <= rows <= most or abs(rows - round(rows)) > 1e-9:
            raise InputError(f"{count:g} {unit}s must be a whole number of this table's steps, from 1 to {most}.")
        return round(rows)

    def _on_words(self, line: Line, reading: Reading, negated: bool) -> When:
        vocabulary = self._words.panel.words[reading.name]
        named = _listed(line, lambda: _one_of(line, vocabulary, f'a word of "{reading.name}"'))
        # A word without a flag of its own holds where no other does.
        if not all(vocabulary[word] for word in named):
            if any(not flagged and word not in named for word, flagged in vocabulary.items()):
                raise InputError(f'Some of these words of "{reading.name}" are too rare to be told from the others.')
            named = [word for word in vocabulary if word not in named]
            negated = not negated
        if not named:
            raise InputError(f'That lists every word of "{reading.name}", so leave the condition out.')
        return self._when((replace(reading, name=flag_name(reading.name, word)) for word in named), _IS_ONE, negated)

    def _on_id(self, line: Line, place: int | None) -> When:
        names = self._words.panel.names
        if names is None:
            raise InputError("The table has one series, so there is no id to test.")
        options = [str(name) for name in names]
        if place is not None:
            options = [part for name in options for part in name.split(BETWEEN_IDS)[place : place + 1]]
        negated = _is(line)
        named = _listed(line, lambda: _one_of(line, dict.fromkeys(options), "one of the series"))
        return self._when((Reading("id", name, place=place) for name in named), _IS_ONE, negated)

    def _on_values(self, line: Line, reading: Reading, value: Callable[[], float], negated: bool) -> When:
        """One value, a list, a range, or all on one side of a value."""
        period = PERIODS.get(reading.kind, 0.0)
        side = "" if period else line.accept("above", "below", "at")
        if side:
            return self._on_one_side(line, reading, value, side, negated)
        values = _listed(line, value)
        if len(values) > 1:
            if reading.kind in ("date", "day") and is_coarse(self._words.panel):
                raise InputError("Rows that are longer than a day take one date or range in a rule. Write several.")
            return self._when((replace(reading, equals=one) for one in values), _IS_ONE, negated)
        low = values[0]
        high = value() if line.accept("to") else low
        feet = _feet(line, value, 2) or [low, high]
        corners = [feet[0], low, high, feet[1]]
        if period:
            corners = [low - (low - feet[0]) % period, low, low + (high - low) % period, 0.0]
            corners[3] = corners[2] + (feet[1] - high) % period
        if corners != sorted(corners) or (period and corners[3] - corners[0] >= period):
            raise InputError("A range goes from its lower end to its higher, and fades out on either side of them.")
        if reading.kind in ("date", "day") and is_coarse(self._words.panel):
            corners[:2] = [self._first_day_of_row(corner, reading.kind) for corner in corners[:2]]
        return self._when([reading], corners, negated, period)

    def _on_one_side(self, line: Line, reading: Reading, value: Callable[[], float], side: str, negated: bool) -> When:
        if side == "at":
            side = line.accept("least", "most")
            if not side:
                raise line.unexpected('"least" or "most"')
        edge = value()
        (foot,) = _feet(line, value, 1) or [edge]
        holds_above = side in ("above", "least")
        if (foot > edge and holds_above) or (foot < edge and not holds_above):
            raise InputError(f"That set must fade out {'below' if holds_above else 'above'} {edge:g}.")
        low, high = sorted((edge, foot))
        # "Above" is the opposite of "at most", so that it leaves out the edge itself.
        corners = (-_INF, -_INF, low, high) if side in ("above", "most") else (low, high, _INF, _INF)
        return self._when([reading], corners, negated != (side in ("above", "below")))

    def _first_day_of_row(self, day: float, kind: ReadingKind) -> float:
        """The earliest day on which a row can begin, and still include this one."""
        clock = self._words.panel.clock
        if clock.unit == "day":
            return day - (clock.count - 1)
        # The year 1970 has no leap day, and its days since 1970 are one less than its days of the year.
        offset = 1 if kind == "date" else 0
        months = np.datetime64(int(day) - offset, "D").astype("datetime64[M]")
        first = months - months.astype(np.int64) % max(int(clock.count), 1)
        return float(first.astype("datetime64[D]").astype(np.int64) + offset)

    def _on_calendar(self, line: Line) -> When:
        words = self._words
        subject = line.accept(*RESERVED)
        if not words.is_dated:
            raise InputError(f'"{subject}" needs a table with dates. Name their column as data.time.')
        if subject == "day" and line.accept("of"):
            line.accept("the")
            line.expect("month")
            subject = "day of month"
        negated = _is(line)
        if subject == "day":
            return self._on_day(line, negated)
        if subject == "date":
            is_once = line.peek(1) == "-" or line.peek().lower() in ("above", "below", "at")
            return self._on_values(line, Reading("day" if is_once else "date"), lambda: _date(line, is_once), negated)
        if subject == "month":
            return self._on_values(line, Reading("month"), lambda: _month(line), negated)
        if subject == "hour":
            self._check_rows_within(0.99, "an hour")
            return self._on_values(line, Reading("hour"), lambda: _whole(line, "An hour", 0, 23), negated)
        self._check_rows_within(3.99, "a day of the month")
        return self._on_values(line, Reading("day of month"), lambda: _whole(line, "A day", 1, 31), negated)

    def _check_rows_within(self, days: float, what: str) -> None:
        clock = self._words.panel.clock
        if (clock.days_per_step or 0) > days and clock.unit != "second":
            raise InputError(f"The table has a row every {clock}, so a rule cannot test {what}.")

    def _on_day(self, line: Line, negated: bool) -> When:
        kind = line.phrase(["a weekday", "a weekend day", "a weekend"])
        if kind or line.peek().capitalize() in WEEKDAYS:
            self._check_rows_within(3.99, "a day of the week")
        if kind:
            return self._when([Reading("weekday")], (0, 0, 4, 4) if kind == "a weekday" else (5, 5, 6, 6), negated, 7.0)
        if line.peek().capitalize() in WEEKDAYS:
            return self._on_values(
                line, Reading("weekday"), lambda: WEEKDAYS.index(_one_of(line, WEEKDAYS, "a day of the week")), negated
            )
        if line.phrase(["the last", "among the last"]):
            self._check_rows_within(3.99, "the month's end")
            count = _whole(line, "The number of days", 1, 31) if line.has_number() else 1
            line.accept("day", "days")
            if not line.phrase(["of the month"]):
                raise line.unexpected('"of the month"')
            return self._when([Reading("days left")], (0, 0, count - 1, count - 1), negated)
        return self._on_events(line, negated)

    def _on_events(self, line: Line, negated: bool) -> When:
        events = self._words.panel.events or {}
        kind: ReadingKind = "days until"
        low = high = 0
        if line.has_number():
            first = line.number()
            last = line.number() if line.accept("to") else first
            high = self._rows(line, last, self._words.event_steps_in, FARTHEST_EVENT)
            low = round(first * high / last)
            if not 0 <= low <= high:
                raise InputError("A range goes from its lower end to its higher.")
            if line.accept("after"):
                kind = "days since"
            else:
                line.expect("before", "after")
        if not events:
            raise InputError(
                f"{line.unexpected('a day of the week', WEEKDAYS)} To test holidays or events, give data.holidays."
            )

        def event() -> str:
            if line.phrase(["a holiday"]):
                return ANY_HOLIDAY
            return _one_of(line, events, "a holiday or an event", "a holiday", "a weekday", *WEEKDAYS)

        return self._when((Reading(kind, name) for name in _listed(line, event)), (low, low, high, high), negated)


def _is(line: Line) -> bool:
    """Read "is" or "is not", and return whether it is the second."""
    line.expect("is")
    return bool(line.accept("not"))


def _unknown(line: Line, options: list[str], what: str) -> InputError:
    rest = []
    for token in line.tokens[line.at :]:
        if token.lower() in ("is", "and", "or", "then", ",", "over", "above", "below", "from"):
            break
        rest.append(token.strip('"'))
    if not rest or line.peek() == '"':
        return line.unexpected(what)
    name = " ".join(rest)
    more = " and others" if len(options) > _MOST_LISTED else ""
    hint = suggestion(name, options) or suggestion(rest[0], options)
    return InputError(f'"{name}" is not {what}.{hint} Choices: {", ".join(options[:_MOST_LISTED]) or "none"}{more}.')


def _one_of(line: Line, options: Iterable[str], what: str, *alternatives: str) -> str:
    found = line.phrase(options)
    if not found:
        raise _unknown(line, [*alternatives, *options], what)
    return found


def _listed(line: Line, item: Callable[[], Any]) -> list[Any]:
    """Items joined by commas and "or"."""
    items = [item()]
    while line.peek().lower() in (",", "or"):
        rest = [token.lower() for token in line.tokens[line.at :]]
        ends = [rest.index(word) for word in ("and", "then") if word in rest]
        if "is" in rest[: min(ends, default=len(rest))]:
            raise InputError('"or" joins values, as in: day is Monday or Friday. For two conditions, write two rules.')
        line.accept(",")
        line.accept("or")
        items.append(item())
    return list(dict.fromkeys(items))


def _feet(line: Line, value: Callable[[], float], count: int) -> list[float]:
    """Read ``(fading out at A and B)``, if it comes next."""
    if not line.accept("("):
        return []
    if not line.phrase(["fading out at"]):
        raise line.unexpected('"fading out at"')
    feet = [value()]
    while len(feet) < count:
        line.expect("and")
        feet.append(value())
    line.expect(")")
    return feet


def _whole(line: Line, what: str, low: int, high: int) -> float:
    number = line.number()
    if not (low <= number <= high and number.is_integer()):
        raise InputError(f"{what} must be a whole number from {low} to {high}, got {number:g}.")
    return number


def _month(line: Line) -> float:
    if line.has_number():
        return _whole(line, "A month", 1, 12)
    short = line.phrase([name[:3] for name in MONTHS])
    name = next(one for one in MONTHS if one.startswith(short)) if short else _one_of(line, MONTHS, "a month")
    return MONTHS.index(name) + 1.0


def _date(line: Line, is_once: bool) -> float:
    """Read ``2025-06-21`` as days since 1970, or ``25 December`` as a day of the year."""
    expected = "a date such as 2025-06-21" if is_once else "a date such as 25 December or 2025-06-21"
    if not line.has_number() or (line.peek(1) == "-") != is_once:
        raise line.unexpected(expected)
    # In a leap year, every day and month that ever comes is a date.
    numbers = [line.number(), -line.number(), -line.number()] if is_once else [2000, 0, line.number()]
    numbers[1] = numbers[1] if is_once else _month(line)
    try:
        date = datetime.date(*map(int, numbers))
    except (OverflowError, ValueError) as error:
        raise InputError(f"There is no such date: {error}.") from None
    if is_once:
        return float((date - datetime.date(1970, 1, 1)).days)
    return LEAP_DAY if (date.month, date.day) == (2, 29) else float(DAYS_BEFORE_MONTH[date.month - 1] + date.day)
