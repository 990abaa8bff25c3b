"""The arguments that the commands on a saved forecasting run share."""

from typing import Any

from fuzzytorch._inputs.settings import READING_SETTINGS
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
