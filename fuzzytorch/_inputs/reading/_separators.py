"""Finding what separates the cells of a text table."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import VALUES, Kind, kind_of, uncommented
from fuzzytorch._inputs.reading._layout import as_text
from fuzzytorch._inputs.reading._provenance import SEPARATORS, Options, excerpt

Split = Callable[[str], list[str]]

# Three ways to end a cell of an aligned table: at two blanks; at any blank except the one before a time of day; at any
# blank.
_SPACED = (r'"[^"]*"|[^ \t]+(?: [^ \t]+)*', r'"[^"]*"|[^ \t]+(?: \d\d?:\d\d[^ \t]*)?', r'"[^"]*"|[^ \t]+')
# The start of a line of text. A row of data may begin with one of the words for a value that is no number.
_WORDS = re.compile(r"[\W_]*(?!(?:nan?|inf|null)\b)[^\W\d]{2}", re.IGNORECASE)


def _split_at(separator: str, record: str) -> list[str]:
    if '"' not in record:
        return record.split(separator) if separator else [record]
    try:
        return next(csv.reader([record], delimiter=separator or "\x1f", skipinitialspace=True))
    except csv.Error:
        return [record]


def _split_spaced(pattern: str, record: str) -> list[str]:
    return [cell.strip('"') for cell in re.findall(pattern, record)]


def _splits(separator: str) -> list[Split]:
    return [partial(_split_spaced, one) for one in _SPACED] if separator == " " else [partial(_split_at, separator)]


@dataclass(frozen=True)
class _Trial:
    """One way to split lines into cells, and how well it does.

    Attributes:
        width: The usual number of cells in a row.
        digits: How many digits end up in cells that read as numbers or times. The right separator leaves the most.
    """

    separator: str
    split: Split
    width: int
    digits: int

    @classmethod
    def of(cls, separator: str, split: Split, sample: list[str]) -> "_Trial":
        rows = [as_text(split(line)) for line in reversed(sample)]
        values = ["".join(cell for cell in cells if kind_of(cell) in VALUES) for cells in rows]
        widths = Counter(len(cells) for cells, found in zip(rows, values, strict=True) if found)
        width = max(widths, key=widths.__getitem__, default=len(rows[-1]) if rows else 1)
        return cls(separator, split, width, sum(map(str.isdigit, "".join(values))))

    def could_be_header(self, line: str) -> bool:
        """Whether the line could be the header of rows that are split this way."""
        cells = as_text(self.split(uncommented(line) or line))
        return len(cells) == self.width and any(kind_of(cell) is Kind.TEXT for cell in cells)


def find_separator(head: list[str], options: Options, source: str) -> _Trial:
    """The way of splitting that leaves the most digits in numbers and times. The header settles a tie."""
    head = [line for line in head if line.strip()]
    body = [line for line in head if uncommented(line) is None] or head
    # Titles and footers start with words, and must not outweigh a few rows of data.
    sample = [line for line in body if not _WORDS.match(line)] or body
    sample = sample if len(sample) > len(body) / 10 else body
    above = head[: head.index(sample[0])] if sample else []
    above = [line for line in above if uncommented(line) is None] or above or body[:1]
    sample = sample[:: len(sample) // 20 + 1]

    separators = SEPARATORS.values() if options.separator is None else [options.separator]
    trials = [_Trial.of(separator, split, sample) for separator in separators for split in _splits(separator)]
    trials = [trial for trial in trials if trial.width > 1 or not trial.separator] or trials
    if any(trial.separator.strip(" ") and trial.digits and any(map(trial.could_be_header, above)) for trial in trials):
        # Blanks would also cut numbers out of text, such as the day out of a date in another language.
        trials = [trial for trial in trials if trial.separator != " "]
        if above and kind_of(sample[0]) is Kind.TIME and kind_of(above[-1]) is not Kind.TIME:
            # Whole, a line such as "1-Apr, 42" would be a date.
            trials = [trial for trial in trials if trial.separator]
    tied = [trial for trial in trials if trial.digits >= 0.9 * max(trial.digits for trial in trials)]
    named = next((trial for line in reversed(above) for trial in tied if trial.could_be_header(line)), None)
    if named:
        return named
    if [trial.separator for trial in tied] == [",", ""]:
        if options.decimal is None and "column_2" not in options.wanted:
            raise InputError(
                f"{source} has lines such as {excerpt(sample[-1])}, which could be two columns or one. "
                "Say which: data.separator=comma, or data.separator=none."
            )
        return tied[options.decimal == ","]
    return max(tied, key=lambda trial: trial.digits)
