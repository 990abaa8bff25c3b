"""Which table the ``data`` settings mean."""

import inspect
import os
from pathlib import Path

import pandas as pd

from fuzzytorch._errors import InputError, check_choice, look_up
from fuzzytorch._inputs.reading._generators import GENERATORS, add_noise
from fuzzytorch._inputs.reading._provenance import Options
from fuzzytorch._inputs.reading._reading import read_file
from fuzzytorch._inputs.settings import Demand, Limits, TableSettings

# What generating a row takes of memory, in cells.
_CELLS_PER_ROW = 50


class MissingDataError(InputError):
    """A published series is not on this machine."""

    file: str


def published_path(settings: TableSettings) -> Path:
    assert settings.published is not None
    file = settings.published.file
    folder = settings.dir or os.environ.get("FUZZYTORCH_DATA")
    path = Path(folder or "").expanduser() / file
    if folder and path.is_file():
        return path
    where = f"is not in {folder}" if folder else "is not shipped, and no folder is set"
    error = MissingDataError(
        f"{file} {where}. It must be a CSV with the columns {', '.join(settings.named_columns)}. The data is published "
        f"by {settings.published.by}. Name its folder with data.dir or FUZZYTORCH_DATA."
    )
    error.file = file
    raise error


def _generate(settings: TableSettings, limits: Limits) -> pd.DataFrame:
    if settings.generator is None:
        raise InputError("These settings come from a table in memory. Give the table again, or data.path.")
    generator = look_up("generator", settings.generator, GENERATORS)
    options = settings.generator_options
    for option in options:
        check_choice(f"option of {settings.generator}", option, inspect.signature(generator).parameters)
    n_rows = sum(count for key in ("n_rows", "discard") if isinstance(count := options.get(key), int))
    limits.check(Demand("cells", _CELLS_PER_ROW * n_rows, f"values (to generate {n_rows:,} rows)"))
    table = add_noise(generator(**options), settings.noise)
    table.attrs["source"] = f"the generated {settings.generator} series"
    return table


def load_table(settings: TableSettings, limits: Limits) -> pd.DataFrame:
    """The user's file if there is one, else the published file, else the generated series."""
    if settings.path is None and not settings.published:
        return _generate(settings, limits)
    if settings.noise:
        raise InputError("data.noise is for generated series, and this run reads a file.")
    options = Options(
        settings.na_values,
        settings.encoding,
        settings.separator,
        settings.decimal,
        settings.header,
        settings.sheet,
        settings.max_unpacked_mb,
        wanted=settings.named_columns,
        labels=settings.id_columns or ["unique_id"],
    )
    # A doubtful column matters only if it is used, and by then a fitted model may settle it.
    return read_file(published_path(settings) if settings.path is None else settings.path, options, settle=False)
