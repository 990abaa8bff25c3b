"""A run's row in TensorBoard's hyperparameter view."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams.plugin_data_pb2 import HParamsPluginData
from torch.utils.tensorboard.summary import hparams

from fuzzytorch._inputs.settings import TARGET, RunSettings, preset, preset_names

# The view opens on the first five metrics, and on five settings, starting with those that are marked as differing.
_FIRST = ("data.name", "data.lags", "model.n_rules", "model.name", "seed")
_METRICS = ("val/rmse", "test/rmse", "persistence/rmse", "ridge/rmse", "test/mae")
_HIDDEN = ("model.module", "model.data_defaults", "model.chooses_inputs", "data.published", "data.dir")
# A column has one type in all runs. These may be a number in one run, and a list or a word in the next.
_ALWAYS_TEXT = (
    *("data.lags", "data.feature_lags", "data.horizon", "data.time", "data.header", "data.sheet", "data.calendar"),
    *("model.l2", "model.shrinkage", "trainer.devices", "trainer.precision"),
)


def _cells(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A mapping becomes a cell for each of its entries, and a class is named under the mapping's own key."""
    if key in _HIDDEN or value is None:
        return
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name == TARGET:
                yield key, str(item).rpartition(".")[2]
            else:
                yield from _cells(f"{key}.{name}".lstrip("."), item)
    else:
        yield key, value if isinstance(value, int | float) and key not in _ALWAYS_TEXT else str(value)


def _row(settings: RunSettings, source: str) -> dict[str, Any]:
    row = dict(_cells("", settings.result_settings()))
    data = settings.data
    is_generated = not (data.path or data.published) and str(data.generator) in source
    row["data.name"] = data.generator if is_generated else Path(source).name
    if settings.optimizer:
        row.pop("model.lr", None)
    if not is_generated:
        row.pop("data.generator", None)
    return row


@cache
def _columns() -> dict[str, Any]:
    """The settings of every shipped choice, each with a value of its type."""
    defaults = RunSettings.given({}).result_settings()
    columns: dict[str, Any] = {key: "" for key in defaults if key not in _HIDDEN} | dict(_cells("", defaults))
    for group in ("model", "optimizer", "scheduler", "callbacks"):
        for name in preset_names(group):
            own = preset(group, name) or {}
            # A setting that no file gives a value is a number or a flag, which the model works out.
            columns = {f"{group}.{key}": 0.0 for key, value in own.items() if value is None} | columns
            columns |= dict(_cells(group, own))
    numbers = ("model.n_rules", "trainer.max_epochs")
    return columns | dict.fromkeys(numbers, 0.0) | dict.fromkeys(_ALWAYS_TEXT, "") | {"model.least_squares": False}


def hyperparameter_summaries(settings: RunSettings, source: str, metrics: dict[str, float]) -> list[Summary]:
    """TensorBoard takes the columns of all runs from any one of them, so each run declares those of every model."""
    values = _row(settings, source)
    experiment = hparams(_columns() | values, dict.fromkeys(_METRICS, 0.0) | metrics)[0]
    stored = experiment.value[0].metadata.plugin_data
    content = HParamsPluginData.FromString(stored.content)
    for column in content.experiment.hparam_infos:
        column.differs = column.name in _FIRST
    stored.content = content.SerializeToString()
    return [experiment, *hparams(values, metrics)[1:]]
