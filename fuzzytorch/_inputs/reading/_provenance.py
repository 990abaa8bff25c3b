"""Where a table came from, and how it is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_number, look_up
from fuzzytorch._inputs.reading._cells import folded

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": ""}
DECIMALS = {"point": ".", "comma": ","}


def decimal_mark(setting: str | None) -> str | None:
    return setting if setting in (None, ".", ",") else look_up("data.decimal", setting, DECIMALS)


@dataclass
class Options:
    """The arguments of ``read_table``, checked.

    Attributes:
        wanted: The names of columns that the caller will look for. They help to find the header, sheet and encoding.
        labels: The names of columns that stay text as they are written, so that an id of 007 does not become 7.
    """

    na_values: Sequence[str | float | None]
    encoding: str | None
    separator: str | None
    decimal: str | None
    header: int | bool | None
    sheet: str | int | None
    max_unpacked_mb: float
    wanted: Sequence[str] = ()
    labels: Sequence[str] = ()

    def is_label(self, name: object) -> bool:
        return folded(name) in map(folded, self.labels)

    def __post_init__(self) -> None:
        self.decimal = decimal_mark(self.decimal)
        check_number("data.max_unpacked_mb", self.max_unpacked_mb)
        if self.separator is not None:
            given = str(self.separator).replace("\\t", "\t")
            is_mark = len(given) == 1 and given.isascii() and not given.isalnum() and given not in '"\r\n'
            self.separator = given if is_mark else look_up("data.separator", given, SEPARATORS)
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(f"data.header must be the number of a line, or false; got {self.header!r}.")
        if self.header == 0 and self.header is not False:
            raise InputError("data.header counts lines from 1. For a file without names, use data.header=false.")


@dataclass
class Provenance:
    """Where a table came from, and what the reader learnt about it. It travels in the DataFrame's ``attrs``.

    Attributes:
        source: What messages call the table, such as its file's name.
        notes: What was detected or skipped, for the user to read.
        column_notes: Notes that matter only if their column is used.
        lines: Each row's line number in its file, or its row number in a spreadsheet.
        line_word: What messages call one of those: ``line`` or ``row``.
        separator: The separator of a text file, which hints at its decimal mark.
    """

    source: str
    notes: list[str] = field(default_factory=list)
    column_notes: dict[str, list[str]] = field(default_factory=dict)
    lines: np.ndarray | None = None
    line_word: str = "line"
    separator: str | None = None

    def where(self, row: int) -> str:
        """Where a row of the table is in its file, for a message, as in "line 12"."""
        return f"data row {row + 1}" if self.lines is None else f"{self.line_word} {self.lines[row]}"

    def attach(self, table: pd.DataFrame) -> pd.DataFrame:
        """Store this in the table's ``attrs``, from which :meth:`of` reads it back."""
        table.attrs = {}
        table.attrs.update(vars(self), lines=None)
        if self.lines is not None and len(table) and self.lines[-1] - self.lines[0] == len(table) - 1:
            table.attrs["lines"] = f"0 {len(table)} {self.lines[0]}"
        elif self.lines is not None:
            # pandas copies attrs at every step and writes them as JSON, so the lines go as one short string:
            # the rows at which the distance to their line changes, each with the new distance.
            offsets = self.lines - np.arange(len(table))
            changes = np.flatnonzero(np.diff(offsets, prepend=-1))
            table.attrs["lines"] = " ".join(map(str, [*changes, len(table), *offsets[changes]]))
        return table

    @classmethod
    def of(cls, table: object) -> "Provenance":
        """The provenance that was attached to a table, or a blank one if the table did not come from our reader."""
        attrs = getattr(table, "attrs", {})
        if not isinstance(table, pd.DataFrame) or "line_word" not in attrs:
            return cls(attrs.get("source", "the table"))
        provenance = cls(attrs["source"], list(attrs["notes"]), dict(attrs["column_notes"]))
        provenance.line_word = attrs["line_word"]
        provenance.separator = attrs["separator"]
        if attrs["lines"]:
            runs = np.array(attrs["lines"].split(), dtype=np.int64)
            bounds, offsets = np.split(runs, [len(runs) // 2 + 1])
            # Once the caller has picked or reordered rows, the lines no longer hold.
            if table.index.equals(pd.RangeIndex(bounds[-1])):
                provenance.lines = np.arange(len(table)) + np.repeat(offsets, np.diff(bounds))
        return provenance


def excerpt(text: object) -> str:
    """A cell or line, short and printable enough for a message."""
    shown = "".join(char if char.isprintable() else " " for char in str(text)[:200]).strip()
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'
