"""model.pt: tensors and plain values only, so that loading it runs no code. docs/export.md has the format."""

import io
from pathlib import Path
from typing import Any

import torch

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors._dependence import Dependence
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._fitted import Fitted
from fuzzytorch._forecasting.predictors._memory import Memory
from fuzzytorch._forecasting.predictors._migrations import MIGRATIONS, Content
from fuzzytorch._forecasting.predictors._packing import pack, pack_arrays, pack_panel, unpack_arrays, unpack_panel
from fuzzytorch._forecasting.predictors._stored_predictor import pack_predictor, unpack_predictor
from fuzzytorch._inputs.samples import Resizing
from fuzzytorch._inputs.settings import (
    RunSettings,
    TargetImportError,
    check_trusted,
)
from fuzzytorch._outputs.storage import MODEL_FILE, TABLE_MODEL_FORMAT, load_plain, write_atomically
from fuzzytorch.explain import Profile

_FORMAT = "fuzzytorch-model"
_VERSION = 3


def _packed_endings(endings: Endings) -> Content:
    return {
        "panel": pack_panel(endings.panel),
        "was_negative": pack(endings.was_negative),
        "volatility": pack(endings.volatility),
        "resizing": pack_arrays(endings.resizing),
        "states": endings.states,
        "inner": None if endings.inner is None else _packed_endings(endings.inner),
    }


def _unpacked_endings(packed: Content) -> Endings:
    return Endings(
        unpack_panel(packed["panel"]),
        packed["was_negative"].numpy(),
        packed["volatility"].numpy(),
        unpack_arrays(Resizing, packed["resizing"]),
        packed["states"],
        _unpacked_endings(packed["inner"]) if packed.get("inner") else None,
    )


def save_model(fitted: Fitted, path: Path) -> None:
    content = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "config": fitted.settings.plain(),
        **pack_predictor(fitted.predictor),
        "endings": _packed_endings(fitted.endings),
        "profile": pack_arrays(fitted.profile),
        "dependence": pack_arrays(fitted.dependence),
        "metrics": fitted.metrics,
        "memory": fitted.memory and fitted.memory.packed(),
    }
    buffer = io.BytesIO()
    torch.save(content, buffer)
    write_atomically(path / MODEL_FILE if path.is_dir() else path, buffer.getvalue())


def _unpacked(content: Content) -> Fitted:
    while content["format_version"] in MIGRATIONS:
        content = MIGRATIONS[content["format_version"]](content)
    settings = RunSettings.stored(content["config"])
    predictor = unpack_predictor(content, settings)
    endings = _unpacked_endings(content["endings"])
    memory = Memory.unpacked(content["memory"]) if content.get("memory") else None
    profile = unpack_arrays(Profile, content.get("profile"))
    dependence = unpack_arrays(Dependence, content.get("dependence"))
    return Fitted(settings, predictor, endings, content["metrics"], memory, profile, dependence)


def load_model(path: Path, trust: Any = ()) -> Fitted:
    """Read a model file, or the one in a run folder. It may name only shipped classes and those in ``trust``."""
    path = path / MODEL_FILE if path.is_dir() else path
    content = load_plain(path, "model file")
    if isinstance(content, dict) and content.get("format") == TABLE_MODEL_FORMAT:
        raise InputError(f'{path} is a model of rows without time, not a forecaster. Use "fuzzytorch predict".')
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(f"{path} is not a fuzzytorch model file.")
    if content.get("format_version") not in (*MIGRATIONS, _VERSION):
        raise InputError(
            f"{path} has format version {content.get('format_version')}, and this release reads up to {_VERSION}. "
            "Upgrade fuzzytorch."
        )
    config = content.get("config")
    if isinstance(config, dict):
        check_trusted(config, trust, path)
    try:
        return _unpacked(content)
    except TargetImportError:
        raise
    except (AttributeError, IndexError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged or from a newer release: {error}") from error
