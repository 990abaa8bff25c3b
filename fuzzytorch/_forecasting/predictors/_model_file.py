"""model.pt: tensors and plain values only, so that loading it runs no code. docs/export.md has the format."""

import io
from pathlib import Path
from typing import Any

import torch

from fuzzytorch import nets
from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._fitted import Fitted
from fuzzytorch._forecasting.predictors._lag_predictor import LagPredictor
from fuzzytorch._forecasting.predictors._memory import Memory
from fuzzytorch._forecasting.predictors._migrations import MIGRATIONS, Content
from fuzzytorch._forecasting.predictors._packing import pack, pack_arrays, pack_panel, unpack_arrays, unpack_panel
from fuzzytorch._forecasting.predictors._predictor import Predictor
from fuzzytorch._forecasting.predictors._window_predictor import WindowPredictor
from fuzzytorch._inputs.samples import Resizing, Window
from fuzzytorch._inputs.settings import (
    ForeignModelSettings,
    ModelSettings,
    RunSettings,
    TargetImportError,
    check_trusted,
)
from fuzzytorch._outputs.storage import MODEL_FILE, TABLE_MODEL_FORMAT, load_plain, write_atomically
from fuzzytorch.explain import Profile

_FORMAT = "fuzzytorch-model"
_VERSION = 2


def save_model(fitted: Fitted, path: Path) -> None:
    predictor = fitted.predictor
    net = fitted.predictor.net
    endings = fitted.endings
    content = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "config": fitted.settings.plain(),
        "net": {"class": _class_name(net), "arguments": net.arguments, "state": dict(net.state_dict())},
        **predictor.packed(),
        "endings": {
            "panel": pack_panel(endings.panel),
            "was_negative": pack(endings.was_negative),
            "volatility": pack(endings.volatility),
            "resizing": pack_arrays(endings.resizing),
            "states": endings.states,
        },
        "shares": predictor.shares,
        "profile": pack_arrays(fitted.profile),
        "metrics": fitted.metrics,
        "memory": fitted.memory and fitted.memory.packed(),
    }
    buffer = io.BytesIO()
    torch.save(content, buffer)
    write_atomically(path / MODEL_FILE if path.is_dir() else path, buffer.getvalue())


def _class_name(net: nets.Net) -> str:
    """The name under which the net's class is stored.

    A user's own class gets its module's name too. That only tells it from ours, and is never imported.
    """
    kind = type(net)
    return kind.__name__ if getattr(nets, kind.__name__, None) is kind else f"{kind.__module__}.{kind.__name__}"


def _foreign_net(content: Content, settings: ForeignModelSettings) -> nets.Net:
    """Build the net from the user's class that the settings name, which the caller has trusted."""
    saved = content["net"]
    window = Window(**content["window"])
    sizes = (len(window.inputs), len(window.horizon))
    built = settings.build(*sizes)
    if saved["class"] == nets.ForeignNet.__name__:
        return nets.ForeignNet(built, *sizes)
    # A model may have changed its net's structure in training.
    return built if isinstance(built, nets.Net) else type(built.net)(**saved["arguments"])


def _net(content: Content, settings: ModelSettings) -> Any:
    saved = content["net"]
    with torch.random.fork_rng(devices=[]):
        if isinstance(settings, ForeignModelSettings) and saved["class"] not in nets.__all__:
            net = _foreign_net(content, settings).double()
        else:
            net = getattr(nets, check_choice("net", saved["class"], nets.__all__))(**saved["arguments"]).double()
    net.load_state_dict(saved["state"])
    return net.eval()


def _unpacked(content: Content) -> Fitted:
    while content["format_version"] in MIGRATIONS:
        content = MIGRATIONS[content["format_version"]](content)
    settings = RunSettings.stored(content["config"])
    ends = content["endings"]
    predictor: Predictor
    net = _net(content, settings.model)
    if isinstance(net, nets.WindowRulesNet):
        predictor = WindowPredictor.unpacked(net, content)
    else:
        predictor = LagPredictor.unpacked(net, content, settings.model.reset_state)
    resizing = unpack_arrays(Resizing, ends["resizing"])
    endings = Endings(
        unpack_panel(ends["panel"]), ends["was_negative"].numpy(), ends["volatility"].numpy(), resizing, ends["states"]
    )
    memory = Memory.unpacked(content["memory"]) if content.get("memory") else None
    return Fitted(
        settings, predictor, endings, content["metrics"], memory, unpack_arrays(Profile, content.get("profile"))
    )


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
