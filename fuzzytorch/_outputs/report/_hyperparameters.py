"""A run's row in TensorBoard's hyperparameter view."""

from functools import cache
from typing import Any

from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams.plugin_data_pb2 import HParamsPluginData
from torch.utils.tensorboard.summary import hparams

from fuzzytorch._inputs.settings import RunSettings, preset, preset_names

# The view opens on the first five metrics, and on five settings, starting with those that are marked as differing.
_FIRST = ("data.horizon", "data.lags", "model.n_rules", "model.name", "seed")
_METRICS = ("val/rmse", "test/rmse", "persistence/rmse", "ridge/rmse", "test/mae")
_HIDDEN = ("model.module", "model.data_defaults", "model.chooses_inputs", "data.published", "data.dir")


def _cells(settings: RunSettings) -> dict[str, Any]:
    """A list or mapping becomes text."""
    shown = {key: value for key, value in settings.result_settings().items() if key not in _HIDDEN}
    return {key: value if isinstance(value, int | float | str | None) else str(value) for key, value in shown.items()}


@cache
def _columns() -> dict[str, Any]:
    """Every model's settings, each with a value of its type."""
    columns = _cells(RunSettings.given({}))
    for name in preset_names("model"):
        own = {f"model.{key}": value for key, value in preset("model", name).items() if f"model.{key}" not in _HIDDEN}
        columns |= {key: value for key, value in own.items() if columns.get(key) is None}
    return {key: "" if value is None else value for key, value in columns.items()}


def hyperparameter_summaries(settings: RunSettings, metrics: dict[str, float]) -> list[Summary]:
    """TensorBoard takes the columns of all runs from any one of them, so each run declares those of every model."""
    values = {key: value for key, value in _cells(settings).items() if value is not None}
    experiment = hparams(_columns() | values, dict.fromkeys(_METRICS, 0.0) | metrics)[0]
    stored = experiment.value[0].metadata.plugin_data
    content = HParamsPluginData.FromString(stored.content)
    for column in content.experiment.hparam_infos:
        column.differs = column.name in _FIRST
    stored.content = content.SerializeToString()
    return [experiment, *hparams(values, metrics)[1:]]
