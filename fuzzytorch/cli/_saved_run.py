"""The arguments that the commands on a saved forecasting run share."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import READING_SETTINGS
from fuzzytorch._outputs.storage import csv_text, run_files, write_atomically
from fuzzytorch._text import counted
from fuzzytorch.cli._arguments import parse, required
from fuzzytorch.forecaster import Forecaster


def parse_with_newer_file(arguments: list[str], *keys: str) -> dict[str, Any]:
    """Parse the arguments of a command that takes a run, a newer file with its reading settings, and these ``keys``."""
    return parse(arguments, ("run", "trust", *keys, "data.path", *(f"data.{key}" for key in READING_SETTINGS)))


def reading_options(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that say how to read the newer file, as a forecaster's ``data_options``."""
    return {key: given[f"data.{key}"] for key in READING_SETTINGS if f"data.{key}" in given}


def load_forecaster(given: dict[str, Any]) -> Forecaster:
    required(given, "run", "which run to use, as in run=runs/a")
    return Forecaster.load(given["run"], trust=given.get("trust", ()))


def checked_out(given: dict[str, Any], forecaster: Forecaster) -> Path | None:
    """The file that ``out`` names, unless writing it would destroy something."""
    if given.get("out") is None:
        return None
    out = Path(given["out"]).expanduser()
    named = (given["run"], given.get("data.path"), given.get("rules"), forecaster._settings.data.path)
    inputs = [Path(one).expanduser().resolve() for one in named if one]
    if out.resolve() in inputs + [one for one in run_files(out.parent) if one.name != "forecast.csv"]:
        raise InputError(f"out={out} would replace an input of this command, the run's data or a file of a run.")
    return out


def write_table(table: pd.DataFrame, out: Path | None) -> None:
    """Write it as CSV, to the file or else to standard output."""
    if out is None:
        sys.stdout.write(csv_text(table))
    else:
        write_atomically(out, csv_text(table))
        print(f"Wrote {counted(len(table), 'row')} to {out}.")
