"""Where the data rows lie among titles, comments and footers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import (
    MONTH,
    PLAIN_MISSING,
    SUMMARY,
    TOTAL,
    VALUES,
    Kind,
    is_time_name,
    is_year,
    kind_of,
    uncommented,
)
from fuzzytorch._inputs.reading._header import RowShape, column_names, find_header
from fuzzytorch._inputs.reading._provenance import Options, Provenance, excerpt
from fuzzytorch._text import counted

HEAD_ROWS = 400
_SUMMARY = re.compile(rf"(?:{SUMMARY})\b.{{0,20}}", re.IGNORECASE)
_TOTAL = re.compile(rf"(?:{TOTAL})\b.{{0,20}}", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Rows ``start`` to ``end`` are the data. ``header`` holds the cells of the row with the names.

    The columns in ``ids`` name the series, so their cells are text whatever they spell.
    """

    names: list[str]
    header: list[str]
    shape: RowShape
    start: int
    end: int
    ids: frozenset[int]

    def missing_markers(self, place: int, options: Options) -> list[str]:
        return [""] if place in self.ids else [*PLAIN_MISSING, *map(str, options.na_values)]


def _has_times_across(names: list[str]) -> bool:
    return sum(kind_of(name) is Kind.TIME or is_year(name) for name in names) > 2


def _id_columns(names: list[str], first: list[str], shape: RowShape, options: Options) -> frozenset[int]:
    """The columns that the user names as ids. Beside times across the columns, words other than months are ids too."""
    named = {place for place, name in enumerate(names) if options.is_label(name)}
    if not _has_times_across(names):
        return frozenset(named)
    words = {place for place, name in enumerate(names) if place not in shape.typed and kind_of(name) not in VALUES}
    months = {place for place, cell in enumerate(first) if re.fullmatch(MONTH, cell, re.IGNORECASE)}
    return frozenset(named | (words - months))


def _is_summary(cells: list[str], layout: Layout) -> bool:
    """Whether a row is labelled as a summary. An id is no such label, except for the sum of a wide table's rows."""
    place = next(place for place, cell in enumerate(cells) if cell)
    kinds = layout.shape.kinds(cells)
    has_stamp = all(kinds.get(one) is kind for one, kind in layout.shape.typed.items() if kind is Kind.TIME)
    if place in layout.ids and has_stamp:
        return _has_times_across(layout.names) and _TOTAL.fullmatch(cells[place]) is not None
    return _SUMMARY.fullmatch(cells[place]) is not None


def _is_footer(cells: list[str], layout: Layout, labels: set[str], set_apart: bool) -> bool:
    """Whether a row at the end of the file is a remark or a summary.

    ``labels`` are cells seen in the first data rows, and ``set_apart`` says that an empty row comes shortly before it.
    """
    shape = layout.shape
    first = next(cell for cell in cells if cell)
    if shape.is_comment(cells) or (_is_summary(cells, layout) and first not in labels):
        return True
    kinds = shape.kinds(cells)
    if shape.has_value(cells):
        # Figures under a word instead of a date are a summary. With a digit, the date may just be mistyped.
        dates = [cells[place] for place, kind in kinds.items() if shape.typed[place] is Kind.TIME and kind is Kind.TEXT]
        return any(not re.search(r"\d", cell) for cell in dates) and set_apart
    if Kind.TEXT not in kinds.values():
        return kind_of(first) is Kind.TEXT and first not in labels and len(cells) < shape.width
    # Under a single column, a lone word is more likely a stray value than a remark.
    return shape.width > 1 or set_apart or len(re.findall(r"[^\W\d]{2,}", first)) > 1 or ":" in first


def _data_end(row: Callable[[int], list[str]], layout: Layout) -> int:
    """Where the data ends, given a layout that runs to the end of the file."""
    start = layout.start
    end = layout.end
    labels = {cell for place in range(start, min(end, start + 20))[:-3] for cell in row(place)}
    while end > start:
        cells = row(end - 1)
        set_apart = any(not any(row(above)) for above in range(max(start, end - 4), end - 1))
        if any(cells) and (end == start + 1 or not _is_footer(cells, layout, labels, set_apart)):
            break
        end -= 1
    return end


def _note_skipped(what: str, skipped: list[tuple[int, list[str]]], provenance: Provenance) -> None:
    if skipped:
        line, cells = skipped[0]
        provenance.notes.append(
            f"Skipped {counted(len(skipped), provenance.line_word)} {what}, from {provenance.line_word} {line}: "
            f"{excerpt(' '.join(filter(None, cells)))}."
        )


def find_layout(
    row: Callable[[int], list[str]],
    text: Callable[[int], str],
    lines: Sequence[int],
    options: Options,
    provenance: Provenance,
) -> Layout:
    """The layout of a file whose rows start on ``lines``. ``row`` gives one as stripped cells, ``text`` as written."""
    head = [row(place) for place in range(min(len(lines), HEAD_ROWS + (options.header or 0)))]
    if not any(map(any, head)):
        raise InputError(f"{provenance.source} is empty.")
    header, start, shape = find_header(head, text, lines, options, provenance)
    above = [(lines[place], head[place]) for place in range(start) if place != header and any(head[place])]
    _note_skipped("above the data (data.header)", above, provenance)
    names = column_names(head, header, shape, provenance)
    ids = _id_columns(names, head[start] if start < len(head) else [], shape, options)
    layout = Layout(names, [] if header is None else head[header], shape, start, len(lines), ids)
    end = _data_end(row, layout)
    below = [(lines[place], row(place)) for place in range(end, len(lines)) if any(row(place))]
    _note_skipped("below the data", below, provenance)
    return replace(layout, end=end)


def as_text(cells: Sequence[Any]) -> list[str]:
    return [cell.strip() if isinstance(cell, str) else "" if cell is None else str(cell) for cell in cells]


def _data_rows(
    rows: Sequence[Sequence[Any]], lines: Sequence[int], layout: Layout, provenance: Provenance
) -> tuple[list[Sequence[Any]], list[int]]:
    """The data rows and their line numbers, without comments, repeated headers and empty rows that are no gaps."""
    width = len(layout.names)
    shape = layout.shape
    timed = Kind.TIME in shape.typed.values() or (width > 1 and any(map(is_time_name, layout.names)))
    kept = []
    kept_lines = []
    skipped = []
    empty = Counter[bool]()
    for cells, line in zip(rows, lines, strict=True):
        text = as_text(cells)
        if not any(text):
            # Without stamps, dropping a row of empty cells would shift every later row in time.
            is_gap = not timed and len(cells) >= (width if width > 1 else 0)
            empty[is_gap] += 1
            if not is_gap:
                continue
        elif text == layout.header or (uncommented(text[0]) is not None and shape.is_comment(text)):
            if text != layout.header or not all(kind_of(cell) in VALUES for cell in text):
                skipped.append((line, text))
                continue
        elif any(text[width:]) or (len(text) < width and provenance.separator == " "):
            raise InputError(
                f"{provenance.source} has {len(text)} fields on {provenance.line_word} {line}, where "
                f"{width} are expected: "
                f"{excerpt((provenance.separator or ' ').join(text))}. Quote a value that holds the separator, or set "
                "data.separator or data.header."
            )
        kept.append(cells)
        kept_lines.append(line)
    _note_skipped("of comments or repeated names among the data", skipped, provenance)
    if empty[False]:
        provenance.notes.append(f"Skipped {counted(empty[False], 'empty row')}.")
    if empty[True]:
        provenance.notes.append(
            f"Read {counted(empty[True], 'empty row')} as missing values, as the rows have no stamps."
        )
    return kept, kept_lines


def table_of(
    rows: Sequence[Sequence[Any]], lines: Sequence[int], layout: Layout, options: Options, provenance: Provenance
) -> pd.DataFrame:
    """Build the table from its data rows, one at a time. This is the slow path, which handles irregular rows."""
    rows, lines = _data_rows(rows, lines, layout, provenance)
    width = len(layout.names)
    provenance.lines = np.array(lines, dtype=np.int64)
    short = [place for place, cells in enumerate(rows) if len(cells) < width]
    if short and width > 1 and provenance.separator is not None:
        provenance.notes.append(
            f"Fewer than {width} fields in {counted(len(short), 'row')}, from {provenance.where(short[0])}. The last "
            "columns count as missing there."
        )
    columns = {}
    for place in range(width):
        missing = {*layout.missing_markers(place, options)}
        cells = [cells[place] if place < len(cells) else None for cells in rows]
        cells = [
            (None if (text := cell.strip()) in missing else text) if isinstance(cell, str) else cell for cell in cells
        ]
        flags = (cell is None or (isinstance(cell, str) and cell.lower() in ("true", "false")) for cell in cells)
        if place not in layout.ids and all(flags):
            cells = [np.nan if cell is None else cell.lower() == "true" for cell in cells]
        columns[place] = pd.Series(cells)
    return pd.DataFrame(columns).set_axis(layout.names, axis=1)
