"""Which row names the columns, and which is the first of the data."""

import bisect
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import (
    VALUES,
    Kind,
    folded,
    has_magnitude,
    is_time_name,
    is_year,
    kind_of,
    uncommented,
)
from fuzzytorch._inputs.reading._comments import names_columns
from fuzzytorch._inputs.reading._provenance import Options, Provenance, excerpt

_UNIT = re.compile(
    r"[(\[].*[)\]]|-+|[%$€£¥]|°.?|deg ?[CF]?|[kMGT]?(W|Wh|Wp|VA|var|Hz)|[hk]?Pa|m?bar|[mck]m|kg|UTC|USD|EUR|GBP|pp[mb]"
    r"|units?|pcs|[^\W\d]{1,3}[23²³]?/[^\W\d]{1,3}\^?[23²³]?|(?i:[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+)"
)


@dataclass(frozen=True)
class RowShape:
    """What most data rows of a file look like.

    Attributes:
        width: How many cells they have.
        typed: The columns that hold numbers or times, by index, with their kind.
        markers: The user's markers of a missing value.
        abbreviated: The columns whose numbers end in K, M or B.
    """

    width: int
    typed: dict[int, Kind]
    markers: frozenset[str]
    abbreviated: frozenset[int]

    @classmethod
    def of(cls, rows: list[list[str]], options: Options) -> "RowShape":
        markers = frozenset(map(str, options.na_values))
        rows = [cells for cells in rows if any(cells)]
        rows = [cells for cells in rows if uncommented(cells[0]) is None] or rows
        kinds = [[kind_of(cell, markers) for cell in cells] for cells in rows[:: len(rows) // 60 + 1]]
        valued = [row for row in kinds if any(kind in VALUES for kind in row)]
        # Among equally common widths the last wins, since titles come first.
        width = Counter(map(len, reversed(valued or kinds or [[]]))).most_common(1)[0][0]
        typed = {}
        for place in range(width):
            count = Counter(row[place] for row in valued if len(row) == width)
            kind = max(VALUES, key=count.__getitem__)
            if count[kind] and count[kind] >= count[Kind.TEXT]:
                typed[place] = kind
        letters = Counter(place for cells in rows for place, cell in enumerate(cells) if has_magnitude(cell))
        return cls(width, typed, markers, frozenset(place for place, count in letters.items() if count > 1))

    def kind(self, place: int, cell: str) -> Kind:
        return Kind.TEXT if has_magnitude(cell) and place not in self.abbreviated else kind_of(cell, self.markers)

    def kinds(self, cells: list[str]) -> dict[int, Kind]:
        return {place: self.kind(place, cells[place]) for place in self.typed if place < len(cells)}

    def has_value(self, cells: list[str]) -> bool:
        return any(kind is self.typed[place] for place, kind in self.kinds(cells).items())

    def is_data(self, cells: list[str]) -> bool:
        kinds = self.kinds(cells)
        fitting = sum(kind is self.typed[place] for place, kind in kinds.items())
        return Kind.TEXT not in kinds.values() and fitting > len(self.typed) / 2

    def is_comment(self, cells: list[str]) -> bool:
        # A label such as #north can open a data row.
        return bool(cells) and uncommented(cells[0]) is not None and not (cells[0][1:2].strip() and self.is_data(cells))


def _names(cells: list[str], shape: RowShape) -> list[str]:
    """A row's cells as column names. Some programs write the names as a comment, so its mark is removed."""
    rest = uncommented(cells[0]) if cells else None
    if rest is None or (cells[0] == "#" and len(cells) == shape.width) or cells[0].startswith("# of"):
        return cells
    return [rest, *cells[1:]] if rest else cells[1:]


def _could_be_labels(cells: list[str], below: list[list[str]], shape: RowShape) -> bool:
    """Whether a row's numbers are years, or 0, 1, 2 as pandas names columns, and unlike the values below."""
    labels = {place: cells[place] for place, kind in shape.kinds(cells).items() if kind in VALUES}
    counting = list(labels.values()) == [str(number) for number in range(len(labels))]
    if not below or not (counting or all(map(is_year, labels.values()))):
        return False
    for place, label in labels.items():
        column = [row[place] for row in below if place < len(row) and row[place]]
        if not any(cell.isdecimal() and abs(int(cell) - int(label)) <= 100 for cell in column):
            return True
    return False


def _runs_through_years(cells: list[str]) -> bool:
    years = [int(cell) for cell in cells if is_year(cell)]
    return len(years) > 3 and {later - earlier for earlier, later in pairwise(years)} in ({1}, {-1}, {5}, {10})


def _commented_names(
    head: list[list[str]],
    text: Callable[[int], str],
    first: int,
    shape: RowShape,
    wanted: set[str],
    provenance: Provenance,
) -> dict[int, bool]:
    """For each comment above row ``first``, whether it may be the header."""
    comments = {
        place: names
        for place in range(first)
        if shape.is_comment(head[place]) and (names := _names(head[place], shape)) != head[place]
    }
    worded = [
        place
        for place, names in comments.items()
        if 2 * sum(bool(re.search(r"\w", name)) and not _UNIT.fullmatch(name) for name in names) > len(names)
    ]
    below = [place for place in range(first, len(head))[:20] if len(head[place]) == shape.width]
    data = [(text(place), head[place]) for place in below if not shape.is_comment(head[place])]
    # A separator at the end of the lines leaves an empty cell, which needs no name.
    unnamed = [] if any(cells[-1] for _, cells in data) else [""]
    # Between blanks, a lone # names a column only if that numbers the rows.
    numbered = [cells[0] for _, cells in data[:2]] in (["0", "1"], ["1", "2"])
    marks = [
        place for place in range(first) if head[place][:1] == ["#"] and provenance.separator == " " and not numbered
    ]
    return dict.fromkeys(marks, False) | {
        place: names_columns(
            (text(place), names if len(names) == shape.width else names + unnamed),
            data,
            provenance.separator or "",
            place in worded[-1:],
            wanted,
        )
        for place, names in comments.items()
    }


def _is_stray_data(cells: list[str], shape: RowShape) -> bool:
    """Whether a row just above the clean data is data too, with a gap or a stray word in it."""
    kinds = shape.kinds(cells)
    dates = [kinds.get(place) for place, kind in shape.typed.items() if kind is Kind.TIME]
    if dates:
        return Kind.TIME in dates or (len(cells) == shape.width and shape.has_value(cells))
    if shape.has_value(cells):
        return len(cells) == shape.width or Kind.TEXT not in kinds.values()
    if shape.width > 1 and set(cells) <= {"-", ""}:
        return False
    return Kind.MISSING in kinds.values() and Kind.TEXT not in kinds.values()


def _single_column_header(head: list[list[str]], candidates: list[int]) -> int:
    """Choose the header in a file of one column, where a title, the name and a stray word look alike."""
    block = [candidates[-1]]
    while block[0] - 1 in candidates:
        block.insert(0, block[0] - 1)
    names = [place for place in block if not _UNIT.fullmatch(head[place][0])] or block
    # Of two words, the upper is taken as the name. The lower then counts as data, and is reported as no number.
    words = [place for place in names if " " not in head[place][0]]
    return words[0] if words else names[0 if re.search(r" [-+]?\d", head[names[-1]][0]) else -1]


def _best_header(
    head: list[list[str]], first: int, shape: RowShape, wanted: set[str], comments: dict[int, bool]
) -> int | None:
    """Of the rows above ``first``, the first clean data row, find the one that reads most like column names."""
    scores = {}
    for place in range(first):
        if not comments.get(place, True):
            continue
        names = _names(head[place], shape)
        filled = [name for name in names if name]
        hits = len(wanted & set(map(folded, filled)))
        kinds = [shape.kind(column, name) for column, name in enumerate(names)]
        # Dates or times of day over several columns of numbers are their names.
        across = sum(kind is Kind.TIME and shape.typed.get(column) is Kind.NUMBER for column, kind in enumerate(kinds))
        values = [name for name, kind in zip(names, kinds, strict=True) if kind in VALUES and across < 3]
        # Years may be names; other values make it a row of data or of details about the file.
        if not hits and not all(re.fullmatch(r"(19|20)\d\d|\d", name) for name in values):
            continue
        unnamed = len(names) > 1 and names == ["", *map(str, range(len(names) - 1))]
        if not (hits or unnamed or across >= 3 or Kind.TEXT in kinds):
            continue
        commented = place in comments
        title = len(shape.typed) > 1 and filled == names[:1] and not is_time_name(names[0])
        if hits or not title:
            units = sum(_UNIT.fullmatch(name) is not None for name in filled) >= len(filled) / 2
            timed = any(map(is_time_name, filled))
            scores[place] = (hits, not commented, len(set(filled)) - len(values) / 2 - units, timed, not units, place)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and shape.width == 1 and scores[best][:2] == (0, True):
        return _single_column_header(head, [place for place, score in scores.items() if score[1]])
    return best


def _holds_wanted_names(cells: list[str], shape: RowShape, wanted: set[str], is_first: bool) -> bool:
    """Whether a row among the data is the header after all, because it holds a name that the user asked for."""
    if not wanted & set(map(folded, cells)):
        return False
    return (
        all(cell.isdecimal() or kind_of(cell) not in VALUES for cell in cells)
        if is_first
        else not shape.has_value(cells)
    )


def find_header(
    head: list[list[str]], text: Callable[[int], str], lines: Sequence[int], options: Options, provenance: Provenance
) -> tuple[int | None, int, RowShape]:
    """Find the header among the first rows of a file.

    Args:
        head: Those rows, as stripped cells.
        text: Gives a row as it is written, by its index.
        lines: The line number of each row.

    Returns:
        The index of the header, or None if there is none; the index of the first data row; and the data rows' shape.
    """
    header = bisect.bisect_left(lines, options.header) if options.header else None
    if header is not None and (header >= len(head) or not any(head[header])):
        raise InputError(
            f"{provenance.source} has no names on {provenance.line_word} {options.header:d} (data.header)."
        )
    top = 0 if header is None else header + 1
    shape = RowShape.of(head[top:], options)
    rows = [place for place in range(top, len(head)) if not shape.is_comment(head[place])]
    first = next((place for place in rows if shape.is_data(head[place])), None)
    if first is None:
        first = next((place for place in rows if shape.has_value(head[place])), None)
    if first is None:
        header = next((place for place in rows if any(head[place])), 0) if options.header is None else header
        return header, 0 if header is None else header + 1, shape

    if options.header is None:
        wanted = set(map(folded, options.wanted))
        if _runs_through_years(head[first]) and _could_be_labels(head[first], head[first + 1 :], shape):
            return first, first + 1, shape
        header = _best_header(
            head, first, shape, wanted, _commented_names(head, text, first, shape, wanted, provenance)
        )
        named = not wanted or (header is not None and wanted & set(map(folded, _names(head[header], shape))))
        later = [] if named else [place for place in rows if place >= first]
        later = [place for place in later if _holds_wanted_names(head[place], shape, wanted, place == first)]
        if later:
            header = later[0]
            first = next((place for place in rows if place > header and shape.is_data(head[place])), header + 1)
        elif header is None and _could_be_labels(head[first], head[first + 1 :], shape):
            raise InputError(
                f"{provenance.source} has {excerpt(', '.join(head[first]))} on {provenance.line_word} "
                f"{lines[first]}, which "
                f"could be names or data. Say which: data.header={lines[first]} or data.header=false."
            )
    under = [place for place in rows if place < first and (header is None or place > header)]
    if header is None:
        # With no names to mark where the table starts, only rows that touch the data belong to it.
        while under and under[-1] == first - 1 and _is_stray_data(head[under[-1]], shape):
            first = under.pop()
        return None, first, shape
    data = [place for place in under if _is_stray_data(head[place], shape)]
    if shape.width == 1:
        data += [place for place in under if not _UNIT.fullmatch("".join(head[place]))]
    return header, min([first, *data]), shape


def column_names(head: list[list[str]], header: int | None, shape: RowShape, provenance: Provenance) -> list[str]:
    if header is None:
        provenance.notes.append("No row names the columns, so they are called column_1, column_2, ... (data.header).")
        return [f"column_{place + 1}" for place in range(shape.width)]
    names = _names(head[header], shape)
    if provenance.separator in (" ", "\t") and len(names) == shape.width - 1 and shape.width - 1 in shape.typed:
        # R and pandas print no name over the row labels. Counting shows that the first column is those.
        labels = [cells[0] for cells in head[header + 1 : header + 4] if cells]
        names = ["", *names] if labels in (["0", "1", "2"], ["1", "2", "3"]) else names
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    if repeated and header and len(head[header - 1]) == len(names):
        # A group's name stands over the first of its columns.
        group = ""
        grouped = []
        for over, name in zip(head[header - 1], names, strict=True):
            group = over or group
            grouped.append(f"{group} {name}".strip() if name in repeated else name)
        names = grouped
    while len(names) > max(shape.width, 1) and not names[-1]:
        names = names[:-1]
    return [name or f"Unnamed: {place}" for place, name in enumerate(names)]
