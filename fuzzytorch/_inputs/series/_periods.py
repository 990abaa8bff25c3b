"""Stamps that name a period of a year, such as 2024 Q1 or 2024-W05, and the totals that may stand among them.

Numbers and pairs of columns are first spelled as such labels, so that every period is read in one place.
"""

import re

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import DATE, MONTH, SUMMARY, Provenance, excerpt, folded
from fuzzytorch._text import counted

# The values of data.time_format for a year with a number, each with the letter of its labels.
PERIOD_FORMATS = {"year_quarter": "Q", "year_month": "M", "iso_week": "W", "epi_week": "W"}
WEEK_NAME = re.compile(
    r"(epi|iso|mmwr|cdc|calendar|year)?[ _-]?(week|wk|woche|semana|semaine)([ _]?(no|nr|num|number|of.?year))?|yyyyww"
)
_EPIDEMIOLOGICAL = re.compile(r"(\b|_)(epi|mmwr|cdc)")
_YEAR = r"(?:1[6-9]|2[01])\d\d"
_LABEL = rf"^({_YEAR})[-_/ ]?([QMW])(\d\d?)$"
_TOTAL = rf"(?:{SUMMARY}|annual|year)\b"
# From the longest period to the shortest. A month 13 is how statistical offices write the year's total.
_LENGTHS = {
    "totals": rf"(?:.* )?{_TOTAL}.{{0,20}}|{_YEAR}[-./ ]?M?13",
    "years": _YEAR,
    "half-years": rf"{_YEAR}[-_/ ]?[HS][12]|[HS][12][-/ ]{_YEAR}",
    "quarters": rf"{_YEAR}[-_/ ]?Q0?[1-4]|Q[1-4][-/ ]{_YEAR}",
    "months": rf"{_YEAR}(?:[-./ ]?M|[-./ ])(?:\d\d?|{MONTH})|{_YEAR}\d\d|\d\d?[-./]{_YEAR}|{MONTH}[- ](?:\d\d){{1,2}}",
}
_SHORTER = "shorter periods"
_HAS_A_DAY = r"\d+[-./]\d+[-./]\d|\d{7}"


def _years_and_numbers(column: pd.Series) -> tuple[np.ndarray, np.ndarray] | None:
    """Split numbers such as 202401, 2024.01 or 01.2024 into years and two more digits. Others give None."""
    numbers = column.to_numpy(dtype=float)
    if numbers.max() < 13:
        numbers = numbers % 1 * 1e6 + numbers // 1
    elif numbers.max() < 1e4:
        numbers = numbers * 100
    whole = numbers.round().astype(np.int64)
    years, within = np.divmod(whole, 100)
    fits = np.allclose(numbers, whole, rtol=0, atol=1e-4) and years.min() >= 1800 and years.max() <= 2100
    return (years, within) if fits and within.min() >= 1 and within.max() <= 53 else None


def period_format(column: pd.Series, usual: str | None) -> str | None:
    """Which of ``PERIOD_FORMATS`` a column of numbers is in, if any. ``usual`` is that of the fitted data."""
    split = _years_and_numbers(column)
    if split is None:
        return None
    if usual in PERIOD_FORMATS:
        return usual
    years, within = split
    if 13 < column.max() < 1e4:
        # Decimal years have the same form, but do not count up by hundredths.
        if {*within} == {10, 20, 30, 40}:
            return "year_quarter"
        steps = np.diff(np.unique(100 * years + within))
        if not len(steps) or np.median(steps) != 1:
            return None
    if within.max() > 13 or WEEK_NAME.fullmatch(folded(column.name)):
        wraps = years.max() > years.min() and within.max() >= 52
        return "iso_week" if wraps or WEEK_NAME.fullmatch(folded(column.name)) else None
    return "year_month"


def labels_of_numbers(column: pd.Series, form: str) -> pd.Series:
    """Spell numbers in one of ``PERIOD_FORMATS`` as labels. If they are no such numbers, they are spelled as is."""
    split = _years_and_numbers(column)
    if split is None:
        return column.astype(str)
    years, within = split
    if form == "year_quarter" and within.min() >= 10:
        within = within // 10
    labels = [f"{year} {PERIOD_FORMATS[form]}{number:02}" for year, number in zip(years, within, strict=True)]
    return pd.Series(labels, name=column.name)


def _lengths_of(text: pd.Series) -> np.ndarray:
    """The key of ``_LENGTHS`` that each stamp fits, or ``_SHORTER``."""
    lengths = np.full(len(text), _SHORTER, dtype=object)
    places = np.flatnonzero(~text.str.match(_HAS_A_DAY))
    for place, cell in zip(places, text.iloc[places], strict=True):
        fitting = (length for length, pattern in _LENGTHS.items() if re.fullmatch(pattern, cell, re.IGNORECASE))
        lengths[place] = next(fitting, _SHORTER if DATE.fullmatch(cell) else None)
    if pd.isna(lengths).any():
        # A stamp of an unknown form may be a month or a quarter too, so only whole years stand out.
        lengths[(lengths != "totals") & (lengths != "years")] = _SHORTER
    return lengths


def without_longer_periods(text: pd.Series, codes: np.ndarray, provenance: Provenance) -> np.ndarray:
    """Which of the distinct stamps to keep: those of the shortest period, if totals or longer ones are among them.

    ``codes`` gives each row's index in ``text``.
    """
    sizes = text.str.len()
    # This spares a long column of plain stamps a slower look.
    if sizes.min() == sizes.max() and re.match(_HAS_A_DAY, text.iloc[0]):
        return np.ones(len(text), dtype=bool)
    lengths = _lengths_of(text)
    if (lengths == lengths[0]).all():
        return np.ones(len(text), dtype=bool)
    rows = lengths[codes]
    counts = {length: int((rows == length).sum()) for length in (*_LENGTHS, _SHORTER)}
    counts = {length: count for length, count in counts.items() if count}
    *longer, shortest = counts
    row = int((rows != shortest).argmax())
    example = f"{excerpt(text.iloc[codes[row]])} on {provenance.where(row)}"
    if counts[shortest] >= max(counts.values()):
        left_out = counted(len(rows) - counts[shortest], "row")
        provenance.notes.append(
            f'Left out {left_out} of {" and ".join(longer)}, for longer periods than the others in "{text.name}". The '
            f"first is {example}."
        )
        return lengths == shortest
    row = int((rows == shortest).argmax())
    raise InputError(
        f'"{text.name}" of {provenance.source} mixes periods, such as {example} and {excerpt(text.iloc[codes[row]])} '
        f"on {provenance.where(row)}. Keep the rows of one kind, or read them in order with data.time=false."
    )


def _week_starts(years: pd.Series, weeks: pd.Series, form: str) -> pd.Series:
    """Week 1 holds 4 January. An ISO week starts on Monday, and an epidemiological one on Sunday."""

    def first_week(years: pd.Series) -> pd.Series:
        fourth = pd.to_datetime(pd.DataFrame({"year": years, "month": 1, "day": 4}), errors="coerce")
        return fourth - pd.to_timedelta((fourth.dt.day_of_week + (form == "epi_week")) % 7, unit="D")

    starts = first_week(years) + pd.to_timedelta(7 * (weeks - 1), unit="D")
    return starts.where((weeks >= 1) & (starts < first_week(years + 1)))


def _weeks(years: pd.Series, weeks: pd.Series, name: object, form: str | None) -> tuple[pd.Series, str]:
    """The weeks' first days, and their calendar. The two calendars have their 53rd weeks in different years."""
    forms = ["epi_week", "iso_week"] if _EPIDEMIOLOGICAL.search(folded(name)) else ["iso_week", "epi_week"]
    readings = {one: _week_starts(years, weeks, one) for one in ([form] if form in forms else forms) if one}

    def misfit(one: str) -> tuple[int, float]:
        return int(readings[one].isna().sum()), (readings[one].max() - readings[one].min()) / pd.Timedelta(days=7)

    best = min(readings, key=misfit)
    return readings[best], best


def period_starts(text: pd.Series, form: str | None) -> tuple[pd.DatetimeIndex, str] | None:
    """The first days of labels such as 2024Q1, 2024 M01 or 2024-W05, and their format. Other stamps give None.

    A label that names no period gives NaT. A ``form`` for weeks decides their calendar.
    """
    year_last = r"^([QW]\d\d?)[-/ ](\d{4})$"
    if not re.match(f"{_LABEL}|{year_last}", text.iloc[0], re.IGNORECASE):
        return None
    parts = text.str.upper().str.replace(year_last, r"\2\1", regex=True).str.extract(_LABEL)
    letter = text.iloc[0].upper().strip("0123456789-_/ ")
    years = parts[0].astype(float)
    numbers = parts[2].astype(float).where(parts[1] == letter)
    if letter == "W":
        starts, form = _weeks(years, numbers, text.name, form)
        return pd.DatetimeIndex(starts), form
    months = 3 * numbers - 2 if letter == "Q" else numbers
    starts = pd.to_datetime(pd.DataFrame({"year": years, "month": months, "day": 1}), errors="coerce")
    return pd.DatetimeIndex(starts), "year_quarter" if letter == "Q" else "year_month"
