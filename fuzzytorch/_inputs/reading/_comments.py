"""Whether a comment above the data holds the names of its columns, or only happens to have as many words."""

import re
from collections.abc import Sequence

from fuzzytorch._inputs.reading._cells import folded, is_time_name

_PROSE = re.compile(
    r"\b(the|of|at|in|on|by|for|from|and|with|is|are|was|were|since|series|data)\b(?![^(\[]*[)\]])|[^\W\d]{3}[.:!]( |$)"
)
# A single letter, or what running text does not have: temp_max, x1, load(kW), maxTemp.
_IDENTIFIER = re.compile(r"[^\W\daAI]|.*[^\W\d](_|\d|[(\[]).*|.*[a-z][A-Z].*")

Row = tuple[str, list[str]]


def _spans(line: str, cells: list[str]) -> list[tuple[int, int]]:
    """Where each cell begins and ends in its line."""
    line = line.expandtabs()
    end = 0
    spans = []
    for cell in cells:
        start = line.find(cell, end)
        end = start + len(cell)
        spans.append((start, end))
    return spans


def _stands_over(comment: Row, data: Sequence[Row]) -> bool:
    """Whether each word overlaps its own column, and no other column more."""
    columns = [
        (min(start for start, _ in spans), max(end for _, end in spans))
        for spans in zip(*(_spans(*row) for row in data), strict=True)
    ]
    for place, (start, end) in enumerate(_spans(*comment)):
        overlaps = [min(end, right) - max(start, left) for left, right in columns]
        # The comment's mark pushes the first name to the right.
        if overlaps[place] < max(overlaps) or overlaps[place] < (1 if place else -1):
            return False
    return True


def names_columns(comment: Row, data: Sequence[Row], separator: str, is_last: bool, wanted: set[str]) -> bool:
    """Whether a comment is the header.

    Args:
        comment: The comment's line and its cells.
        data: The first data rows, in the same form.
        is_last: Whether nothing but units comes between the comment and the data.
        wanted: The folded names of the columns that the user asked for.
    """
    line, names = comment
    if not data or len(names) != len(data[0][1]) or ":" in names[0]:
        return False
    listed = (
        is_time_name(names[0]) or any(map(_IDENTIFIER.fullmatch, names)) or all(folded(one) in wanted for one in names)
    )
    if separator != " ":
        # Running text has a blank after each comma.
        tight = separator != "," or ", " not in line or ", " in data[0][0]
        return (tight or listed) and (" " not in names[0] or bool(wanted & set(map(folded, names))))
    text = line.strip().lstrip("#/% ")
    if re.search(r"\s\s|\t", text) and _stands_over(comment, data):
        return True
    # Names that were not lined up with the columns, as numpy.savetxt writes them, are evenly spaced.
    evenly = len(set(re.findall(r"\s+", text))) <= 1
    return is_last and evenly and not _PROSE.search(text) and (listed or _stands_over(comment, data))
