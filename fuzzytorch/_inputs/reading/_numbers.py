"""Numbers as people write them: decimal commas, thousands separators, and markers of a missing value."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import (
    CURRENCIES,
    MAGNITUDES,
    MISSING,
    Kind,
    has_magnitude,
    is_time_name,
    kind_of,
    unflagged,
)
from fuzzytorch._inputs.reading._provenance import Provenance, excerpt
from fuzzytorch._text import counted

_TO_ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # the full-width forms
)
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])(?:\d{{3}}\1)*\d{{3}}{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_WORD = {".": "point", ",": "comma"}


def _count_present(cells: Collection[Any], texts: Collection[str]) -> int:
    return sum(cell in texts if isinstance(cell, str) else isinstance(cell, Number) and cell == cell for cell in cells)


def _normalised_texts(cells: Collection[Any]) -> dict[str, str]:
    """Map each distinct text, other than a marker of a missing value, to a form that ``_GRAMMAR`` can match.

    The sign moves to the front, the column's currency or percent sign is dropped, and K, M or B becomes an exponent. A
    statistical flag is dropped.
    """
    texts = {cell: unflagged(cell.strip()) for cell in cells if isinstance(cell, str)}
    texts = {
        cell: text if text.isascii() else text.translate(_TO_ASCII)
        for cell, text in texts.items()
        if text.casefold() not in MISSING
    }
    joined = "".join(texts.values())
    for unit in f"{CURRENCIES}%":
        # On a few cells only, a sign may mean another unit, and those cells are reported.
        if unit in joined and sum(unit in str(cell) for cell in cells) > _count_present(cells, texts) / 2:
            texts = {cell: re.sub(rf" *[{unit}] *", "", text, count=1) for cell, text in texts.items()}
    for cell, text in texts.items():
        if text.endswith("-") or (text.endswith(")") and text.startswith("(")):
            texts[cell] = "-" + text[text.endswith(")") : -1]
    if any(letter in joined for letter in MAGNITUDES):
        texts |= {cell: f"{text[:-1]}e{MAGNITUDES[text[-1]]}" for cell, text in texts.items() if has_magnitude(text)}
    return texts


def proven_mark(cells: Collection[Any]) -> str | None:
    """The decimal mark shown by most of the unambiguous cells, or None. 12,5 is unambiguous, and 1,234 is not."""
    point = _GRAMMAR["."].fullmatch
    comma = _GRAMMAR[","].fullmatch
    votes = sum(bool(point(text)) - bool(comma(text)) for text in _normalised_texts(cells).values())
    return "." if votes > 0 else "," if votes < 0 else None


def _ambiguous(cells: Collection[Any]) -> list[str]:
    """The texts, such as 1,234, that are a number with either decimal mark."""
    texts = (text for text in _normalised_texts(cells).values() if "." in text or "," in text)
    return [text for text in texts if all(grammar.fullmatch(text) for grammar in _GRAMMAR.values())]


def _converted(cells: np.ndarray, mark: str) -> np.ndarray:
    """Convert cells to floats, with NaN for whatever is no number. Python's ``float`` is used as it rounds exactly."""
    matches = _GRAMMAR[mark].fullmatch
    change = _TO_PYTHON[mark]
    values = {cell: float(text.translate(change)) for cell, text in _normalised_texts(cells).items() if matches(text)}
    return np.array(
        [
            values.get(cell, np.nan) if isinstance(cell, str) else cell if isinstance(cell, Number) else np.nan
            for cell in cells
        ],
        dtype=float,
    )


def holds_numbers(column: pd.Series, markers: Sequence[Any] = ()) -> bool:
    """Whether most of the values that are present look like numbers."""
    if column.dtype.kind in "biufmM":
        return column.dtype.kind not in "mM" and bool(column.notna().any())
    present = column.dropna()
    known = {str(marker) for marker in markers}
    kinds = Counter(kind_of(str(cell).strip(), known) for cell in present.iloc[:: len(present) // 200 + 1])
    return kinds[Kind.NUMBER] > 0 and kinds[Kind.NUMBER] >= kinds[Kind.TEXT] + kinds[Kind.TIME]


def holds_words(column: pd.Series, markers: Sequence[Any] = ()) -> bool:
    """Whether the cells are labels, as in ``0, a, b``, and not numbers with a stray word among them."""
    if column.dtype.kind in "biufmM":
        return False
    known = {str(marker) for marker in markers}
    distinct = column.dropna().unique()
    kinds = Counter(kind_of(str(cell).strip(), known) for cell in distinct[:: len(distinct) // 200 + 1])
    return kinds[Kind.TEXT] >= max(1, kinds[Kind.NUMBER]) and {*map(str, distinct[:3])} - {"True", "False"} != set()


def _settled_mark(column: pd.Series, provenance: Provenance, recent: np.ndarray | None) -> str:
    """Choose the decimal mark of a column whose cells do not prove one, or ask the user to."""
    cells = column.to_numpy(dtype=object)
    doubtful = _ambiguous(cells)
    if not doubtful:
        return "."
    written = "." if "." in doubtful[0] else ","
    # The two readings differ a thousandfold, so the size of the values a model was fitted on tells them apart.
    size = 0 if recent is None else np.abs(np.nan_to_num(recent)).max()
    if size:
        near = [mark for mark in _GRAMMAR if 1 / 20 < np.nanmax(np.abs(_converted(cells, mark))) / size < 20]
        if len(near) == 1:
            return near[0]
    if provenance.separator == ",":
        return "."
    if provenance.separator == ";" and written == ",":
        return ","
    # Three fixed decimals are common, but they never leave a bare 850 beside 1.234, as thousands do.
    bare = any(re.fullmatch(r"-?\d{3}", text) for text in _normalised_texts(cells).values())
    if written == "." and provenance.separator != ";" and not bare:
        return "."
    row = next(row for row, cell in enumerate(cells) if isinstance(cell, str) and _ambiguous([cell]))
    raise InputError(
        f'{provenance.source} has {excerpt(cells[row])} in "{column.name}" on {provenance.where(row)}, where the '
        f"{_WORD[written]} could mark decimals or thousands. Say which the decimal mark is: data.decimal=point or "
        "data.decimal=comma."
    )


def read_numbers(
    column: pd.Series,
    markers: Sequence[Any],
    mark: str | None,
    provenance: Provenance,
    recent: np.ndarray | None = None,
) -> pd.Series:
    """The column as numbers, with NaN where one is missing. A stray cell stays as it is, to be reported.

    Args:
        mark: The decimal mark, if it is known.
        recent: Earlier values of this column, which can settle the mark.
    """
    known = [str(marker).strip() for marker in markers]
    codes = _converted(np.array(known, dtype=object), ".")
    if column.dtype.kind in "biuf":
        return column.mask(column.isin(codes[~np.isnan(codes)])) if known else column
    cells = column.to_numpy(dtype=object)
    notes = []
    mark = mark or proven_mark(cells) or _settled_mark(column, provenance, recent)
    values = _converted(cells, mark)
    texts = np.array([cell.strip() if isinstance(cell, str) else None for cell in cells], dtype=object)
    flagged = [row for row in np.flatnonzero(~np.isnan(values)) if texts[row] and unflagged(texts[row]) != texts[row]]
    if flagged:
        notes.append(f'In "{column.name}", flags after the numbers were dropped, as in {excerpt(texts[flagged[0]])}.')
        texts[flagged] = [unflagged(text) for text in texts[flagged]]
    shown = (row for row in np.flatnonzero(~np.isnan(values)) if texts[row])
    row = next((row for row in shown if not re.fullmatch(r"[-+\d.eE]*" if mark == "." else r"[-+\d]*", texts[row])), -1)
    if row >= 0:
        notes.append(f'In "{column.name}", {excerpt(texts[row])} was read as {values[row]:.15g} (data.decimal).')
    elif provenance.separator != "," and not proven_mark(cells):
        notes += [
            f'In "{column.name}", the point in {doubtful} was read as a decimal mark (data.decimal).'
            for doubtful in _ambiguous(cells)[:1]
        ]

    missing = pd.isna(cells) | np.isin(values, codes) | pd.Series(texts).isin(known).to_numpy()
    unread = np.flatnonzero(np.isnan(values) & ~missing)
    marked = [row for row in unread if texts[row] is not None and unflagged(texts[row]).casefold() in MISSING]
    missing[marked] = True
    for marker, count in Counter(texts[row] for row in marked if texts[row]).items():
        notes.append(f'In "{column.name}", "{marker}" was read as a missing value in {counted(count, "row")}.')
    provenance.column_notes[str(column.name)] = [*provenance.column_notes.get(str(column.name), []), *notes]

    values[missing] = np.nan
    stray = np.isnan(values) & ~missing
    if stray.any():
        return pd.Series(np.where(stray, cells, values), index=column.index, name=column.name, dtype=object)
    whole = (np.abs(values) < 2**63).all() and (values % 1 == 0).all()
    return pd.Series(values.astype(np.int64) if whole else values, index=column.index, name=column.name)


def with_numbers(
    table: pd.DataFrame,
    markers: Sequence[Any],
    mark: str | None,
    provenance: Provenance,
    settle: bool,
    labels: Sequence[int],
) -> pd.DataFrame:
    """Convert the table's numeric columns, except those whose indices are in ``labels``.

    A column whose decimal mark is in doubt stays text, unless ``settle`` is set. Then it is decided, or is an error.
    """
    columns = [column for _, column in table.items()]
    proofs = {
        place: None if column.dtype.kind in "biuf" else proven_mark(column.to_numpy(dtype=object))
        for place, column in enumerate(columns)
        if place not in labels and holds_numbers(column, markers)
    }
    # A time such as 01.2024 says nothing about decimals.
    not_times = [place for place in proofs if not is_time_name(columns[place].name)]
    shared = {proof for place in not_times if (proof := proofs[place])}
    if provenance.separator is not None and any(columns[place].dtype.kind == "f" for place in not_times):
        shared.add(".")
    for place, proof in proofs.items():
        column = columns[place]
        found = (mark or proof) if place in not_times else (proof or mark)
        found = found or (next(iter(shared)) if len(shared) == 1 else None)
        if found or settle or column.dtype.kind in "biuf" or not _ambiguous(column.to_numpy(dtype=object)):
            numbers = read_numbers(column, markers, found, provenance)
            # A column with a stray cell stays text as a whole. If only the stray 2.5 or 5% were left as text, a later
            # reading would take it for the column's usual format and accept it.
            columns[place] = column if numbers.dtype == object else numbers
    return pd.concat(columns, axis=1) if columns else table
