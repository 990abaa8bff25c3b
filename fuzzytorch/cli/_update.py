"""``fuzzytorch update``."""

from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import (
    MODEL_FILE,
    csv_text,
    is_run,
    json_text,
    locked,
    model_path,
    run_files,
    write_atomically,
)
from fuzzytorch.cli._arguments import required
from fuzzytorch.cli._saved_run import load_forecaster, parse_with_newer_file, reading_options
from fuzzytorch.forecaster import Forecaster


def _check_out(out: Path, model: Path, data: Path) -> None:
    if out.resolve() == model.resolve():
        return
    if out.exists() or out.resolve() in [data.resolve(), *run_files(out.parent)]:
        raise InputError(f"out={out} exists already. Name a new file, or omit out= to update the model in place.")


def _refreshed_files(forecaster: Forecaster) -> dict[str, str]:
    """The new text of each file of the run that an update makes out of date."""
    fitted = forecaster._fitted
    return {
        "forecast.csv": csv_text(fitted.continuation(fitted.ready(needed=False))),
        "rules.md": fitted.rules.to_markdown(),
        "metrics.json": json_text(fitted.metrics),
    }


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "out")
    required(given, "run", "which run to update, as in run=runs/a")
    required(given, "data.path", "which file has the newer rows, as in data.path=newer.csv")
    model = model_path(given["run"])
    out = Path(given["out"]).expanduser() if given.get("out") else model
    _check_out(out, model, Path(given["data.path"]).expanduser())
    # The model is read under the lock, so that two updates cannot both start from the same one.
    with locked(out.parent):
        forecaster = load_forecaster(given).update(given["data.path"], data_options=reading_options(given))
        texts = _refreshed_files(forecaster) if out.name == MODEL_FILE and is_run(out.parent) else {}
        forecaster.save(out)
        for name, text in texts.items():
            write_atomically(out.parent / name, text)
    print(f"Wrote {', '.join([str(out), *texts])}.")
