"""Reading ``data.holidays``: the dates of public holidays, of a market's closed days and of the user's own events."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import Provenance, holds_numbers, read_table
from fuzzytorch._inputs.series._official_holidays import Events as Events, OfficialCalendar
from fuzzytorch._inputs.series._stamps import parse_stamps
from fuzzytorch._inputs.series._time_columns import is_dated
from fuzzytorch._inputs.series._zones import local_times
from fuzzytorch._inputs.settings import HolidaySource

_UNNAMED = "event"
_CODE = re.compile(r"([A-Za-z]{2,8})(?:[-_](\w[\w ]*))?")
# A model continues a market's calendar for this long after its data.
_YEARS_AHEAD = 20


def _days(dates: Any, what: str) -> np.ndarray:
    column = pd.Series(dates, name="data.holidays") if isinstance(dates, list) else dates
    provenance = Provenance(what) if isinstance(dates, list) else Provenance.of(dates.to_frame())
    stamps = parse_stamps(column, None, replace(provenance, source=what))[0] if len(column) else pd.DatetimeIndex([])
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.hasnans:
        raise InputError(f"{what} must hold dates, such as 2024-11-29.")
    return local_times(stamps).astype("datetime64[D]")


def _events_in_file(path: str) -> dict[str, list[str]]:
    """Read events from a file with a column of dates, and optionally one of last days and one of names."""
    table = read_table(path)
    source = Path(path).name
    dated = [column for _, column in table.items() if is_dated(column)]
    if not dated:
        raise InputError(f"{source} has no column of dates, which data.holidays needs.")
    words = [column for _, column in table.items() if not is_dated(column) and not holds_numbers(column)]
    names = words[0].fillna(_UNNAMED) if words else [_UNNAMED] * len(table)
    first = last = _days(dated[0], source)
    if len(dated) > 1 and re.search(r"end|last|\bto\b|until", str(dated[1].name), re.IGNORECASE):
        last = _days(dated[1].fillna(dated[0]), source)
    events: dict[str, list[str]] = {}
    for name, start, end in zip(names, first, last, strict=True):
        if end < start:
            raise InputError(f'In {source}, "{name}" ends on {end}, before it starts on {start}.')
        events.setdefault(str(name), []).extend(map(str, np.arange(start, end + 1)))
    return events


def with_files_read(sources: list[HolidaySource]) -> list[HolidaySource]:
    """Replace files and bare dates by named lists of dates, so that a run's settings hold every date it used."""
    found: list[HolidaySource] = []
    dates = [one for one in sources if isinstance(one, str) and re.fullmatch(r"\d[-\d/.T: ]+\d", one)]
    for source in sources:
        if isinstance(source, dict) or _CODE.fullmatch(source):
            found.append(source)
        elif source not in dates:
            found.append(_events_in_file(source))
    return found + ([{_UNNAMED: dates}] if dates else [])


def listed_years(stamps: pd.Index) -> range:
    """The years for which official holidays are listed, given a table's stamps."""
    return range(stamps.min().year - 1, stamps.max().year + _YEARS_AHEAD)


def _calendars(sources: list[HolidaySource], stamps: pd.Index, known: Collection[str]) -> Iterator[tuple[Events, bool]]:
    """The events of each source, and whether they are the days on which a market is closed."""
    if sources and not isinstance(stamps, pd.DatetimeIndex):
        raise InputError("data.holidays needs a table with dates. Name their column as data.time.")
    for source in with_files_read(sources):
        if isinstance(source, dict):
            yield {name: _days(dates, f'The event "{name}"') for name, dates in source.items()}, False
        else:
            official = OfficialCalendar.of(source)
            yield official.events(listed_years(stamps), known), official.is_market


def read_events(
    sources: list[HolidaySource], stamps: pd.Index, known: Collection[str] = ()
) -> tuple[Events, tuple[int, ...]]:
    """The events around and after the ``stamps``, and the days, counted from 1970, on which a market is closed.

    ``known`` are the names of the holidays among a fitted model's inputs.
    """
    events: Events = {}
    closed: set[int] = set()
    for calendar, is_market in _calendars(sources, stamps, known):
        for name, days in calendar.items():
            events[name] = np.union1d(events.get(name, days), days)
            if is_market:
                closed.update(days.astype(np.int64).tolist())
    return events, tuple(sorted(closed))


def notes_on_calendars(sources: list[HolidaySource], stamps: pd.Index, fitting: bool) -> list[str]:
    """What the official calendars are likely to lack for these stamps. Regions matter only before ``fitting``."""
    notes = []
    for code in [source for source in sources if isinstance(source, str)]:
        official = OfficialCalendar.of(code)
        notes.append(official.note_on_years(range(stamps.min().year, stamps.max().year + 1)))
        if fitting:
            notes.append(official.note_on_regions(stamps.max().year))
    return [note for note in notes if note]
