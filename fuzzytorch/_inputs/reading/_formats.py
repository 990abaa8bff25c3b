"""Tables that are not delimited text: xlsx, Parquet, .npy and JSON Lines."""

import datetime
import io
import json
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, optional, suggestion
from fuzzytorch._inputs.reading._cells import Kind, folded, is_time_name, kind_of, uncommented
from fuzzytorch._inputs.reading._layout import HEAD_ROWS, Layout, as_text, find_layout, table_of
from fuzzytorch._inputs.reading._provenance import Options, Provenance
from fuzzytorch._inputs.reading._unpacking import check_size
from fuzzytorch._text import counted

_BYTES_PER_CELL = 8
_FIRST_DAYS = (datetime.datetime(1899, 12, 31), datetime.datetime(1900, 1, 1), datetime.datetime(1904, 1, 2))
# A cell of a sheet's XML with a formula and no value. A formula that gave an empty text has the type "str".
_UNCOMPUTED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?r="([A-Z]+\d+)"[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


@contextmanager
def _reporting_damage(source: str, form: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the parsers raise many types for a damaged file
        raise InputError(f"{source} cannot be read as {form}: {error}") from error


def _cell(value: Any, among_clock_times: bool) -> Any:
    if isinstance(value, datetime.datetime):
        # A spreadsheet keeps times as fractions of a day, which drift by milliseconds when filled down.
        second = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        value = second if abs(second - value).total_seconds() < 0.01 else value
        # So 24:00 is a whole day, which reads as the first date of the spreadsheet's calendar.
        return "24:00:00" if among_clock_times and value in _FIRST_DAYS else str(value)
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value) if isinstance(value, datetime.date | datetime.time | datetime.timedelta) else value


def _sheet_rows(sheet: Any, options: Options, source: str, most: int | None = None) -> list[list[Any]]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    rows = []
    cells = 0
    for values in sheet.iter_rows(max_row=most, values_only=True):
        cells += len(values) + 1
        check_size(cells * _BYTES_PER_CELL, options.max_unpacked_mb, source)
        last = len(values)
        while last and values[last - 1] is None:
            last -= 1
        rows.append(values[:last])
    clocks = {place for row in rows[:HEAD_ROWS] for place, value in enumerate(row) if isinstance(value, datetime.time)}
    return [[_cell(value, place in clocks) for place, value in enumerate(row)] for row in rows]


def _uncomputed_cells(sheet: Any) -> list[tuple[int, int]]:
    """The row and column, from 0, of each formula without a saved result. openpyxl gives those as empty cells."""
    from openpyxl.utils.cell import coordinate_to_tuple

    with sheet._get_source() as file:
        places = [coordinate_to_tuple(name.decode()) for name in _UNCOMPUTED.findall(file.read())]
    return [(row - 1, column - 1) for row, column in places]


def _check_computed(
    cells: list[tuple[int, int]], rows: list[list[Any]], layout: Layout, options: Options, provenance: Provenance
) -> None:
    """Refuse formulas without a result among the data, unless their column is known not to be needed."""
    wanted = set(map(folded, options.wanted))
    counts = Counter[str]()
    for row, place in cells:
        is_footer = layout.end <= row < len(rows) and any(as_text(rows[row]))
        if row < layout.start or is_footer or place >= len(layout.names):
            continue
        name = layout.names[place]
        if not wanted or folded(name) in wanted or is_time_name(name) or layout.shape.typed.get(place) is Kind.TIME:
            raise InputError(
                f'{provenance.source} has a formula with no saved result in "{name}" on row {row + 1}. Open the file '
                "in a spreadsheet program and save it, so that its formulas are computed."
            )
        counts[name] += 1
    for name, count in counts.items():
        provenance.notes.append(f'"{name}" has {counted(count, "formula")} with no saved result, read as empty.')


def _chosen_sheet(sheets: list[Any], options: Options, source: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        for keys in (titles, [folded(title) for title in titles], [str(place + 1) for place in range(len(titles))]):
            for key in {str(options.sheet), folded(options.sheet)} & set(keys):
                return sheets[keys.index(key)]
        hint = suggestion(options.sheet, titles)
        raise InputError(f'{source} has no sheet "{options.sheet}" (data.sheet).{hint} Sheets: {", ".join(titles)}.')
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(sheets) == 1:
        return sheets[0]
    cells = {
        sheet: [cell for row in _sheet_rows(sheet, options, source, HEAD_ROWS) for cell in as_text(row)]
        for sheet in sheets
    }
    tables = [sheet for sheet in sheets if any(kind_of(cell) is Kind.NUMBER for cell in cells[sheet])] or sheets[:1]
    wanted = set(map(folded, options.wanted))
    tables = [sheet for sheet in tables if wanted <= set(map(folded, cells[sheet]))] or tables
    if len(tables) > 1:
        choices = ", ".join(sheet.title for sheet in tables)
        raise InputError(f"{source} has tables on several sheets. Choose one with data.sheet: {choices}.")
    return tables[0]


def read_xlsx(content: bytes, options: Options, provenance: Provenance) -> pd.DataFrame:
    with _reporting_damage(provenance.source, "xlsx"), warnings.catch_warnings(action="ignore", category=UserWarning):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    f"{provenance.source} is a zip archive, but not xlsx. Unpack it, or save it as xlsx or CSV."
                )
            # zipfile stops at the size that an entry states, so a false one gains nothing.
            check_size(sum(entry.file_size for entry in archive.infolist()), options.max_unpacked_mb, provenance.source)
        load = optional("openpyxl", "files", f"Reading {provenance.source}").load_workbook
        with closing(load(io.BytesIO(content), read_only=True, data_only=True)) as book:
            sheet = _chosen_sheet(book.worksheets, options, provenance.source)
            if len(book.worksheets) > 1:
                provenance.notes.append(f'The sheet "{sheet.title}" was read (data.sheet).')
            rows = _sheet_rows(sheet, options, provenance.source)
            uncomputed = _uncomputed_cells(sheet)
    width = max(map(len, rows), default=0)
    check_size(len(rows) * width * _BYTES_PER_CELL, options.max_unpacked_mb, provenance.source)
    used = sorted({place for row in rows for place, value in enumerate(row) if value is not None})
    rows = [[row[place] if place < len(row) else None for place in used] for row in rows]
    provenance.line_word = "row"
    lines = range(1, len(rows) + 1)
    layout = find_layout(lambda place: as_text(rows[place]), lambda place: "", lines, options, provenance)
    uncomputed = [(row, used.index(place)) for row, place in uncomputed if place in used]
    _check_computed(uncomputed, rows, layout, options, provenance)
    return table_of(rows[layout.start : layout.end], lines[layout.start : layout.end], layout, options, provenance)


def read_parquet(content: bytes, options: Options, provenance: Provenance) -> pd.DataFrame:
    parquet = optional("pyarrow.parquet", "files", f"Reading {provenance.source}")
    with _reporting_damage(provenance.source, "Parquet"):
        about = parquet.read_metadata(io.BytesIO(content))
        groups = [about.row_group(place) for place in range(about.num_row_groups)]
        chunks = [group.column(place) for group in groups for place in range(about.num_columns)]
        # A constant column is stored in a few bytes however long it is, so the values are counted as well.
        size = sum(max(chunk.total_uncompressed_size, chunk.num_values * _BYTES_PER_CELL) for chunk in chunks)
        check_size(size, options.max_unpacked_mb, provenance.source)
        # As a dictionary, a long text that every row repeats is held once.
        texts = {
            chunk.path_in_schema
            for chunk in chunks
            if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
        }
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=sorted(texts))
        table = file.read(use_threads=False).to_pandas(date_as_object=False, use_threads=False)
    timed = isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex)
    if timed and table.index.name is None:
        table = table.rename_axis("time")
    return table.reset_index(drop=not any(table.index.names) or bool(set(table.index.names) & set(table.columns)))


def read_npy(content: bytes, options: Options, provenance: Provenance) -> pd.DataFrame:
    with _reporting_damage(provenance.source, "a NumPy array of numbers"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
        if array.ndim not in ((1,) if array.dtype.names else (1, 2)) or array.dtype.kind == "c":
            raise ValueError(f"it is {array.dtype} of shape {array.shape}, not real [rows] or [rows, columns].")
        table = pd.DataFrame(array.astype(array.dtype.newbyteorder("=")))
    return table if array.dtype.names else table.rename(columns=lambda place: f"column_{place + 1}")


def read_json_lines(text: str, provenance: Provenance) -> pd.DataFrame:
    numbered = [(number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line]
    comments = sum(uncommented(line) is not None for _, line in numbered)
    if comments:
        provenance.notes.append(f"Skipped {counted(comments, 'comment line')}.")
        numbered = [(number, line) for number, line in numbered if uncommented(line) is None]
    records = []
    for number, line in numbered:
        try:
            records.append(json.loads(line))
        except (ValueError, RecursionError):
            records.append(None)
        if not isinstance(records[-1], dict):
            raise InputError(
                f"{provenance.source} has no whole JSON object on line {number}. JSON Lines has one object "
                "on each line."
            )
    provenance.lines = np.array([number for number, _ in numbered])
    with _reporting_damage(provenance.source, "JSON Lines"):
        return pd.json_normalize(records)
