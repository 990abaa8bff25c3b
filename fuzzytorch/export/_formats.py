"""Writing a fitted model for other software."""

import warnings
from collections.abc import Callable
from pathlib import Path

from fuzzytorch._errors import InputError, look_up
from fuzzytorch._forecasting.predictors import Fitted
from fuzzytorch._outputs.storage import run_files, write_atomically
from fuzzytorch.export._fis import fis_text
from fuzzytorch.export._onnx import onnx_bytes

_FORMATS: dict[str, Callable[[Fitted], str | bytes]] = {"onnx": onnx_bytes, "fis": fis_text}


def _check_destination(fitted: Fitted, path: Path) -> None:
    target = path.resolve()
    data = fitted.settings.data.path
    kept = [one for folder in target.parents for one in run_files(folder)]
    kept += [Path(data).expanduser().resolve()] if data else []
    if any(target.is_relative_to(one) for one in kept):
        raise InputError(f"Writing {path} would replace the model's data or a file of a run.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'model.onnx'}.")


def export_model(fitted: Fitted, path: Path, format: str | None = None) -> None:
    """Write ``path`` as ``onnx`` or ``fis``; by default, as its ending says."""
    try:
        _check_destination(fitted, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    ending = path.suffix[1:].lower()
    if format is None and ending not in _FORMATS:
        raise InputError(f"The ending of {path} does not tell the format. End it in .onnx or .fis, or give format.")
    write = look_up("format", ending if format is None else str(format).lower(), _FORMATS)
    if ending in _FORMATS and write is not _FORMATS[ending]:
        raise InputError(f"The format is {format}, but {path} ends in .{ending}.")
    write_atomically(path, write(fitted))
    if fitted.resizes:
        warnings.warn(
            f"Each series has a scale of its own, and {path.name} works in the units of the typical one. Give ONNX the "
            "inputs shift and stretch, or fit with data.series_scale=shared.",
            stacklevel=2,
        )
