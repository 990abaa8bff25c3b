"""A fitted model as an ONNX graph in float64, traced from its net and checked in onnxruntime."""

import json
import logging
import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, optional
from fuzzytorch._forecasting.predictors import Fitted, Portable, bounds_of
from fuzzytorch._inputs.samples import timed
from fuzzytorch._logs import quieter

if TYPE_CHECKING:
    from onnx import ModelProto

# Of the forecast's scale, and so independent of the level of the series.
_TOLERANCE = 1e-6


class _Bounded(nn.Module):
    """Holds the forecasts of a portable module within the model's bounds."""

    def __init__(self, module: nn.Module, fitted: Fitted) -> None:
        super().__init__()
        self.module = module
        # One graph serves every series, so the limit of zero holds only if it does for all.
        low, high = bounds_of(fitted.settings, np.array([fitted.endings.was_negative.any()]))
        self.bounds = [None if math.isinf(one) else one for one in (low.item(), high)]

    def forward(
        self, window: Tensor, state: Tensor | None = None, shift: Tensor | None = None, stretch: Tensor | None = None
    ) -> tuple[Tensor, ...]:
        further = {"state": state, "shift": shift, "stretch": stretch}
        forecast, *states = self.module(window, **{name: one for name, one in further.items() if one is not None})
        return forecast if self.bounds == [None, None] else forecast.clamp(*self.bounds), *states


def onnx_bytes(fitted: Fitted) -> bytes:
    for package in ("onnx", "onnxscript", "onnxruntime"):
        optional(package, "onnx", "Export to ONNX")
    portable = fitted.predictor.portable(fitted.endings)
    portable = replace(portable, module=_Bounded(portable.module, fitted).requires_grad_(False).eval())
    model = _traced(portable)
    if portable.n_resized:
        _make_scales_optional(model, portable.n_resized)
    for key, value in _metadata(fitted, portable).items():
        model.metadata_props.add(key=key, value=json.dumps(value))
    content: bytes = model.SerializeToString()
    _check(content, portable)
    return content


def _make_scales_optional(model: "ModelProto", n_columns: int) -> None:
    """Left out, they take each row for one of the typical series."""
    from onnx import numpy_helper

    # These say that what follows from the scales has a row for each of the batch.
    model.graph.ClearField("value_info")
    for given, default in zip(model.graph.input[-2:], (0.0, 1.0), strict=True):
        given.type.tensor_type.shape.dim[0].dim_param = "batch_or_1"
        model.graph.initializer.append(numpy_helper.from_array(np.full((1, n_columns), default), given.name))


def _series_scales(fitted: Fitted) -> dict[str, object]:
    """What to give as ``shift`` and ``stretch`` for each series of the fitted table."""
    names = fitted.endings.panel.names
    resizing = fitted.endings.resizing
    if names is None or resizing is None:
        return {}
    scales = {"series": names, "shift": resizing.shift, "stretch": resizing.stretch}
    return {"columns": fitted.columns} | {key: values.tolist() for key, values in scales.items()}


def _metadata(fitted: Fitted, portable: Portable) -> dict[str, object]:
    columns = fitted.columns
    window = fitted.predictor.window
    return _series_scales(fitted) | {
        "model": fitted.settings.model.name,
        "target": columns[0],
        "inputs": portable.input_names,
        "outputs": [timed(columns[0], step) for step in window.horizon],
        "steps": list(window.horizon),
        "n_state": portable.n_state,
    }


def _start(portable: Portable) -> dict[str, Tensor]:
    windows = portable.trial_windows
    state = {"state": windows.new_zeros(len(windows), portable.n_state)} if portable.n_state else {}
    shift = torch.linspace(-0.1, 0.1, len(windows), dtype=windows.dtype)[:, None].repeat(1, portable.n_resized)
    scales = {"shift": shift, "stretch": 1 + shift} if portable.n_resized else {}
    return {"window": windows, **state, **scales}


def _traced(portable: Portable) -> "ModelProto":
    from onnxscript import optimizer

    from fuzzytorch.export._onnx_operators import OPSET, TRANSLATIONS

    inputs = _start(portable)
    # The exporter's notes are about its own workings, and the check afterwards is what counts.
    with quieter(logging.ERROR, "torch.onnx"), warnings.catch_warnings(action="ignore"):
        program = torch.onnx.export(
            portable.module,
            kwargs=inputs,
            input_names=list(inputs),
            output_names=["forecast", "next_state"][: 1 + bool(portable.n_state)],
            dynamic_shapes={name: {0: "batch"} for name in inputs},
            opset_version=OPSET,
            custom_translation_table=TRANSLATIONS,
            dynamo=True,
            # The full optimiser drops a factor that is merely close to 1, and a term that is close to 0.
            optimize=False,
            verbose=False,
        )
        assert program is not None
        optimizer.fold_constants(program.model, onnx_shape_inference=True)
        optimizer.remove_unused_nodes(program.model)
    model: ModelProto = program.model_proto
    graph = model.graph
    # The exporter's annotations hold stack traces, with the paths of this machine.
    for part in (graph, *graph.node, *graph.input, *graph.output, *graph.value_info, *graph.initializer):
        part.ClearField("metadata_props")
    return model


@torch.no_grad()
def _check(content: bytes, portable: Portable) -> None:
    """Compare with the net at batch sizes that were and were not traced, carrying any state from call to call."""
    import onnxruntime

    quiet = onnxruntime.SessionOptions()
    quiet.log_severity_level = 3
    session = onnxruntime.InferenceSession(content, quiet, providers=["CPUExecutionProvider"])
    inputs = _start(portable)
    n_rows = len(portable.trial_windows)
    for size in (n_rows, n_rows - 1, 1):
        inputs = {name: value[-size:] for name, value in inputs.items()}
        expected = portable.module(**inputs)
        found = session.run(None, {name: value.numpy() for name, value in inputs.items()})
        for ours, theirs, unit in zip(expected, found, (portable.scale, 1.0), strict=False):
            if not np.allclose(theirs, ours.numpy(), rtol=1e-9, atol=_TOLERANCE * unit):
                raise InputError(
                    f"In onnxruntime {onnxruntime.__version__} the exported model differs from the original by "
                    f"{np.abs(theirs - ours.numpy()).max():.3g}, so nothing was written."
                )
        inputs |= dict(zip(("window", "state"), (inputs["window"].roll(1, 0), *expected[1:]), strict=False))
