"""The one path from a table to a forecast."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice, memory_checked
from fuzzytorch.samples import prepare
from fuzzytorch.series import Panel, log_reading, make_panel, read_panel
from fuzzytorch.settings import READING_SETTINGS, RunSettings, overlay, plain_values, without_none
from fuzzytorch.storage import MODEL_FILE, run_folder
from fuzzytorch.tables import ForeignTable, load_table

# torch is imported where it is first needed, so that a mistake in the input is reported at once.
if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from torch import nn

    from fuzzytorch.backtest import Backtest
    from fuzzytorch.explain import Rules
    from fuzzytorch.fitted import Endings, Fitted
    from fuzzytorch.fitting import Forecasts

__all__ = ["Forecaster"]


_Path = str | os.PathLike[str]
_Table = pd.DataFrame | pd.Series | np.ndarray | ForeignTable | _Path


class Forecaster:
    """Fit a model on a table, set it beside the baselines, and forecast past the table's end.

    Args:
        model: A name from ``fuzzytorch list``.
        lags: ``6`` for the last six values, or ``[0, 6, 12]`` for those distances back. By default the
            model decides.
        horizon: ``6`` for steps 1 to 6, or ``[85]`` for only that step.
        split: Training, validation and test, in time order, as fractions or row counts.
        model_options, data_options, trainer_options, limits: Keys of those sections of the configuration.
        coverage: The share of values that the prediction intervals should hold; None for no intervals.
        quantiles: Such as ``[0.1, 0.5, 0.9]``. Each adds a column to the forecasts, named like ``q0.1``.
        refit: After scoring, fit again on all rows, and forecast with that model. By default only ``auto`` and
            ``pretrained`` do.
        progress: Show a progress bar.

    Example:
        >>> from fuzzytorch.data import mackey_glass
        >>> forecaster = Forecaster("tsk", lags=4, horizon=3, trainer_options={"max_epochs": 2})
        >>> forecaster.fit(mackey_glass(300)).predict()["time"].tolist()
        [300, 301, 302]
    """

    def __init__(
        self,
        model: str = "auto",
        lags: int | Sequence[int] | None = None,
        horizon: int | Sequence[int] | None = None,
        seed: int = 0,
        *,
        split: Sequence[float] | None = None,
        model_options: Mapping[str, Any] | None = None,
        data_options: Mapping[str, Any] | None = None,
        trainer_options: Mapping[str, Any] | None = None,
        limits: Mapping[str, float] | None = None,
        coverage: float | None = 0.9,
        quantiles: Sequence[float] = (),
        refit: bool | None = None,
        progress: bool = False,
    ) -> None:
        given = {
            "seed": seed,
            "coverage": coverage,
            "quantiles": quantiles,
            "refit": refit,
            "progress": progress,
            "data": {**(data_options or {}), **without_none(lags=lags, horizon=horizon, split=split)},
            "model": {**(model_options or {}), "name": model},
            "trainer": trainer_options or {},
            "limits": limits or {},
        }
        self._settings = RunSettings.given(given)
        self._result: Fitted | None = None
        self._test: Forecasts | None = None

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """A forecaster from settings laid out like a run's config.yaml. Keys left out take their defaults."""
        forecaster = cls()
        forecaster._settings = RunSettings.given(config)
        return forecaster

    def fit(
        self,
        table: _Table | None = None,
        target: str | Sequence[str] | None = None,
        *,
        time: str | bool | None = None,
        features: Sequence[str] | None = None,
        known: Sequence[str] | None = None,
        id: str | Sequence[str] | None = None,
        out: _Path | None = None,
        overwrite: bool = False,
        resume: bool = False,
    ) -> Self:
        """Fit on the training rows, choose settings on the validation rows, and score on the test rows.

        Args:
            table: A pandas, Polars or Arrow table, or a path. Left out, the data settings name the source.
            target: The column to forecast; not needed if only one is numeric. Several, or ``"all"``, are series of
                one model.
            time: The column of time stamps; found if left out. False reads the rows in their order.
            features: Other columns to use, up to the forecast's origin.
            known: Columns known in advance. Rows after the last target give their future values.
            id: The column or columns that tell several series apart. They share one model.
            out: A folder to write the whole run to. One that holds a run needs ``overwrite`` to replace
                it, or ``resume`` to go on from its last checkpoint.
        """
        asked = self._settings.changed(out=plain_values(out), overwrite=overwrite, resume=resume)
        owner = not asked.trainer.launched_rank
        with nullcontext() if out is None else run_folder(Path(out), asked.overwrite, asked.resume, owner) as folder:
            settings, panel = self._read(table, target=target, time=time, features=features, known=known, id=id)
            settings = folder.settled(settings) if folder else settings
            settings, problem = prepare(settings.changed(out=asked.out, overwrite=False, resume=False), panel)
            log_reading(problem.panel)

            from fuzzytorch.fitting import run

            self._result, self._test = run(settings, problem, folder)
        return self

    def backtest(
        self,
        table: _Table | None = None,
        target: str | Sequence[str] | None = None,
        *,
        time: str | bool | None = None,
        features: Sequence[str] | None = None,
        known: Sequence[str] | None = None,
        id: str | Sequence[str] | None = None,
        models: Sequence[Any] | Mapping[str, Any] | None = None,
        baselines: Sequence[Any] | Mapping[str, Any] | None = None,
        folds: int = 5,
        window: str = "expanding",
        seeds: int | Sequence[int] = 1,
        season: int | None = None,
        grid: Mapping[str, Sequence[Any]] | None = None,
        update: bool = False,
    ) -> "Backtest":
        """Fit models and baselines anew on each of several folds, and score all on the same samples.

        The forecaster need not be fitted, and is left as it was. The table and its columns are given as to :meth:`fit`.

        Args:
            models: Names, or names with their settings; by default this forecaster's. ``lstm`` adds that baseline.
            baselines: By default ``persistence``, ``seasonal_naive``, ``ridge`` and ``boosted_trees``. Also ``svr``,
                ``knn``, ``tree``, ``forest``, ``mlp`` and any scikit-learn regressor; a mapping gives those names.
            folds: How many pieces the split's test part is cut into.
            window: ``expanding`` trains on all earlier rows, and ``sliding`` on a fixed number of them.
            seeds: How many, from this forecaster's on; or a list of them.
            season: The rows in a season; by default, from the time stamps.
            grid: Values to choose among on each fold's validation rows, for the models that have those settings.
            update: Also score each model that can be updated by forecasting, and then learning, one row at a time.
        """
        from fuzzytorch.backtest import make_plan, without_rivals

        settings, panel = self._read(table, target=target, time=time, features=features, known=known, id=id)
        rivals: dict[str, Any] = {}
        models, baselines = without_rivals(models, rivals), without_rivals(baselines, rivals)
        who = {"models": models, "baselines": baselines, "grid": grid, "seeds": seeds, "season": season}
        plan = make_plan(settings, panel, folds=folds, window=window, rivals=rivals, update=update, **plain_values(who))
        log_reading(plan.whole.panel)
        return plan.run(settings.progress)

    def predict(self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The steps after the end of the fitted or a newer table: ``time``, ``step``, ``forecast`` and its band.

        A newer table is read like the fitted one, unless ``data_options`` changes how.
        """
        return self._fitted.continuation(self._endings(table, data_options))

    def update(self, table: _Table, *, data_options: Mapping[str, Any] | None = None) -> Self:
        """Learn from newer rows without starting again, and forecast from their end from now on.

        The table may hold only the newer rows, or the earlier ones too: none is learnt twice. The band is fitted to the
        latest errors, and a warning says if those have grown. If the update fails, the model stays as it was.
        It is for ``auto``, ``ntsk`` and the evolving systems.
        """
        from fuzzytorch.streams import updated

        self._result = updated(self._fitted, self._newer(table, data_options))
        return self

    def explain(
        self, table: _Table | None = None, *, by: str = "rule", data_options: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """What each rule, or each part, adds to :meth:`predict`'s forecast.

        ``by="part"`` gives ``time``, ``step``, ``part`` and ``contribution``. The parts are the latest value, and what
        the level, the trend, each season and each other column add to it. For each step they sum to the forecast.

        By rule, it warns if the input lies outside every rule. Columns are ``step``; ``base``, the member or module;
        the ``rule`` and its ``weight`` there; its ``contribution`` in the target's units; and the ``reason``. Rows
        without a rule are the starting point and parts such as memory. For each step, the contributions that are
        ``part_of`` the ``forecast`` sum to it, and those that are part of an inner module sum to that module's output.
        """
        split = self._fitted.parts if check_choice("by", by, ("rule", "part")) == "part" else self._fitted.explanation
        return split(self._endings(table, data_options))

    def plot(
        self, table: _Table | None = None, *, id: Any = None, data_options: Mapping[str, Any] | None = None
    ) -> "Figure":
        """Draw :meth:`predict`'s forecast after the last values, and beside it the parts that it is made of.

        The figure belongs to pyplot, so ``pyplot.show()`` displays it. ``id`` picks a series; by default, the first.
        """
        from matplotlib import pyplot

        from fuzzytorch.figures import draw_forecast

        fitted, endings = self._fitted, self._endings(table, data_options)
        endings = endings.first() if id is None else endings.named(id)
        panel, forecast = endings.panel, fitted.continuation(endings)
        name = panel.columns[0] + ("" if panel.names is None else f" of {panel.names[0]}")
        past = pd.Series(panel.values[panel.is_past, 0], panel.stamps_of(0), name=name)
        parts = fitted.parts(endings) if fitted.predictor.has_parts else None
        figure = pyplot.figure(layout="constrained")
        draw_forecast(figure, past.tail(max(48, 4 * forecast["step"].max())), forecast, parts)
        return figure

    def rule_inputs(
        self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """What the rules read for each row of :meth:`predict`'s forecast, in the order that a .fis file takes them."""
        return self._fitted.rule_inputs(self._endings(table, data_options))

    @memory_checked()
    def _read(self, table: _Table | None, **columns: Any) -> tuple[RunSettings, Panel]:
        target = columns["target"]
        if pd.api.types.is_list_like(target) and not all(isinstance(name, str) for name in target):
            raise InputError(
                "target is the name of a column. Put its values in the table, or see fuzzytorch.estimators."
            )
        data = self._settings.data.changed(**plain_values(without_none(**columns)))
        data, panel = read_panel(table, data, self._settings.limits)
        return self._settings.changed(data=data), panel

    def _endings(self, table: _Table | None, data_options: Mapping[str, Any] | None) -> "Endings":
        fitted = self._fitted
        return fitted.ready(None if table is None else fitted.endings_of(self._newer(table, data_options)))

    def _newer(self, table: _Table, data_options: Mapping[str, Any] | None) -> Panel:
        fitted = self._fitted
        data = fitted.settings.data
        reading = overlay("data", {key: getattr(data, key) for key in READING_SETTINGS}, plain_values(data_options))
        data = data.changed(**reading, noise=0.0)
        if isinstance(table, str | os.PathLike):
            table = load_table(data.changed(path=os.fspath(table)), fitted.settings.limits)
        panel = make_panel(table, data, like=fitted.endings.panel)
        log_reading(panel)
        return panel

    def rules(self) -> "Rules":
        """The rules in words, with the table's column names and units."""
        return self._fitted.rules

    def summary(self) -> str:
        """The test errors beside those of the baselines, and whether the model beat them."""
        from fuzzytorch.evaluation import comparison

        return comparison(self.metrics_)

    def save(self, path: _Path) -> None:
        """Write the model file; into a folder, as ``model.pt``."""
        from fuzzytorch.fitted import save_model

        folder = os.fspath(path).endswith(("/", os.sep))
        save_model(self._fitted, Path(path).expanduser() / (MODEL_FILE if folder else ""))

    def export(self, path: _Path, format: str | None = None) -> None:
        """Write the model as ``onnx`` or ``fis``; by default, as the path's ending says."""
        from fuzzytorch.export import export_model

        export_model(self._fitted, Path(path).expanduser(), format)

    @classmethod
    def load(cls, path: _Path, *, trust: Sequence[str | type] = ()) -> Self:
        """Read a model file or a run folder. No code in it is run.

        A run that was made with classes of your own loads only if ``trust`` holds them, or their full names.
        """
        from fuzzytorch.fitted import load_model

        forecaster = cls()
        forecaster._result = load_model(Path(path).expanduser(), trust)
        forecaster._settings = forecaster._result.settings
        return forecaster

    @property
    def metrics_(self) -> dict[str, Any]:
        """What metrics.json holds."""
        return self._fitted.metrics

    @property
    def predictions_(self) -> pd.DataFrame:
        """The forecasts of the test rows, as in predictions.csv."""
        if self._fitted and self._test is None:
            raise InputError("A model file holds no test forecasts; they are in its run's predictions.csv.")
        assert self._test is not None
        return self._test.table

    @property
    def net_(self) -> "nn.Module":
        """The fitted net. A ``WindowRulesNet`` takes raw windows; the others standardised inputs."""
        return self._fitted.predictor.net

    @property
    def _fitted(self) -> "Fitted":
        if self._result is None:
            raise InputError("This Forecaster is not fitted yet. Call fit, or Forecaster.load.")
        return self._result
