"""Reading a column of time stamps."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import CLOCK, DATE, Provenance, excerpt
from fuzzytorch._inputs.series._numeric_stamps import NUMERIC_FORMATS, elapsed_time_format, from_numbers
from fuzzytorch._inputs.series._zones import zone_of

_COMPACT = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# The separators between the start and the end of a range, from the least ambiguous to the most.
_RANGE_SEPARATORS = (
    r" +(?:[-\u2013\u2014~/]|to|bis) +",
    r"[\u2013\u2014~]",
    r"/(?=\d{4}-)",
    r"-(?=\d\d?:\d\d(?::\d\d)?$)",
)
_TWO_YEARS = r"^(\d{4})[-/\u2013](\d\d|\d{4})$"
_OFFSET = r"(?<=\d)(?: ?(?:UTC|GMT))? ?(Z|[+-]\d\d(?::?\d\d)?)$"
# The hours ahead of UTC, for those abbreviations of zones that have only one meaning.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def in_order(stamps: pd.Index | pd.Series) -> bool:
    return stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing


def _digits(column: pd.Series) -> pd.Series:
    return column.astype(np.int64).astype(str)


def numeric_format(column: pd.Series) -> str | None:
    """How a column of numbers spells times, as in 20240131 or ``unix``; None for a plain counter."""
    column = column.dropna()
    low = float(column.min())
    high = float(column.max())
    if not 1 <= low <= high < 2**63:
        return None
    whole = bool((column % 1 == 0).all())
    for length, form in _COMPACT.items():
        spelled = whole and 18 * 10 ** (length - 2) <= low <= high < 21 * 10 ** (length - 2)
        if spelled and not _parse(_digits(column), form).hasnans:
            return form
    return elapsed_time_format(column)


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
    month = re.fullmatch(r"\d{4}([-/M ])(\d\d?|[A-Za-z]{3,9})", date)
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
            clock = parts[2] + ("%I" if half else "%H") + ":%M" + ":%S" * (parts[3].count(":") - 1)
            clock += "".join(f"{mark}%f" for mark in ".," if mark in parts[3]) + (f"{half[1]}%p" if half else "")
            found += [form + clock + (f"{parts[4]}%z" if parts[5] else "") for form in _date_formats(parts[1])]
        else:
            found += _date_formats(stamp)
    # A format with a time of day also reads the stamps that leave out midnight.
    return [form for form in dict.fromkeys(found) if not any(other.startswith(f"{form} ") for other in found)]


def _parse(text: pd.Series, form: str) -> pd.DatetimeIndex:
    zoned = text.iloc[[0, -1]].str.contains(r":\d\d.*[+Z-]").any() or "%z" in form
    try:
        if not zoned:
            naive = pd.to_datetime(text, format=form, errors="coerce")
            if naive.hasnans and (date := re.fullmatch(r"(.+?),? +%[HI].*", form)):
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
            if stamps.notna().any() and (zone := zone_of(stamps, wall)):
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
    """The stamps as text, with ranges, quarters, ISO weeks and zone names spelled as pandas reads them."""
    text = range_starts(column.astype(str).str.strip())
    first = text.iloc[0]
    if len(text) > 1 and re.fullmatch(_TWO_YEARS, first) and text.head(20).str.fullmatch(_TWO_YEARS).all():
        # Each of 2010-11 and 2011-12 could be a month, but together they are school or fiscal years.
        years = text.str.extract(_TWO_YEARS).astype(float)
        if ((years[1] - years[0]) % 100 == 1).all() and years[0].nunique() > 1:
            return text.str[:4] + "-01"
    if re.fullmatch(r"\d{4}[- ]?Q[1-4]|Q[1-4][- ]\d{4}", first):
        text = text.str.replace(r"^(Q[1-4])[- ](\d{4})$", r"\2\1", regex=True)
        return text.str.replace(r"[- ]?Q([1-4])$", lambda found: f"-{3 * int(found[1]) - 2:02}", regex=True)
    if re.fullmatch(r"\d{4}-W\d\d", first):
        mondays = pd.to_datetime(text + "-1", format="%G-W%V-%u", errors="coerce")
        return mondays.dt.strftime("%Y-%m-%d").fillna(text)
    if first.rpartition(" ")[2] in _ZONES:
        return text.str.replace(f" ({'|'.join(_ZONES)})$", lambda found: f"{_ZONES[found[1]]:+03}:00", regex=True)
    return text


def reads_as_dates(text: pd.Series) -> bool:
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


def parse_stamps(
    column: pd.Series, form: str | None, provenance: Provenance, usual: str | None = None
) -> tuple[pd.Index, str | None]:
    """The column as dates, or as plain numbers if it is a counter, and the format that was used.

    The ``usual`` format, that of the data a model was fitted on, settles a column that reads in several ways.
    """
    absent = ~np.isfinite(column.astype(float)) if column.dtype.kind == "f" else column.isna()
    if absent.any():
        row = int(np.flatnonzero(absent)[0])
        raise InputError(f'{provenance.source} has no time stamp in "{column.name}" on {provenance.where(row)}.')
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp(), None
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.DatetimeIndex(column), None
    numeric = pd.api.types.is_numeric_dtype(column)
    if numeric and form is None:
        form = usual if usual == "number" else numeric_format(column)
        # A few rows cannot show that they are decimal years.
        form = form or (usual if usual == "decimal_year" else None)
        if form in NUMERIC_FORMATS:
            provenance.notes.append(
                f'"{column.name}" was read as {NUMERIC_FORMATS[form]}. For a plain counter, data.time_format=number.'
            )
    if numeric and form in (None, "number"):
        return pd.Index(column), "number"
    if form in NUMERIC_FORMATS:
        return from_numbers(column, form, provenance.source), form

    # Series of one table repeat their stamps, and each is parsed once.
    codes, distinct = pd.factorize(column)
    text = pd.Series(distinct, name=column.name)
    text = plain_text(_digits(text) if numeric and (text % 1 == 0).all() else text)
    readings = {one: _parse(text, one) for one in ([form] if form else formats(text) or ["ISO8601"])}
    whole = {one: stamps for one, stamps in readings.items() if not stamps.hasnans}
    if not whole:
        best = min(readings, key=lambda one: np.count_nonzero(readings[one].isna()))
        row = int(readings[best].isna()[codes].argmax())
        raise InputError(
            f'{provenance.source} has {excerpt(column.iloc[row])} in "{column.name}" on '
            f"{provenance.where(row)}, which is not "
            f"a time in the form {best}. Correct it, give data.time_format, or read the rows in order with "
            "data.time=false."
        )
    form = _choose_format(whole, text, codes, usual, provenance)
    zone = str(whole[form].tz)
    if (zone == "UTC" or "/" in zone) and text.str.extract(_OFFSET)[0].nunique() > 1:
        how = "so times are given in UTC" if zone == "UTC" else f"as it does in {zone}"
        provenance.notes.append(f'The offset from UTC changes within "{column.name}", {how} (data.timezone).')
    return whole[form][codes], form
