"""What the search for effects may test in a table: only things that a user can point at."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fuzzytorch._inputs.samples import Reading, is_coarse
from fuzzytorch._inputs.series import ANY_HOLIDAY, Panel
from fuzzytorch._learning.effects import Input, InputKind
from fuzzytorch.written import Vocabulary

Offers = dict[Reading, Input]

_LAGS = (1, 2, 3, 4)
_PAST_LAGS = range(1, 9)
_MOST_EVENTS = 40
_MOST_IDS = 50
# How many days from an event a rule may act. Further from any holiday than this, it would only pick out their seasons.
_NEAR = 8
_NEAR_ANY = 2
# A rule that names months must have seen them come round.
_DAYS_FOR_MONTHS = 600
# With more columns than this, only a few lags and means of each are tried.
_MANY_COLUMNS = 20


def _looks_back(words: Vocabulary, is_flag: bool) -> tuple[list[int], list[int]]:
    """The lags and the spans of means at which a known column is tried."""
    hour = words.rows_in.get("hour", 0)
    day = words.rows_in.get("day", 0)
    if hour >= 1 and is_flag:
        return [round(day)], []
    if hour >= 1:
        return [round(hour * lag) for lag in _LAGS[:2]], [round(hour * span) for span in (4, 24)]
    return list(_LAGS), [] if is_flag else [3, 7] if day == 1 else [4]


def _columns(words: Vocabulary, horizon: int) -> Offers:
    panel = words.panel
    offers: Offers = {}
    for place in range(1, len(panel.columns) - len(panel.holidays)):
        name = panel.columns[place]
        source = panel.flags.get(name, name)
        values = panel.values[:, place]
        is_flag = bool(((values == 0) | (values == 1) | np.isnan(values)).all())
        kind: InputKind = "word" if name in panel.flags else "flag" if is_flag else "number"
        if source in words.past_only:
            lags = [*_PAST_LAGS, horizon]
            spans: list[int] = []
        else:
            offers[Reading("column", name)] = Input(kind, source, is_constant=source in panel.constants)
            lags, spans = ([], []) if source in panel.constants else _looks_back(words, is_flag)
        most = 2 if len(panel.columns) > _MANY_COLUMNS else None
        moved = [Reading("column", name, lag=lag) for lag in lags[:most]]
        moved += [Reading("column", name, span=span) for span in spans[:most]]
        offers |= dict.fromkeys(moved, Input(kind, source, is_derived=True))
    return offers


def _events(panel: Panel) -> Offers:
    days = panel.times[[0, -1]].tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)  # type: ignore[attr-defined]
    counts = {name: sum(days[0] <= day <= days[1] for day in own) for name, own in (panel.events or {}).items()}
    named = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])[:_MOST_EVENTS]
    # Where there is one kind of event, it goes by its own name.
    names = [ANY_HOLIDAY, *named] if len(counts) > 1 else named
    kinds: tuple[Literal["days until", "days since"], ...] = ("days until", "days since")
    return {
        Reading(kind, name): Input(
            kind, "events", is_derived=name != names[0], span=_NEAR_ANY if name == ANY_HOLIDAY else _NEAR
        )
        for name in names
        for kind in kinds
    }


def _calendar(panel: Panel, cycles: Sequence[str] | None) -> Offers:
    """``cycles`` are those that ``data.calendar`` allows, or None for all."""
    clock = panel.clock
    kinds: list[InputKind] = []
    if panel.lengths.max() * (clock.days_per_step or 0) >= _DAYS_FOR_MONTHS:
        kinds.append("month")
    if not is_coarse(panel):
        kinds += ["hour", "weekday", "date", "day of month", "days left"]
    elif clock.unit == "day" and clock.count <= 7:
        kinds.append("date")
    cycle_of = {"hour": "hour", "weekday": "weekday"}
    span = int(clock.count) if is_coarse(panel) else 1
    return {
        Reading(kind): Input(kind, "year" if kind in ("month", "date") else kind, span=span)  # type: ignore[arg-type]
        for kind in kinds
        if cycles is None or cycle_of.get(kind, "year") in cycles
    }


def offers_of(words: Vocabulary, horizon: int, cycles: Sequence[str] | None) -> Offers:
    """The readings to search, each with what the search should know of it."""
    panel = words.panel
    offers = _columns(words, horizon)
    if words.is_dated:
        offers |= _events(panel) | _calendar(panel, cycles)
    if panel.names is not None and 1 < panel.n_series <= _MOST_IDS:
        offers |= {Reading("id", str(name)): Input("id", "id") for name in panel.names}
    return offers
