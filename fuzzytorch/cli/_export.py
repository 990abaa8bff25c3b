"""``fuzzytorch export``."""

from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch.cli._arguments import parse
from fuzzytorch.forecaster import Forecaster


def run(arguments: list[str]) -> None:
    given = parse(arguments, ("run", "format", "out"))
    if given.get("run") is None:
        raise InputError("Say which run to use, as in run=runs/a.")
    if given.get("out") is None:
        raise InputError("Say which file to write, as in out=model.onnx or out=model.fis.")
    forecaster, out = Forecaster.load(given["run"]), Path(given["out"]).expanduser()
    if out.resolve() == Path(given["run"]).expanduser().resolve():
        raise InputError(f"out={out} would replace the model that is being exported.")
    forecaster.export(out, given.get("format"))
    print(f"Wrote {out}.")
