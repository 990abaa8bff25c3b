"""``fuzzytorch predict``."""

import sys
from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch.cli._arguments import parse
from fuzzytorch.data._sources import READING_SETTINGS
from fuzzytorch.forecaster import Forecaster


def run(arguments: list[str]) -> None:
    given = parse(arguments, ("run", "out", "data.path", *(f"data.{key}" for key in READING_SETTINGS)))
    model, path, out = (given.pop(key, None) for key in ("run", "data.path", "out"))
    if model is None:
        raise InputError("Say which run to forecast with, as in run=runs/a.")
    forecaster = Forecaster.load(model)
    from fuzzytorch.export._atomic import write_atomically
    from fuzzytorch.export._run_folder import csv_text, run_files

    if out is not None:
        out = Path(out).expanduser()
        inputs = [Path(one).expanduser().resolve() for one in (model, path, forecaster._config["data"]["path"]) if one]
        if out.resolve() in inputs + [one for one in run_files(out.parent) if one.name != "forecast.csv"]:
            raise InputError(f"out={out} would replace an input of this command, the run's data or a file of a run.")

    options = {key.removeprefix("data."): value for key, value in given.items()}
    forecast = forecaster.predict(path, data_options=options)
    if out is None:
        sys.stdout.write(csv_text(forecast))
    else:
        write_atomically(out, csv_text(forecast))
        print(f"Wrote {len(forecast)} step{'s' * (len(forecast) != 1)} to {out}.")
