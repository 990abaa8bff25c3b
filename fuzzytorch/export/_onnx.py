"""A fitted model as an ONNX graph in float64, traced from its net and checked in onnxruntime."""

import json
import logging
import warnings
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor

from fuzzytorch._errors import InputError, optional
from fuzzytorch._forecasting.predictors import Fitted, LagPredictor
from fuzzytorch._inputs.samples import some_of, timed
from fuzzytorch._logs import quieter
from fuzzytorch.export._in_units import Exported, InUnits, RawInUnits

if TYPE_CHECKING:
    from onnx import ModelProto

# Of the forecast's scale, and so independent of the level of the series.
_TOLERANCE = 1e-6
_TRIAL_ROWS = 64


def onnx_bytes(fitted: Fitted) -> bytes:
    for package in ("onnx", "onnxscript", "onnxruntime"):
        optional(package, "onnx", "Export to ONNX")
    module: Exported
    predictor = fitted.predictor
    if isinstance(predictor, LagPredictor):
        module = InUnits(fitted, predictor)
        windows = _trial_windows(predictor)
        scale = predictor.scaling.scale[-1]
    else:
        module = RawInUnits(fitted)
        windows = _last_windows(fitted)
        scale = float(np.nanstd(fitted.endings.panel.values[:, 0])) + 1e-9
    model = _traced(module, windows)
    if module.n_resized:
        _make_scales_optional(model, module.n_resized)
    for key, value in _metadata(fitted, module.n_state).items():
        model.metadata_props.add(key=key, value=json.dumps(value))
    content: bytes = model.SerializeToString()
    _check(content, module, windows, scale)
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


def _metadata(fitted: Fitted, n_state: int) -> dict[str, object]:
    columns = fitted.columns
    window = fitted.predictor.window
    return _series_scales(fitted) | {
        "model": fitted.settings.model.name,
        "target": columns[0],
        "inputs": window.input_names(columns),
        "outputs": [timed(columns[0], step) for step in window.horizon],
        "steps": list(window.horizon),
        "n_state": n_state,
    }


def _last_windows(fitted: Fitted) -> Tensor:
    """From all over the last rows of the data, where the earliest have mostly NaN before them."""
    endings = fitted.endings
    origins = some_of(np.flatnonzero(endings.panel.is_past), _TRIAL_ROWS)
    return torch.from_numpy(endings.windows(fitted.predictor.window).inputs(np.resize(origins, _TRIAL_ROWS)))


def _trial_windows(predictor: LagPredictor) -> Tensor:
    """Raw windows whose inputs are spread like the training rows', and a quarter of them three times as widely."""
    quantiles = predictor.scaling.quantiles[:-1]
    references = predictor.window.references
    draws = np.random.default_rng(0).random((len(quantiles), _TRIAL_ROWS))
    levels = np.linspace(0, 1, quantiles.shape[1])
    x = np.column_stack([np.interp(draw, levels, own) for draw, own in zip(draws, quantiles, strict=True)])
    x[::4] += 2 * (x[::4] - x.mean(0))
    return torch.from_numpy(np.where(references == np.arange(len(references)), x, x[:, references] - x))


def _start(module: Exported, windows: Tensor) -> dict[str, Tensor]:
    state = {"state": windows.new_zeros(len(windows), module.n_state)} if module.n_state else {}
    shift = torch.linspace(-0.1, 0.1, len(windows), dtype=windows.dtype)[:, None].repeat(1, module.n_resized)
    scales = {"shift": shift, "stretch": 1 + shift} if module.n_resized else {}
    return {"window": windows, **state, **scales}


def _traced(module: Exported, windows: Tensor) -> "ModelProto":
    from onnxscript import optimizer

    from fuzzytorch.export._onnx_operators import OPSET, TRANSLATIONS

    inputs = _start(module, windows)
    # The exporter's notes are about its own workings, and the check afterwards is what counts.
    with quieter(logging.ERROR, "torch.onnx"), warnings.catch_warnings(action="ignore"):
        program = torch.onnx.export(
            module,
            kwargs=inputs,
            input_names=list(inputs),
            output_names=["forecast", "next_state"][: 1 + bool(module.n_state)],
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
def _check(content: bytes, module: Exported, windows: Tensor, scale: float) -> None:
    """Compare with the net at batch sizes that were and were not traced, carrying any state from call to call."""
    import onnxruntime

    quiet = onnxruntime.SessionOptions()
    quiet.log_severity_level = 3
    session = onnxruntime.InferenceSession(content, quiet, providers=["CPUExecutionProvider"])
    inputs = _start(module, windows)
    for size in (len(windows), len(windows) - 1, 1):
        inputs = {name: value[-size:] for name, value in inputs.items()}
        expected = module(**inputs)
        found = session.run(None, {name: value.numpy() for name, value in inputs.items()})
        for ours, theirs, unit in zip(expected, found, (scale, 1.0), strict=False):
            if not np.allclose(theirs, ours.numpy(), rtol=1e-9, atol=_TOLERANCE * unit):
                raise InputError(
                    f"In onnxruntime {onnxruntime.__version__} the exported model differs from the original by "
                    f"{np.abs(theirs - ours.numpy()).max():.3g}, so nothing was written."
                )
        inputs |= dict(zip(("window", "state"), (inputs["window"].roll(1, 0), *expected[1:]), strict=False))
