"""The one path from a table to a forecast."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._limits import Limits
from fuzzytorch._presets import Config, complete, overlay
from fuzzytorch.data._problem import Problem
from fuzzytorch.data._series import Series, make_series
from fuzzytorch.data._sources import READING_SETTINGS, load_table

# torch is imported where it is first needed, so that a mistake in the input is reported at once.
if TYPE_CHECKING:
    from torch import nn

    from fuzzytorch.explain import Rules
    from fuzzytorch.export._fitted import Fitted

__all__ = ["Forecaster"]

_log = logging.getLogger("fuzzytorch")


_Path = str | os.PathLike[str]
_Table = pd.DataFrame | pd.Series | np.ndarray | _Path


class Forecaster:
    """Fit a model on a table, set it beside the baselines, and forecast past the table's end.

    Args:
        model: A name from ``fuzzytorch list``.
        lags: ``6`` for the last six values, or ``[0, 6, 12]`` for those distances back. By default up to 24,
            fewer for a short table.
        horizon: ``6`` for steps 1 to 6, or ``[85]`` for only that step.
        split: Training, validation and test, in time order, as fractions or row counts.
        model_options, data_options, trainer_options, limits: Keys of those sections of the configuration.
        progress: Show a progress bar.

    Example:
        >>> from fuzzytorch.data import mackey_glass
        >>> forecaster = Forecaster("tsk", lags=4, horizon=3, trainer_options={"max_epochs": 2})
        >>> forecaster.fit(mackey_glass(300)).predict()["time"].tolist()
        [300, 301, 302]
    """

    def __init__(
        self,
        model: str = "tsk",
        lags: int | Sequence[int] | None = None,
        horizon: int | Sequence[int] | None = None,
        seed: int = 0,
        *,
        split: Sequence[float] | None = None,
        model_options: Mapping[str, Any] | None = None,
        data_options: Mapping[str, Any] | None = None,
        trainer_options: Mapping[str, Any] | None = None,
        limits: Mapping[str, float] | None = None,
        progress: bool = False,
    ) -> None:
        given = {
            "seed": seed,
            "progress": progress,
            "data": {**(data_options or {}), **_given(lags=lags, horizon=horizon, split=split)},
            "model": {**(model_options or {}), "name": model},
            "trainer": trainer_options or {},
            "limits": limits or {},
        }
        self._config = complete(_plain(given))
        self._result: Fitted | None = None
        self._predictions: pd.DataFrame | None = None

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """A forecaster from settings laid out like a run's config.yaml. Keys left out take their defaults."""
        forecaster = cls()
        forecaster._config = complete(_plain(config))
        return forecaster

    def fit(
        self,
        table: _Table | None = None,
        target: str | None = None,
        *,
        time: str | bool | None = None,
        features: Sequence[str] | None = None,
        out: _Path | None = None,
        overwrite: bool = False,
        resume: bool = False,
    ) -> Self:
        """Fit on the training rows, choose settings on the validation rows, and score on the test rows.

        Args:
            table: A table or a file's path. Left out, the data settings say where the rows come from.
            target: The column to forecast; not needed if only one is numeric.
            time: The column of time stamps; found if left out. False reads the rows in their order.
            features: Other columns to use, up to the forecast's origin.
            out: A folder to write the whole run to. One that holds a run needs ``overwrite`` to replace
                it, or ``resume`` to go on from its last checkpoint.
        """
        if pd.api.types.is_list_like(target):
            raise InputError(
                "target is the name of a column. Put its values in the table, or see fuzzytorch.estimators."
            )
        data = self._config["data"] | _plain(_given(target=target, time=time, features=features))
        if isinstance(table, str | os.PathLike):
            data["path"], table = os.fspath(table), None
        elif table is not None:
            data |= {"path": None, "published": None, "generator": None}
        series = make_series(load_table(data) if table is None else table, data)
        model, limits = self._config["model"], Limits(self._config["limits"])
        for key, count in model.items():
            if key.startswith("n_") and isinstance(count, int):
                limits.check("rules", count, f"as model.{key}")
        problem = Problem.of(series, data, model["data_defaults"], limits)
        _report(problem.series)
        _log.info(
            "Inputs: %s. Samples: %s.",
            problem.window,
            ", ".join(f"{len(at):,} {part}" for part, at in problem.origins.items()),
        )
        config = self._config | {
            "data": _resolved(data, problem),
            "out": _plain(out),
            "overwrite": False,
            "resume": False,
        }

        from fuzzytorch._fitting import fit
        from fuzzytorch.export._run_folder import RunFolder

        self._result, self._predictions = fit(
            config, problem, None if out is None else RunFolder(Path(out), overwrite, resume)
        )
        return self

    def predict(self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The ``time``, ``step`` and ``forecast`` of the steps after the end of the fitted or a newer table.

        A newer table is read like the fitted one, unless ``data_options`` changes how.
        """
        return self._fitted.continuation(self._newer(table, data_options))

    def trace(self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The rules that fire for :meth:`predict`'s forecast: ``base`` (the module or member), ``rule``, its
        ``weight`` there, and its ``conditions``. Weights below 0.1% are left out."""
        return self._fitted.trace(self._newer(table, data_options))

    def _newer(self, table: _Table | None, data_options: Mapping[str, Any] | None) -> Series:
        fitted = self._fitted
        if table is None:
            return fitted.recent
        data = complete({"data": fitted.config["data"]})["data"] | {"noise": 0.0}
        data |= overlay("data", {key: data[key] for key in READING_SETTINGS}, _plain(data_options))
        if isinstance(table, str | os.PathLike):
            table = load_table(data | {"path": table})
        series = make_series(table, data, like=fitted.recent)
        _report(series)
        return series

    def rules(self) -> "Rules":
        """The rules in words, with the table's column names and units."""
        return self._fitted.rules()

    def summary(self) -> str:
        """The test errors beside those of the baselines, and whether the model beat them."""
        from fuzzytorch.evaluation._verdict import comparison

        return comparison(self.metrics_)

    def save(self, path: _Path) -> None:
        """Write the model file; into a folder, as ``model.pt``."""
        from fuzzytorch.export._model_file import MODEL_FILE, save_model

        folder = os.fspath(path).endswith(("/", os.sep))
        save_model(self._fitted, Path(path).expanduser() / (MODEL_FILE if folder else ""))

    @classmethod
    def load(cls, path: _Path) -> Self:
        """Read a model file or a run folder. No code in it is run."""
        from fuzzytorch.export._model_file import load_model

        forecaster = cls()
        forecaster._result = load_model(Path(path).expanduser())
        forecaster._config = complete(forecaster._result.config)
        return forecaster

    @property
    def metrics_(self) -> dict[str, Any]:
        """What metrics.json holds."""
        return self._fitted.metrics

    @property
    def predictions_(self) -> pd.DataFrame:
        """The forecasts of the test rows, as in predictions.csv."""
        if self._fitted and self._predictions is None:
            raise InputError("A model file holds no test forecasts; they are in its run's predictions.csv.")
        assert self._predictions is not None
        return self._predictions

    @property
    def net_(self) -> "nn.Module":
        """The fitted net, from standardised inputs to standardised forecasts."""
        return self._fitted.net

    @property
    def _fitted(self) -> "Fitted":
        if self._result is None:
            raise InputError("This Forecaster is not fitted yet. Call fit, or Forecaster.load.")
        return self._result


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _plain(value: Any) -> Any:
    """Built-in types only, since anything else would keep the model file from loading safely."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if pd.api.types.is_list_like(value):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(f"A setting must be a number, text or a list of them, got {type(value).__name__}.")


def _resolved(data: Config, problem: Problem) -> Config:
    """The data settings with what was found in place of what was left open."""
    target, *features = problem.series.columns
    resolved = data | {"target": target, "features": features, "form": problem.window.form}
    if data["lags"] is None:
        resolved["lags"] = len(problem.window.lags)
    if data["path"] is not None:
        resolved["path"] = str(Path(data["path"]).expanduser().absolute())
    return resolved


def _report(series: Series) -> None:
    order = f'one every {series.clock} by "{series.time_column}"' if series.time_column else "in row order"
    _log.info('Read %s rows of "%s" from %s, %s.', f"{series.n_rows:,}", series.columns[0], series.source, order)
    for note in series.notes:
        _log.warning(note)
