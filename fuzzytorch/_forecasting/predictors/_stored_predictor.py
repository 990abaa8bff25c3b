"""A predictor and its net as entries of the model file."""

from typing import Any

import torch

from fuzzytorch import nets
from fuzzytorch._errors import check_choice, look_up
from fuzzytorch._forecasting.predictors._baseline_predictor import BaselinePredictor
from fuzzytorch._forecasting.predictors._effects_predictor import EffectsPredictor
from fuzzytorch._forecasting.predictors._lag_predictor import LagPredictor
from fuzzytorch._forecasting.predictors._migrations import Content
from fuzzytorch._forecasting.predictors._predictor import Predictor
from fuzzytorch._forecasting.predictors._window_predictor import WindowPredictor
from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.settings import ForeignModelSettings, ModelSettings, RunSettings

_KINDS: list[type[Predictor]] = [BaselinePredictor, LagPredictor, WindowPredictor]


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
            # A user's parts come from the settings, which the caller has trusted. The net's arguments only name them.
            arguments = saved["arguments"] | settings.own_parts(saved["arguments"].get("out_features", 1))
            net = getattr(nets, check_choice("net", saved["class"], nets.__all__))(**arguments).double()
    net.load_state_dict(saved["state"])
    return net.eval()


def pack_predictor(predictor: Predictor) -> Content:
    """The entries of a model's baseline, and those of any effects around it."""
    net = predictor.net
    return {
        "predictor": predictor.baseline.kind,
        "net": {"class": _class_name(net), "arguments": net.arguments, "state": dict(net.state_dict())},
        "shares": predictor.shares,
        **predictor.baseline.packed(),
        **predictor.packed(),
    }


def unpack_predictor(content: Content, settings: RunSettings) -> Predictor:
    kind = look_up("predictor", content["predictor"], {one.kind: one for one in _KINDS})
    baseline = kind.unpacked(_net(content, settings.model), content, settings)
    return EffectsPredictor.unpacked(baseline, content, settings) if "effects" in content else baseline
