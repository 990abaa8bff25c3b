"""A fuzzy set as the word that fits it best.

Each word stands for a fixed part of the data, so it means the same in every rule. A set gets the word whose part of
the data its membership follows most closely.
"""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from fuzzytorch._inputs.series import Clock
from fuzzytorch._percentiles import WORDS
from fuzzytorch.explain._breakdown import decimals_for, fixed
from fuzzytorch.explain._subjects import Subject
from fuzzytorch.explain._time_words import duration
from fuzzytorch.nets import FuzzySet

# A set is no condition worth telling if its membership stays above this part of its greatest.
_NEARLY_EVEN = 0.65
# What a condition on a time or an amount counts for, over one on a score, which is harder to picture.
_CONCRETE = 0.15
# In widths: a set this far from the data has a membership under a third on all of it.
_BEYOND = 1.5
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
OR_AS_LATELY = ", or as it has been lately"
# By the signs that a flag minus its recent mean may have.
_SWITCHES = {
    (-1,): "0 after a recent 1",
    (0,): "as it has been lately",
    (1,): "1 after a recent 0",
    (-1, 0): f"0{OR_AS_LATELY}",
    (0, 1): f"1{OR_AS_LATELY}",
}
_TIMES_OF_DAY = {"night": 5, "morning": 11, "midday": 14, "afternoon": 17.5, "evening": 22.5, "midnight": 24}


@dataclass(frozen=True)
class Phrase:
    """One condition.

    Attributes:
        strength: Chiefly the part of the data that it turns away.
        topic: A title takes one condition on each.
    """

    text: str
    title: str
    strength: float
    topic: str

    @property
    def word(self) -> str:
        return self.text.rpartition(" is ")[2].partition(" (")[0]


def ranked_values(values: np.ndarray) -> np.ndarray:
    """200 of the values, each standing for as much of the data as the others; first and last, the extremes."""
    return np.quantile(values, np.r_[0, (np.arange(200) + 0.5) / 200, 1], method="nearest")


def _membership(fuzzy_set: FuzzySet, values: np.ndarray) -> np.ndarray:
    """Over its greatest on these values, since only the ratios between rules count."""
    distances = ((values - fuzzy_set.center) / fuzzy_set.parameters["widths"]) ** 2
    return np.exp((distances.min() - distances) / 2)


def _cut(values: np.ndarray, per_cent: int) -> float:
    """A percentile of ascending values."""
    return float(values[max(len(values) * per_cent // 100 - 1, 0)])


def _best_word(values: np.ndarray, membership: np.ndarray) -> tuple[str, float] | None:
    """The word whose rows correlate best with the membership, and its part of the rows."""
    inside = np.array(
        [(values <= _cut(values, end)) & (not start or values > _cut(values, start)) for start, end in WORDS.values()]
    )
    sizes = inside.mean(1)
    meant = np.diff(list(WORDS.values()))[:, 0] / 100
    covariances = inside @ (membership - membership.mean()) / len(values)
    # Where many rows share a value, several words cover the same rows. The one of the right size is taken.
    fits = covariances / (np.sqrt(sizes * (1 - sizes)) * membership.std() + 1e-9) - 0.05 * np.abs(sizes - meant)
    best = int(fits.argmax())
    return ([*WORDS][best], float(sizes[best])) if fits[best] > 0.01 else None


def _title(subject: Subject, word: str, low: float, high: float) -> str:
    """Nothing for a word that covers most of the data, or its middle."""
    start, end = WORDS[word]
    if subject.kind != "change":
        title = "" if end - start > 50 or start + end == 100 else subject.low if start + end < 100 else subject.high
        degree = {"in the lower half": "lower", "in the upper half": "higher"}.get(word, word)
        return re.sub(r"^(low|high)(?= )", degree, title) if subject.kind == "amount" else title
    # A change that is low for this data may still be a rise.
    if low < 0 < high:
        return subject.low + ("not rising fast" if not start else "not falling fast" if end == 100 else "steady")
    pace = {3: " very fast", 12: " fast"}.get(end - start, "")
    return subject.low + ("falling" + pace * (not start) if high <= 0 else "rising" + pace * (end == 100))


def _ranked(subject: Subject, values: np.ndarray, membership: np.ndarray) -> tuple[str, str] | None:
    best = _best_word(values, membership)
    if best is None:
        return None
    word, size = best
    start, end = WORDS[word]
    decimals = decimals_for(_cut(values, 97) - _cut(values, 3) or float(np.ptp(values)), 2)
    low, high = (fixed(_cut(values, one), decimals) for one in (start, end))
    if subject.kind != "score":
        meaning = (
            f"up to about {high}" if not start else f"above about {low}" if end == 100 else f"about {low} to {high}"
        )
    elif start and end < 100:
        meaning = f"percentiles {start} to {end}"
    else:
        meaning = "" if "half" in word else f"{'highest' if start else 'lowest'} {size:.0%} of cases"
    title = _title(subject, word, _cut(values, start), _cut(values, end))
    return f"{subject.name} is {word}" + (f" ({meaning})" if meaning else ""), title


def _one_of_two(subject: Subject, value: float, is_high: bool) -> tuple[str, str]:
    if subject.flag:
        return subject.flag[is_high], subject.flag[is_high].removeprefix("the day is ")
    if subject.kind == "score":
        return f"{subject.name} is {'high' if is_high else 'low'}", subject.high if is_high else subject.low
    text = f"{subject.name} is {round(value, 5) + 0.0:g}"
    return text, text


def _switch(subject: Subject, distinct: np.ndarray, membership: np.ndarray) -> tuple[str, str] | None:
    states = np.sign(distinct.round(2))
    means = {state: membership[states == state].mean() for state in np.unique(states)}
    held = tuple(state for state, mean in means.items() if mean >= max(means.values()) / 2)
    if len(held) == len(means) or held not in _SWITCHES:
        return None
    text = f"{subject.name} is {_SWITCHES[held]}"
    return text, {(-1,): f"after {subject.name}", (1,): subject.name}.get(held, "")


def _days(subject: Subject, held: np.ndarray) -> tuple[str, str]:
    # Among lags the week is counted from 1.
    days = [_DAYS[int(day) - subject.at_origin] for day in held]
    text = days[0] if len(days) == 1 else f"{days[0]} {'or' if len(days) == 2 else 'to'} {days[-1]}"
    return f"{'the last known day' if subject.at_origin else 'the day'} is {text}", text


def _hours(subject: Subject, held: np.ndarray) -> tuple[str, str]:
    first, final = (f"{int(hour):02}:{int(hour * 60 + 1e-3) % 60:02}" for hour in held[[0, -1]])
    names = [next(name for name, end in _TIMES_OF_DAY.items() if hour < end) for hour in held[[0, -1]]]
    span = f"about {first}" if first == final else f"about {first} to {final}"
    title = ("from " if subject.at_origin else "") + " to ".join(name for name, _ in groupby(names))
    return f"{'the last known time' if subject.at_origin else 'the time'} is {span}", title


def _dates(subject: Subject, held: np.ndarray) -> tuple[str, str]:
    days = [date(2001, 1, 1) + timedelta(min(int(day), 365) - 1) for day in held[[0, -1]]]
    span = " to ".join(dict.fromkeys(f"{day.day} {day:%B}" for day in days))
    title = " to ".join(dict.fromkeys(f"{day:%B}" for day in days))
    return f"{'the last known date' if subject.at_origin else 'the date'} is about {span}", title


def _steps(held: np.ndarray, every: np.ndarray, clock: Clock) -> tuple[str, str]:
    first, final = (duration(round(float(np.exp(one))), clock) for one in held[[0, -1]])
    if first == final:
        span = first
    else:
        span = f"up to {final}" if held[0] == every[0] else f"{first} or more" if held[-1] == every[-1] else ""
    span = (span or f"{first} to {final}") + " ahead"
    return f"the forecast is {span}", span


def phrase(subject: Subject, fuzzy_set: FuzzySet, ranked: np.ndarray, clock: Clock) -> Phrase | None:
    """None for a condition that all the data meets about equally. ``ranked`` is from :func:`ranked_values`."""
    values = ranked[1:-1]
    distinct = np.unique(ranked)
    is_number = subject.kind in ("amount", "change", "score")
    is_ranked = is_number and len(distinct) > 2
    membership = _membership(fuzzy_set, values if is_ranked else distinct)
    if np.ptp(distinct) <= 1e-9 * np.abs(distinct).max() or _cut(np.sort(membership), 3 * is_ranked) > _NEARLY_EVEN:
        return None
    held = distinct[:0] if is_ranked else distinct[membership >= (1 + membership.min()) / 2]
    words: tuple[str, str] | None
    if is_ranked:
        words = _ranked(subject, values, membership)
    elif subject.kind == "step":
        words = _steps(held, distinct, clock)
    elif subject.kind == "switch":
        words = _switch(subject, distinct, membership)
    elif is_number:
        words = _one_of_two(subject, held[0], bool(held[0] == distinct[1]))
    else:
        words = {"weekday": _days, "hour": _hours, "date": _dates}[subject.kind](subject, held)
    strength = float(1 - _membership(fuzzy_set, values).mean()) + _CONCRETE * (subject.kind != "score")
    return words and Phrase(*words, strength, subject.low if subject.kind == "change" else subject.name)


def unmet_phrase(subject: Subject, fuzzy_set: FuzzySet, ranked: np.ndarray) -> Phrase | None:
    """For a set that lies beyond the data, which is why a rule is idle; otherwise None."""
    distance = max(ranked[0] - fuzzy_set.center, fuzzy_set.center - ranked[-1]) / fuzzy_set.parameters["widths"]
    if distance < _BEYOND or subject.kind not in ("amount", "score"):
        return None
    side, title = ("lower", subject.low) if fuzzy_set.center < ranked[0] else ("higher", subject.high)
    return Phrase(f"{subject.name} is {side} than ever in this data", title, 1 + distance, subject.name)
