"""Which columns tell the time, and their stamps once they are put together."""

import calendar
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import CLOCK, DATE, Provenance, excerpt, folded, is_time_name, matching
from fuzzytorch._inputs.series._stamps import (
    in_order,
    numeric_format,
    parse_stamps,
    plain_text,
    range_starts,
    reads_as_dates,
)

_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dy", "dd"),
    "hour": ("hour", "hr", "hh"),
    "minute": ("minute",),
    "second": ("second",),
}
_DAY_OF_YEAR = re.compile(r"doy|yday|jday|ddd|day.?of.?(the.?)?year|julian(.?day)?")
_QUARTER = re.compile(r"quarter|qtr|quartal|trimestre")
_WITH_A_YEAR = re.compile(r"\d\D.*\b(19|20)\d\d\b|\b(19|20)\d\d\D+\d")
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_MONTHS = {
    name.lower(): number for names in (calendar.month_name, calendar.month_abbr) for number, name in enumerate(names)
}
_MONTHS |= {"sept": 9, "q1": 1, "q2": 4, "q3": 7, "q4": 10}


def month_number(name: object) -> int:
    """The number of a named month, or of the first month of a quarter such as Q2. Anything else gives 0."""
    return _MONTHS.get(folded(name).removesuffix("."), 0)


def year_column(table: pd.DataFrame) -> str | None:
    """The column with a name such as ``year``, or else the first that holds nothing but years."""
    whole = [(name, column) for name, column in table.items() if column.dtype.kind in "iuf" and not (column % 1).any()]
    years = [str(name) for name, column in whole if column.between(1600, 2199).all()]
    return next((name for name in table.columns if _part(name) == "year"), years[0] if years else None)


def _sample(column: pd.Series) -> pd.Series:
    return column.head(1000).dropna().head(20).astype(str).str.strip()


def _part(name: str) -> str | None:
    return next((part for part, names in _PARTS.items() if folded(name) in names), None)


def _looks_dated(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return False
    sample = _sample(column)
    return sum(bool(DATE.fullmatch(cell) or _WITH_A_YEAR.search(cell)) for cell in sample) > len(sample) / 2


def is_dated(column: pd.Series) -> bool:
    """Whether the column holds dates, as date values, as text, or as numbers such as 20240131."""
    if pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if not pd.api.types.is_numeric_dtype(column):
        return _looks_dated(column) and reads_as_dates(plain_text(_sample(column)))
    named = is_time_name(column.name) or re.search(r"(\b|_)(date|time|timestamp)$", folded(column.name))
    if named and _spells_months(column):
        return True
    if not (named or in_order(column)) or (form := numeric_format(column)) is None:
        return False
    if form == "%Y%j":
        # Any rising count of seven digits can look like this for a while.
        return bool(named or re.search("doy|julian|ddd", folded(column.name)))
    if form not in ("unix", "excel"):
        return True
    # A meter reading can be as large as a Unix time, but does not rise in equal steps.
    steps = column.diff().dropna()
    steady = len(steps) > 1 and steps.ne(0).all() and steps.value_counts().iloc[0] > 0.8 * len(steps)
    return bool(named or (form == "unix" and steady))


def _is_clock(column: pd.Series) -> bool:
    sample = range_starts(_sample(column))
    return len(sample) > 0 and bool(sample.str.fullmatch(rf"{CLOCK}|[0-2]\d\.[0-5]\d\.00").mean() > 0.5)


def _is_counter(column: pd.Series) -> bool:
    if not pd.api.types.is_numeric_dtype(column) or not is_time_name(column.name):
        return False
    # With a repeat or two it is still a counter, and the repeats are reported; a day of the month is not.
    return in_order(column.dropna()) and column.nunique() >= 0.95 * column.count() > 0


def _counts_days_of_year(column: pd.Series) -> bool:
    """Whether a column that follows the year, with no month between them, holds the day of the year."""
    name = folded(column.name)
    return column.dtype.kind in "iuf" and bool(_DAY_OF_YEAR.fullmatch(name) or _part(name) == "day")


def _calendar_columns(free: dict[str, pd.Series], parts: dict[str, str]) -> list[str]:
    """The columns that spell out the time in parts, beginning with the year. Empty if there are none."""
    leading = [
        parts[part] for place, part in enumerate(_PARTS) if all(one in parts for one in list(_PARTS)[: place + 1])
    ]
    clocks = [name for name, column in free.items() if leading and _is_clock(column)][:1]
    days = [name for name, column in free.items() if len(leading) in (1, 2) and _counts_days_of_year(column)]
    # A day that is not said to be of the year may be that of a month, which another column names.
    days = [name for name in days if _part(name) != "day" or free[name].max() > 31]
    if days:
        return [leading[0], days[0], *(clocks or [parts[part] for part in _SECONDS if {part, "hour"} <= parts.keys()])]
    if len(leading) == 1:
        return next(([*leading, name] for name in free if _QUARTER.fullmatch(folded(name))), [])
    return leading + clocks * (len(leading) == 3)


def find_time_columns(
    table: pd.DataFrame, taken: Sequence[str], provenance: Provenance, ids: Sequence[str] = ()
) -> list[str]:
    """Find the columns that tell the time, among those that are not ``taken``. The list is empty if none does.

    In order of preference: a date, perhaps with a time of day; a year with its month, day and so on; or a counter with
    a name such as ``t``.
    """
    free = {str(name): column for name, column in table.items() if name not in taken}
    parts = {part: name for name in free if (part := _part(name))}
    # Anywhere else, mm may as well be minutes or millimetres.
    for before, name in pairwise(free):
        if (folded(before), folded(name)) == ("yyyy", "mm"):
            parts["month"] = name
    # Where there are several, as in a start and an end, the first is the one.
    date = next((name for name, column in free.items() if is_dated(column)), None)
    # A decimal year is rounded, so columns that spell the date out go first.
    is_rounded = date is not None and free[date].dtype.kind == "f" and numeric_format(free[date]) == "decimal_year"
    if is_rounded and (exact := _calendar_columns(free, parts)) and date not in exact:
        return exact
    if date is not None and table.shape[1] > 1:
        clock = next((name for name, column in free.items() if _is_clock(column)), None)
        within_day = [clock] if clock else [parts[part] for part in _SECONDS if part in parts and "hour" in parts]
        timed = _sample(free[date]).str.contains(r"[1-9]\d?:|:0?[1-9]").any()
        # Beside one row a day, a time such as that of the peak or of sunrise is data.
        return [date] if not within_day or timed or free[date].is_unique else [date, *within_day]
    spelled_out = _calendar_columns(free, parts)
    if spelled_out:
        return spelled_out
    # Each series has a count of its own, so only the first series is looked at.
    one = table.groupby(list(ids), sort=False, dropna=False).ngroup().to_numpy() == 0 if ids else slice(None)
    counter = next((name for name, column in free.items() if table.shape[1] > 1 and _is_counter(column[one])), None)
    unread = next((name for name, column in free.items() if is_time_name(name) or _looks_dated(column)), None)
    if counter is None and table.shape[1] > 1 and unread:
        provenance.notes.append(
            f'"{unread}" was not understood as time, so the rows are read in their order (data.time).'
        )
    return [] if counter is None else [counter]


def fitted_time_columns(table: pd.DataFrame, joined: str) -> list[str]:
    """The columns of a newer table that make up a fitted series' ``time_column``; none if one is absent."""
    for names in ([joined], joined.split(" + ")):
        found = [matching(table, name) for name in names]
        if all(len(one) == 1 for one in found):
            return [one[0] for one in found]
    return []


def _checked(values: pd.Series, column: pd.Series, what: str, provenance: Provenance) -> pd.Series:
    if values.hasnans:
        row = int(np.flatnonzero(values.isna())[0])
        raise InputError(
            f'{provenance.source} has {excerpt(column.iloc[row])} in "{column.name}" on '
            f"{provenance.where(row)}, which is not "
            f"{what}. Correct it, or choose the time columns with data.time."
        )
    return values


def _since_midnight(column: pd.Series, provenance: Provenance) -> pd.Series:
    """Convert times of day, or hours, minutes or seconds, to seconds. 24:00 is the day's end, as meters write it."""
    if pd.api.types.is_numeric_dtype(column):
        part = _part(str(column.name)) or "hour"
        valid = column.between(0, 24 if part == "hour" else 59)
        return _checked(
            column.where(valid).astype(float) * _SECONDS.get(part, 3600), column, f"a valid {part}", provenance
        )
    pattern = r"^(\d\d?)[:.]([0-5]\d)(?:[:.]([0-5]\d(?:\.\d+)?))? ?(?:([AP])M)?$"
    found = range_starts(column.astype(str).str.strip()).str.upper().str.extract(pattern)
    hours, minutes, seconds = (found[place].astype(float) for place in range(3))
    hours = hours.where(found[3].isna(), hours % 12 + 12 * (found[3] == "P")).where(hours <= 24)
    return _checked(hours * 3600 + minutes * 60 + seconds.fillna(0), column, "a time of day", provenance)


def _calendar_numbers(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iuf":
        return column
    return pd.to_numeric(
        column.astype(object).map({cell: month_number(cell) or cell for cell in column.unique()}), errors="coerce"
    )


def _from_calendar(columns: list[pd.Series], provenance: Provenance) -> pd.DatetimeIndex:
    """From the year with the month and day, with the quarter, or with the day of the year."""
    year, within, *day = (_calendar_numbers(column) for column in columns)
    if _counts_days_of_year(columns[1]):
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": 1, "day": 1}), errors="coerce")
        dates += pd.to_timedelta(((within.where(within.between(1, 367)) - 1) * 1440).round(), unit="min")
        dates = dates.where(dates.dt.year == year)
    else:
        is_quarter = _QUARTER.fullmatch(folded(columns[1].name)) and columns[1].dtype.kind in "iuf"
        fields = {"year": year, "month": 3 * within - 2 if is_quarter else within, "day": day[0] if day else 1}
        dates = pd.to_datetime(pd.DataFrame(fields), errors="coerce")
    if dates.hasnans:
        spelled = pd.concat(columns, axis=1).apply(lambda row: "-".join(map(str, row)), axis=1)
        _checked(dates, spelled.rename(" + ".join(str(column.name) for column in columns)), "a date", provenance)
    return pd.DatetimeIndex(dates)


def read_time(
    columns: list[pd.Series], form: str | None, provenance: Provenance, usual: str | None
) -> tuple[pd.Index, str | None]:
    """The stamps of the time columns, and the format of their dates."""
    first = columns[0]
    numeric = pd.api.types.is_numeric_dtype(first)
    if len(columns) > 1 and numeric and first.dropna().between(1000, 9999).all():
        n_dated = 2 if _counts_days_of_year(columns[1]) else 3
        stamps: pd.Index = _from_calendar(columns[:n_dated], provenance)
        form = None
        within_day = columns[n_dated:]
    else:
        if numeric and _spells_months(first):
            first = first.map("{:07.4f}".format)
        (stamps, form) = parse_stamps(first, form, provenance, usual)
        within_day = columns[1:]
    if not within_day:
        return stamps, form
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError(f'"{first.name}" of {provenance.source} holds no dates, so it cannot come first in data.time.')
    seconds = np.sum([_since_midnight(column, provenance) for column in within_day], axis=0)
    return stamps + pd.to_timedelta((seconds * 1000).round(), unit="ms"), form


def _spells_months(column: pd.Series) -> bool:
    """Whether the numbers are months such as 01.2024, which no reader can tell from fractions."""
    if column.dtype.kind != "f" or not column.between(1, 13).all():
        return False
    years = column % 1 * 1e4
    return bool(years.between(1900, 2100).all() and np.allclose(years, years.round()) and (column // 1).nunique() > 1)
