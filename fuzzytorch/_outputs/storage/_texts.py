"""The text of the CSV and JSON files that a run writes."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd


def csv_text(table: pd.DataFrame, text_columns: Sequence[str] = ("id",)) -> str:
    """The table as CSV. Cells of the ``text_columns`` come from the user's data, and are escaped for spreadsheets."""
    for name in set(text_columns) & set(table.columns):
        # A spreadsheet would run an id such as =A1 as a formula. An apostrophe before it keeps it text.
        codes, distinct = pd.factorize(table[name])
        ids = pd.Series(distinct).astype(str)
        risky = ids.str.match(r"\s*[=+\-@]|[\t\r]") & pd.to_numeric(ids, errors="coerce").isna()
        table = table.assign(**{name: ids.mask(risky, "'" + ids).to_numpy()[codes]})
    return table.to_csv(index=False, lineterminator="\n")


def json_text(content: Any) -> str:
    """Indented JSON. NaN is refused, because it is not JSON and strict readers would reject the file."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"
