"""Which columns tell the time, and their stamps once they are put together."""

import calendar
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import CLOCK, DATE, Provenance, excerpt, folded, is_time_name, is_year, matching
from fuzzytorch._inputs.series._numeric_stamps import NUMERIC_FORMATS
from fuzzytorch._inputs.series._periods import PERIOD_FORMATS, WEEK_NAME, period_starts
from fuzzytorch._inputs.series._stamps import (
    as_numbers,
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
_DATE_WORD = re.compile(r"date|datum|fecha|datetime|timestamp|(yy)+(mm|ww)[dhms]*")
_PERIOD_WORD = re.compile(r"period|year|quarter|(year)?(month|week)|(epi|iso|mmwr)week|day")
_FILLER_WORD = re.compile(r"of|the|and|no|nr|num|number|id|key|time|start(ing)?|end(ing)?|fiscal|calendar|iso|epi|mmwr")
_SAMPLED_ROWS = 1000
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


def sample_of(column: pd.Series) -> pd.Series:
    return column.head(_SAMPLED_ROWS).dropna().head(20).astype(str).str.strip()


def _part(name: str) -> str | None:
    return next((part for part, names in _PARTS.items() if folded(name) in names), None)


def _dated_sample(column: pd.Series) -> pd.Series:
    """Some of the cells that look like dates, if most do. Years and totals, which may come first, do not count."""
    head = column.head(_SAMPLED_ROWS).dropna()
    cells = head.iloc[:: len(head) // 40 + 1].astype(str).str.strip()
    looks = cells.map(lambda cell: bool(DATE.fullmatch(cell) or _WITH_A_YEAR.search(cell))).astype(bool)
    return cells[looks] if 2 * looks.sum() > len(cells) - sum(map(is_year, cells)) else cells[:0]


def looks_dated(column: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(column) and len(_dated_sample(column)) > 0


def names_calendar(name: object) -> bool:
    """Whether a name tells of the calendar, as "Order date" and "week ending" do, and "day-ahead price" does not."""
    words = re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))))
    others = [word for word in words if not _FILLER_WORD.fullmatch(word)]
    return any(map(_DATE_WORD.fullmatch, words)) or bool(others and all(map(_PERIOD_WORD.fullmatch, others)))


def _lacks_its_year(column: pd.Series) -> bool:
    """Whether stamps such as Apr-01 count the days of months, and are not months of the years 2001 to 2031."""
    parts = column.head(100).dropna().astype(str).str.extract(r"^([A-Za-z]{3,9})[- ](\d\d)$").drop_duplicates()
    numbers = parts[1].astype(float)
    return bool(numbers.max() <= 31 and parts[0].nunique() > 1 and (numbers.diff().abs() == 1).mean() > 0.8)


def is_dated(column: pd.Series) -> bool:
    """Whether the column holds dates, as date values, as text, or as numbers such as 20240131."""
    if pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype):
        return True
    column = as_numbers(column) if len(column) else column
    if not pd.api.types.is_numeric_dtype(column):
        return looks_dated(column) and reads_as_dates(plain_text(_dated_sample(column))) and not _lacks_its_year(column)
    named = is_time_name(column.name) or re.search(r"(\b|_)(date|time|timestamp)$", folded(column.name))
    form = numeric_format(column) if named or numeric_format(column.head(_SAMPLED_ROWS)) or in_order(column) else None
    if form is None:
        return False
    if form in PERIOD_FORMATS and column.max() < 1e4:
        # An amount can look like 2024.01 or 01.2024 too.
        return bool(named or names_calendar(column.name) or (column.min() > 13 and in_order(column)))
    # So many numbers are not all valid dates by chance, in whatever order they come.
    is_spelled_out = form not in NUMERIC_FORMATS and (names_calendar(column.name) or column.nunique() >= 12)
    if not (named or is_spelled_out or in_order(column)):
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
    sample = range_starts(sample_of(column))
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


def _letter_of(name: object) -> str:
    """The letter that labels the periods which a column numbers within the year."""
    if _QUARTER.fullmatch(folded(name)):
        return "Q"
    return "W" if WEEK_NAME.fullmatch(folded(name)) else "M"


def _holds_labels(column: pd.Series) -> bool:
    """Whether the column has periods of a year such as Q1, M01 or W05, under a name that tells of time."""
    return names_calendar(column.name) and bool(sample_of(column).str.fullmatch(r"[QMW]\d\d?").all())


def _period_labels(years: pd.Series, within: pd.Series) -> pd.Series:
    """Join a year and its quarter, month or week into labels such as 2024 Q01. A word such as Total is kept."""
    letter = _letter_of(within.name)

    def label(cell: object) -> str:
        text = str(cell).strip().removesuffix(".0")
        if text.isdecimal():
            return f"{letter}{int(text):02}"
        return f"M{month_number(text):02}" if month_number(text) and not text[-1].isdecimal() else text

    year_codes, distinct_years = pd.factorize(years, use_na_sentinel=False)
    codes, distinct = pd.factorize(within, use_na_sentinel=False)
    labels = np.array([f"{year:.0f} {label(cell)}" for year in distinct_years for cell in distinct], dtype=object)
    return pd.Series(labels[year_codes * len(distinct) + codes], name=f"{years.name} + {within.name}", dtype=object)


def _spells_weeks(years: pd.Series, within: pd.Series) -> bool:
    """Whether the columns hold years and their weeks. Fewer than six numbers may be the weeks of a month."""
    if years.dtype.kind not in "iuf" or not 5 < within.nunique() <= 53:
        return False
    periods = period_starts(_period_labels(years, within).drop_duplicates(), None)
    return periods is not None and not periods[0].hasnans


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
    if len(leading) in (1, 2) and "day" not in parts:
        # A week says more than the month that it is in.
        weeks = [name for name in free if _letter_of(name) == "W" and _spells_weeks(free[leading[0]], free[name])]
        if weeks:
            return [leading[0], weeks[0]]
    if len(leading) == 1:
        within = [name for name in free if _letter_of(name) == "Q" or _holds_labels(free[name])]
        return [*leading, within[0]] if within else []
    return leading + clocks if len(leading) == 3 else leading


def find_time_columns(table: pd.DataFrame, taken: Sequence[str], ids: Sequence[str] = ()) -> list[str]:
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
    spelled_out = _calendar_columns(free, parts) if date is None or is_rounded else []
    if spelled_out and date not in spelled_out:
        return spelled_out
    if date is not None and table.shape[1] > 1:
        clock = next((name for name, column in free.items() if _is_clock(column)), None)
        within_day = [clock] if clock else [parts[part] for part in _SECONDS if part in parts and "hour" in parts]
        timed = sample_of(free[date]).str.contains(r"[1-9]\d?:|:0?[1-9]").any()
        # Beside one row a day, a time such as that of the peak or of sunrise is data.
        return [date] if not within_day or timed or free[date].is_unique else [date, *within_day]
    # Each series has a count of its own, so only the first series is looked at.
    one = table.groupby(list(ids), sort=False, dropna=False).ngroup().to_numpy() == 0 if ids else slice(None)
    counter = next((name for name, column in free.items() if table.shape[1] > 1 and _is_counter(column[one])), None)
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
    """From the year with the month and day, or with the day of the year."""
    year, within, *day = (_calendar_numbers(column) for column in columns)
    if _counts_days_of_year(columns[1]):
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": 1, "day": 1}), errors="coerce")
        dates += pd.to_timedelta(((within.where(within.between(1, 367)) - 1) * 1440).round(), unit="min")
        dates = dates.where(dates.dt.year == year)
    else:
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": within, "day": day[0]}), errors="coerce")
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
        if len(columns) == 2 and not _counts_days_of_year(columns[1]):
            labels = _period_labels(*columns)
            return parse_stamps(labels, form if form in PERIOD_FORMATS else None, provenance, usual)
        n_dated = 2 if _counts_days_of_year(columns[1]) else 3
        stamps: pd.Index = _from_calendar(columns[:n_dated], provenance)
        form = None
        within_day = columns[n_dated:]
    else:
        stamps, form = parse_stamps(first, form, provenance, usual)
        within_day = columns[1:]
    if not within_day:
        return stamps, form
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError(f'"{first.name}" of {provenance.source} holds no dates, so it cannot come first in data.time.')
    seconds = np.sum([_since_midnight(column, provenance) for column in within_day], axis=0)
    return stamps + pd.to_timedelta((seconds * 1000).round(), unit="ms"), form
