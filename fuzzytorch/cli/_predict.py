"""``fuzzytorch predict``."""

import sys
from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import csv_text, run_files, write_atomically
from fuzzytorch._text import counted
from fuzzytorch.cli._saved_run import load_forecaster, parse_with_newer_file, reading_options


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "out", "rules")
    forecaster = load_forecaster(given)
    model = given["run"]
    path = given.get("data.path")
    out = given.get("out")
    if out is not None:
        out = Path(out).expanduser()
        inputs = [
            Path(one).expanduser().resolve()
            for one in (model, path, given.get("rules"), forecaster._settings.data.path)
            if one
        ]
        if out.resolve() in inputs + [one for one in run_files(out.parent) if one.name != "forecast.csv"]:
            raise InputError(f"out={out} would replace an input of this command, the run's data or a file of a run.")

    forecast = forecaster.predict(path, data_options=reading_options(given), rules=given.get("rules"))
    if out is None:
        sys.stdout.write(csv_text(forecast))
    else:
        write_atomically(out, csv_text(forecast))
        print(f"Wrote {counted(len(forecast), 'row')} to {out}.")
