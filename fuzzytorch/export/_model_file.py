"""model.pt: tensors and plain values only, so that loading it runs no code. docs/model-file.md has the format."""

import io
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch import nets
from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.data._clock import Clock
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window
from fuzzytorch.evaluation._intervals import Intervals
from fuzzytorch.export._atomic import write_atomically
from fuzzytorch.export._fitted import Ending, Fitted

MODEL_FILE = "model.pt"
_FORMAT, _VERSION = "fuzzytorch-model", 1


def _pack_series(series: Series) -> dict[str, Any]:
    stamps, zone = series.stamps, None
    if isinstance(stamps, pd.DatetimeIndex):
        zone = None if stamps.tz is None else _zone_name(stamps)
        stamps = pd.Index([stamp.isoformat() for stamp in stamps])
    return {
        "source": series.source,
        "columns": series.columns,
        "values": torch.tensor(np.ascontiguousarray(series.values)),
        "n_rows": series.n_rows,
        "rows": series.rows.tolist(),
        "stamps": stamps.tolist(),
        "zone": zone,
        "clock": asdict(series.clock),
        "time_column": series.time_column,
        "time_format": series.time_format,
        "skips_absent": series.skips_absent,
        "n_known": series.n_known,
        "ahead": None if series.ahead is None else torch.tensor(np.ascontiguousarray(series.ahead)),
        "name": series.name,
    }


def _zone_name(stamps: pd.DatetimeIndex) -> str:
    """The zone's name where pandas can read it back, or else the latest offset from UTC."""
    try:
        stamps.tz_convert(str(stamps.tz))
    except (KeyError, ValueError):
        return stamps[-1].isoformat()[-6:]
    return str(stamps.tz)


def _unpack_series(packed: dict[str, Any]) -> Series:
    stamps, zone = pd.Index(packed["stamps"]), packed["zone"]
    if packed["clock"]["unit"] != "number":
        stamps = pd.to_datetime(stamps, format="ISO8601", utc=zone is not None).tz_localize(None)
        stamps = stamps.tz_localize("UTC").tz_convert(zone) if zone else stamps
    return Series(
        packed["source"],
        packed["columns"],
        packed["values"].numpy(),
        packed["n_rows"],
        np.array(packed["rows"]),
        stamps,
        Clock(**packed["clock"]),
        packed["time_column"],
        packed["time_format"],
        skips_absent=packed["skips_absent"],
        n_known=packed["n_known"],
        ahead=None if packed["ahead"] is None else packed["ahead"].numpy(),
        name=packed["name"],
    )


def save_model(fitted: Fitted, path: Path) -> None:
    net = fitted.net
    content = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "config": fitted.config,
        "net": {"class": type(net).__name__, "arguments": net.arguments, "state": dict(net.state_dict())},
        "window": asdict(fitted.window),
        "scaling": {name: torch.tensor(value) for name, value in asdict(fitted.scaling).items()},
        "endings": [
            _pack_series(one.series)
            | {"state": None if one.state is None else one.state.clone(), "volatility": one.volatility}
            for one in fitted.endings
        ],
        "intervals": fitted.intervals and asdict(fitted.intervals),
        "shares": fitted.shares,
        "metrics": fitted.metrics,
    }
    buffer = io.BytesIO()
    torch.save(content, buffer)
    write_atomically(path / MODEL_FILE if path.is_dir() else path, buffer.getvalue())


def load_plain(path: Path, what: str) -> Any:
    """A torch file that holds nothing but tensors and plain values."""
    if not path.is_file():
        raise InputError(f"There is no {what} {path}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # torch raises many types for a damaged file
        raise InputError(f"{path} is cut short, damaged, or not a fuzzytorch {what}.") from error


def _read(path: Path) -> dict[str, Any]:
    content = load_plain(path, "model file")
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(f"{path} is not a fuzzytorch model file.")
    if content.get("format_version") != _VERSION:
        raise InputError(
            f"{path} has format version {content.get('format_version')}, and this release reads up to {_VERSION}. "
            "Upgrade fuzzytorch."
        )
    return content


def load_model(path: Path) -> Fitted:
    """Read a model file, or the one in a run folder."""
    path = path / MODEL_FILE if path.is_dir() else path
    content = _read(path)
    try:
        saved = content["net"]
        with torch.random.fork_rng(devices=[]):
            net = getattr(nets, check_choice("net", saved["class"], nets.__all__))(**saved["arguments"]).double()
        net.load_state_dict(saved["state"])
        return Fitted(
            content["config"],
            net.eval(),
            Window(**content["window"]),
            Scaling(**{name: value.numpy() for name, value in content["scaling"].items()}),
            content["shares"],
            [Ending(_unpack_series(one), one["state"], one["volatility"]) for one in content["endings"]],
            content["intervals"] and Intervals(**content["intervals"]),
            content["metrics"],
        )
    except (AttributeError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged or from a newer release: {error}") from error
