"""Reading a column of time stamps."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import CLOCK, DATE, Provenance, excerpt
from fuzzytorch._inputs.series._numeric_stamps import NUMERIC_FORMATS, elapsed_time_format, from_numbers
from fuzzytorch._inputs.series._periods import (
    PERIOD_FORMATS,
    labels_of_numbers,
    period_format,
    period_starts,
    without_longer_periods,
)
from fuzzytorch._inputs.series._zones import zone_of

_COMPACT = {7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# The separators between the start and the end of a range, from the least ambiguous to the most.
_RANGE_SEPARATORS = (
    r" +(?:[-\u2013\u2014~/]|to|bis) +",
    r"[\u2013\u2014~]",
    r"/(?=\d{4}-)",
    r"-(?=\d\d?:\d\d(?::\d\d)?$)",
)
_TWO_YEARS = r"^(\d{4})[-/\u2013](\d\d|\d{4})$"
_END_OF_DAY = r"(?<=[ T])24(?=:00(?::00)?$)|(?<=^\d{8})24(?=0*$)"
# A series with two-digit years ends at most this many years from now.
_YEARS_AHEAD = 10
_OFFSET = r"(?<=\d)(?: ?(?:UTC|GMT))? ?(Z|[+-]\d\d(?::?\d\d)?)$"
# The hours ahead of UTC, for those abbreviations of zones that have only one meaning.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def in_order(stamps: pd.Index | pd.Series) -> bool:
    return stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing


def _digits(column: pd.Series) -> pd.Series:
    return column.astype(np.int64).astype(str)


def as_numbers(column: pd.Series) -> pd.Series:
    """Convert a column of text such as 2024013108 or 2024.01 to numbers. Any other is returned as it is."""
    if column.dtype.kind != "O" or not re.fullmatch(r"\d{6,14}|\d{4}\.\d\d", str(column.iloc[0]).strip()):
        return column
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    return column if numbers.count() < column.count() else numbers


def numeric_format(column: pd.Series, usual: str | None = None) -> str | None:
    """How a column of numbers spells times, as in 20240131 or ``unix``; None for a plain counter.

    ``usual`` is the format of the data that a model was fitted on. A few rows may not show it.
    """
    if usual == "number":
        return usual
    column = column.dropna()
    low = float(column.min())
    high = float(column.max())
    if not 1 <= low <= high < 2**63:
        return None
    whole = bool((column % 1 == 0).all())
    for length, form in _COMPACT.items():
        spelled = whole and 18 * 10 ** (length - 2) <= low <= high < 21 * 10 ** (length - 2)
        if spelled and not _parse(_digits(column.drop_duplicates()), form).hasnans:
            return form
    if usual == "decimal_year":
        return elapsed_time_format(column) or usual
    return period_format(column, usual) or elapsed_time_format(column)


def _date_formats(date: str) -> list[str]:
    ordinal = re.fullmatch(r"\d{4}([-/ ])\d{3}", date)
    if ordinal:
        return [f"%Y{ordinal[1]}%j"]
    month = re.fullmatch(r"[A-Za-z]{3,9}([- ])(\d\d)?\d\d", date)
    if month:
        return [f"{name}{month[1]}{'%Y' if month[2] else '%y'}" for name in ("%b", "%B")]
    named = re.fullmatch(r"\d\d?([- ]?)[A-Za-z]{3,9}\1(\d\d)?\d\d", date)
    if named:
        return [named[1].join(("%d", name, "%Y" if named[2] else "%y")) for name in ("%b", "%B")]
    month = re.fullmatch(r"\d\d?([-/.])\d{4}", date)
    if month:
        return [f"%m{month[1]}%Y"]
    month = re.fullmatch(r"\d{4}([-/ ])(\d\d?|[A-Za-z]{3,9})", date)
    if month:
        return [f"%Y{month[1]}{name}" for name in ("%m", "%b", "%B")]
    full = re.fullmatch(r"(\d\d?)([-/.])\d\d?\2(\d\d)?\d\d", date)
    if full:
        year = "%Y" if full[3] else "%y"
        orders = [("%m", "%d", year), ("%d", "%m", year)]
        orders += [("%y", "%m", "%d")] if not full[3] and len(full[1]) == 2 and full[2] != "." else []
        return [full[2].join(order) for order in orders]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        guess = guess_datetime_format(date)
    # May is its own abbreviation.
    return [guess.replace("%B", "%b"), guess.replace("%b", "%B")] if guess else []


def formats(text: pd.Series) -> list[str]:
    """The ``strptime`` formats that the first stamps could be in."""
    found: list[str] = []
    for stamp in text.head(20):
        if re.match(r"\d{4}-\d\d(-\d\d|$)", stamp) and not re.search("[AaPp][Mm]$", stamp):
            return ["ISO8601"]
        parts = re.fullmatch(rf"(.+?)(T|,? +)({CLOCK})(?:( ?)(Z|[+-][\d:]+))?", stamp)
        if parts:
            half = re.search("( ?)[AaPp][Mm]", parts[3])
            clock = parts[2] + ("%I" if half else "%H") + (":%M:%S" if parts[3].count(":") == 2 else ":%M")
            clock += "".join(f"{mark}%f" for mark in ".," if mark in parts[3]) + (f"{half[1]}%p" if half else "")
            found += [form + clock + (f"{parts[4]}%z" if parts[5] else "") for form in _date_formats(parts[1])]
        else:
            found += _date_formats(stamp)
    # A format with a time of day also reads the stamps that leave out midnight.
    return [form for form in dict.fromkeys(found) if not any(other.startswith(f"{form} ") for other in found)]


def _in_their_century(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Give two-digit years the centuries that make the series shortest, without its ending far in the future."""
    years = stamps.year.to_numpy(dtype=float)
    distinct = np.unique(years[~np.isnan(years)])
    if not len(distinct):
        return stamps
    now = datetime.date.today().year
    # Each is the last of a hundred years that the stamps could lie in. Of those that do as well, the first is taken.
    lasts = np.array([*range(now, now + _YEARS_AHEAD + 1), *range(now - 1, now + _YEARS_AHEAD - 100, -1)])
    placed = lasts[:, None] - (lasts[:, None] - distinct) % 100
    best = np.lexsort((-placed.min(axis=1), np.ptp(placed, axis=1)))[0] if len(distinct) < 100 else 0
    shifts = lasts[best] - (lasts[best] - years) % 100 - years
    for shift in {*shifts[np.abs(shifts) > 0].tolist()}:
        stamps = stamps.where(shifts != shift, stamps + pd.DateOffset(years=int(shift)))
    return stamps


def _parse(text: pd.Series, form: str) -> pd.DatetimeIndex:
    """The stamps in this ``strptime`` format, with NaT for those that are not."""
    stamps = _parse_as_written(text, form)
    if stamps.hasnans and not stamps.isna().all():
        at_midnight = text.astype(object).str.replace(_END_OF_DAY, "00", regex=True)
        ends_day = (at_midnight != text).to_numpy()
        if ends_day.any():
            stamps = _parse_as_written(at_midnight, form) + pd.to_timedelta(ends_day.astype(int), unit="D")
    return _in_their_century(stamps) if "%y" in form else stamps


def _parse_as_written(text: pd.Series, form: str) -> pd.DatetimeIndex:
    zoned = text.iloc[[0, -1]].str.contains(r":\d\d.*[+Z-]").any() or "%z" in form
    try:
        if not zoned:
            naive = pd.to_datetime(text, format=form, errors="coerce")
            date = re.fullmatch(r"(.+?),? +%[HI].*", form)
            if naive.hasnans and date:
                naive = naive.fillna(pd.to_datetime(text, format=date[1], errors="coerce"))
            return pd.DatetimeIndex(naive)
        # Offsets that change within a file, as at daylight saving, have no common zone but UTC.
        changing = text.str.extract(_OFFSET)[0].nunique() > 1
        stamps = pd.DatetimeIndex(pd.to_datetime(text, format=form, errors="coerce", utc=changing))
        if changing:
            local = text.str.replace(_OFFSET, "", regex=True)
            if (local == text).any():
                raise ValueError("only some of them have an offset from UTC")
            wall = pd.DatetimeIndex(pd.to_datetime(local, format=form.replace("%z", "").strip(), errors="coerce"))
            zone = zone_of(stamps, wall) if stamps.notna().any() else None
            if zone:
                return stamps.tz_convert(zone)
            if (wall - wall.normalize()).nunique() == 1 and not wall.hasnans:
                # Daily stamps keep their dates, which UTC would move to the evening before.
                return wall.tz_localize(pd.to_datetime(text.iloc[wall.argmax()], format=form).tz)
        return stamps
    except (ValueError, re.error) as error:
        raise InputError(f'The stamps of "{text.name}" cannot be read as {form} (data.time_format): {error}') from error


def range_starts(text: pd.Series) -> pd.Series:
    """Cut ranges such as ``01.01.2023 00:00 - 01.01.2023 01:00`` or ``08:00-09:00`` to their starts."""
    for until in _RANGE_SEPARATORS if len(text) else ():
        start, *end = re.split(until, text.iloc[0], maxsplit=1)
        if not end or not (DATE.fullmatch(start) or re.fullmatch(CLOCK, start)):
            continue
        if (
            until == _RANGE_SEPARATORS[-1]
            and DATE.fullmatch(text.iloc[0])
            and text.str.extract(_OFFSET)[0].nunique() <= 2
        ):
            # This is an offset from UTC. The ends of ranges would differ.
            continue
        if DATE.fullmatch(start) and re.fullmatch(CLOCK, end[0]) and ":" not in start:
            # A dash between a date and its time of day.
            return text.str.replace(until, " ", n=1, regex=True)
        return text.str.replace(rf"(?:{until}).*", "", n=1, regex=True)
    return text


def plain_text(column: pd.Series) -> pd.Series:
    """The stamps as text, with ranges, school years and zone names spelled as pandas reads them."""
    text = range_starts(column.astype(str).str.strip())
    first = text.iloc[0]
    if len(text) > 1 and re.fullmatch(_TWO_YEARS, first) and text.head(20).str.fullmatch(_TWO_YEARS).all():
        # Each of 2010-11 and 2011-12 could be a month, but together they are school or fiscal years.
        years = text.str.extract(_TWO_YEARS).astype(float)
        if ((years[1] - years[0]) % 100 == 1).all() and years[0].nunique() > 1:
            return text.str[:4] + "-01"
    if first.rpartition(" ")[2] in _ZONES:
        return text.str.replace(f" ({'|'.join(_ZONES)})$", lambda found: f"{_ZONES[found[1]]:+03}:00", regex=True)
    return text


def reads_as_dates(text: pd.Series) -> bool:
    if period_starts(text, None):
        return True
    return any(_parse(text, form).notna().any() for form in formats(text))


def _field_order(form: str | None) -> list[str]:
    return re.findall("%[dmy]", (form or "").replace("%Y", "%y"))


def _choose_format(
    whole: dict[str, pd.DatetimeIndex], text: pd.Series, codes: np.ndarray, usual: str | None, provenance: Provenance
) -> str:
    """Choose among formats that can all read the column, such as day first and month first, or ask the user to.

    Args:
        whole: For each such format, the stamps that it gives.
        text: The column's distinct cells.
        codes: Each row's index in ``text``.
        usual: The format of the data that a model was fitted on, which is preferred.
    """
    alike = [form for form in whole if _field_order(form) == _field_order(usual)]
    forms = alike or [form for form in whole if in_order(whole[form])] or list(whole)
    # A leading two-digit year is rare: it stays in question only if it makes the span shorter.
    spans = {form: whole[form].max() - whole[form].min() for form in forms}
    shortest = min((span for form, span in spans.items() if not form.startswith("%y")), default=None)
    first, *others = [form for form in forms if not form.startswith("%y") or shortest is None or spans[form] < shortest]
    for other in others:
        differing = np.flatnonzero(whole[other] != whole[first])
        if len(differing):
            stamp = text.iloc[differing[-1]]
            row = int((codes == differing[-1]).argmax())
            what = "the day or the month first" if not other.startswith("%y") else "the year first or last"
            raise InputError(
                f'The dates in "{text.name}" of {provenance.source}, such as {stamp} on {provenance.where(row)}, '
                f"could have {what}. Say which: data.time_format='{first}' or data.time_format='{other}'."
            )
    if any(not stamps.equals(whole[first]) for stamps in whole.values()):
        why = "as in the fitted data" if alike else "which fits the order of the rows"
        provenance.notes.append(f'The dates in "{text.name}" were read as {first}, {why} (data.time_format).')
    return first


def _readings(text: pd.Series, form: str | None, usual: str | None) -> dict[str, pd.DatetimeIndex]:
    """The stamps in each format that they could be in, or only in ``form`` if that is given."""
    if form in (None, "ISO8601", *PERIOD_FORMATS):
        periods = period_starts(text, form or usual)
        if periods:
            return {periods[1]: periods[0]}
    if form in PERIOD_FORMATS:
        return {form: pd.DatetimeIndex([pd.NaT] * len(text))}
    return {one: _parse(text, one) for one in ([form] if form else formats(text) or ["ISO8601"])}


def _notes_on_reading(stamps: pd.DatetimeIndex, text: pd.Series, form: str) -> list[str]:
    notes = []
    zone = str(stamps.tz)
    if (zone == "UTC" or "/" in zone) and text.str.extract(_OFFSET)[0].nunique() > 1:
        how = "so times are given in UTC" if zone == "UTC" else f"as it does in {zone}"
        notes.append(f'The offset from UTC changes within "{text.name}", {how} (data.timezone).')
    if "%y" in form and stamps.min().year < 2000:
        notes.append(f'The two-digit years in "{text.name}" were read as {stamps.min().year} to {stamps.max().year}.')
    if PERIOD_FORMATS.get(form) == "W":
        calendar = "ISO weeks, from Monday" if form == "iso_week" else "epidemiological weeks, from Sunday"
        notes.append(f'"{text.name}" was read as {calendar} (data.time_format=iso_week or epi_week).')
    return notes


def _spelled(column: pd.Series, form: str | None) -> pd.Series:
    """The cells as the text that is to be parsed."""
    if not pd.api.types.is_numeric_dtype(column):
        return plain_text(column)
    if form in PERIOD_FORMATS:
        return labels_of_numbers(column, form)
    # As a number, the month 2024.10 has lost its last digit, and 01.2024 its first.
    digits = {"%Y.%m": "{:.2f}", "%m.%Y": "{:07.4f}"}.get(form or "")
    if digits:
        return column.map(digits.format)
    return plain_text(_digits(column) if (column % 1 == 0).all() else column)


def parse_stamps(
    column: pd.Series, form: str | None, provenance: Provenance, usual: str | None = None
) -> tuple[pd.Index, str | None]:
    """The column as dates, or as plain numbers if it is a counter, and the format that was used.

    A row for a longer period than the others, such as a year's total, gets NaT. The ``usual`` format, that of the data
    a model was fitted on, settles a column that reads in several ways.
    """
    absent = ~np.isfinite(column.astype(float)) if column.dtype.kind == "f" else column.isna()
    if absent.any():
        row = int(np.flatnonzero(absent)[0])
        raise InputError(f'{provenance.source} has no time stamp in "{column.name}" on {provenance.where(row)}.')
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp(), None
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.DatetimeIndex(column), None
    if form is None or form in PERIOD_FORMATS:
        column = as_numbers(column)
    numeric = pd.api.types.is_numeric_dtype(column)
    spelled_as = numeric_format(column, usual) if numeric and form is None else form
    if numeric and spelled_as in (None, "number"):
        return pd.Index(column), "number"
    if spelled_as in NUMERIC_FORMATS:
        if form is None:
            what = NUMERIC_FORMATS[spelled_as]
            provenance.notes.append(
                f'"{column.name}" was read as {what}. For a plain counter, data.time_format=number.'
            )
        return from_numbers(column, spelled_as, provenance.source), spelled_as

    # Series of one table repeat their stamps, and each is parsed once.
    codes, distinct = pd.factorize(column)
    text = _spelled(pd.Series(distinct, name=column.name), spelled_as)
    is_kept = without_longer_periods(text, codes, provenance)
    if not is_kept.all():
        text = text[is_kept].reset_index(drop=True)
        codes = np.where(is_kept, is_kept.cumsum() - 1, -1)[codes]
    # The labels themselves tell which calendar their weeks are in.
    readings = _readings(text, form if spelled_as in PERIOD_FORMATS else spelled_as, usual)
    whole = {one: stamps for one, stamps in readings.items() if not stamps.hasnans}
    if not whole:
        best = min(readings, key=lambda one: np.count_nonzero(readings[one].isna()))
        row = int((readings[best].isna()[codes] & (codes >= 0)).argmax())
        raise InputError(
            f'{provenance.source} has {excerpt(column.iloc[row])} in "{column.name}" on {provenance.where(row)}, which '
            f"is not a time in the form {best}. Correct it, give data.time_format, or read the rows in order with "
            "data.time=false."
        )
    form = _choose_format(whole, text, codes, usual, provenance)
    provenance.notes += _notes_on_reading(whole[form], text, form)
    stamps = whole[form][codes]
    return stamps if is_kept.all() else stamps.where(codes >= 0), form
