"""What a cell or a column's name looks like."""

import re
import unicodedata
from collections.abc import Collection
from enum import Enum

# These mark a missing value in any column. The further ones in MISSING do so only in a column of numbers.
PLAIN_MISSING = ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "-nan", "NaT", "NULL", "null", "None")
MISSING = frozenset(
    {marker.casefold() for marker in PLAIN_MISSING}
    | {"-", "--", "---", "\u2013", "\u2014", "?", ":", ".", "..", "...", "n.a.", "n.a", "#na", "nil", "missing", "\\n"}
    | {"*" * count for count in range(2, 8)}
)

CURRENCIES = "$€£¥₹"
# The powers of ten that a letter straight after a number stands for.
MAGNITUDES = {"k": 3, "K": 3, "M": 6, "B": 9}
# What statistical offices put after a value to say that it is provisional, estimated, a break in the series and so on.
_FLAG = re.compile(r"(?<=[\d:])(?: (?!bn$)[bcdefnprsuz]{1,3}| ?[(\[][A-Za-z]{1,2}[)\]]| ?[*†‡]{1,3})$")
# Words that label a row of sums, and a row of any summary.
TOTAL = r"(?:grand |sub)?(?:totals?|totale|sum|summe|suma|gesamt)|合计|合計|итого"
SUMMARY = rf"{TOTAL}|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std"
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?"
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = (
    r"\d{1,4}(?:-\d\d?-|/\d\d?/)\d{1,4}|\d\d?\.\d\d?\.\d{2,4}|\d{4}\.\d\d?\.\d\d?|\d{8}(?=[T ]\d\d:?\d\d)"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?[-. ]?{MONTH}(?:[- ]*|, +)\d{{2,4}}|{MONTH}[- ]\d\d?,?[- ]\d{{2,4}})"
    rf"|\d{{4}}[- ]{MONTH}[- ]\d\d?"
)
_PERIOD = rf"\d{{4}}[-/]\d\d?|\d\d?[-/]\d{{4}}|{MONTH}[- ]\d{{2,4}}|\d{{4}}[- ]{MONTH}"
_LABELLED_PERIOD = r"\d{4}[-_/ ]?[QMW]\d\d?|[QW]\d\d?[-/ ]\d{4}"
DATE = re.compile(
    rf"(?:{_DAY})(?:(?:T|,? +)(?:{CLOCK}|\d{{2,6}})(?: ?(?:[A-Z]{{1,4}})?(?:[+-]\d\d(?::?\d\d)?)?))?"
    rf"|{_PERIOD}|{_LABELLED_PERIOD}",
    re.IGNORECASE,
)
_CLOCK = re.compile(CLOCK)
_NUMBER = re.compile(
    rf"[-+\u2212\u2013({CURRENCIES} ]{{0,4}}(?:\d+|\d{{1,3}}(?:[\s.,'\u2019]\d{{2,3}})*[\s.,'\u2019]\d{{3}}|(?=[.,]\d))"
    rf"(?:[.,]\d*)?(?:e[-+]?\d+|(?-i:[{''.join(MAGNITUDES)}]))?[-)%{CURRENCIES}\s]{{0,3}}|[-+]?inf",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?!#(?:N/?A\b|[A-Z/0]+[!?]|#{3,}$|\d+(?![-./\d])))(?:#+|//|%+(?= )|```.*)\s*")
_TIME_NAME = re.compile(
    r"(date|time|date.?time|time.?stamp|ts|epoch|unix(.?time)?|datum|zeit|monat|jahr|fecha|t|ds|year|month|day|step|period|index"
    r"|unnamed: 0)([ _]?[(\[].*[)\]]|[ _](s|ms|us|ns|utc))?"
)


class Kind(Enum):
    EMPTY = "empty"
    MISSING = "missing"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


VALUES = (Kind.NUMBER, Kind.TIME)


def unflagged(cell: str) -> str:
    """A stripped cell without its statistical flag, as in ``1020 p`` or ``12.5 (e)``."""
    return cell if cell[-1:].isdigit() else _FLAG.sub("", cell)


def kind_of(cell: str, markers: Collection[str] = ()) -> Kind:
    """Classify a stripped cell, whichever decimal mark or order of day and month it uses."""
    if not cell:
        return Kind.EMPTY
    if len(cell) < 64:
        if DATE.fullmatch(cell) or _CLOCK.fullmatch(cell):
            return Kind.TIME
        if _NUMBER.fullmatch(unflagged(cell)):
            return Kind.NUMBER
    return Kind.MISSING if unflagged(cell).casefold() in MISSING or cell in markers else Kind.TEXT


def has_magnitude(cell: str) -> bool:
    """Whether a cell is like 68.9K. Among others like it this is a number; alone it may be a name, such as 3M."""
    return cell[-1:] in MAGNITUDES and cell[-2:-1].isdigit()


def is_year(cell: str) -> bool:
    return re.fullmatch(r"(1[6-9]|20|21)\d\d", cell) is not None


def uncommented(cell: str) -> str | None:
    """The rest of a cell that opens a comment, or None. ``#N/A`` and ``#12`` open none."""
    mark = _COMMENT.match(cell)
    return cell[mark.end() :] if mark else None


def folded(name: object) -> str:
    """Normalise a name for comparison, ignoring letter case, spacing, and how accents are encoded."""
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    return " ".join(text.casefold().split())


def is_time_name(name: object) -> bool:
    return _TIME_NAME.fullmatch(folded(name)) is not None
