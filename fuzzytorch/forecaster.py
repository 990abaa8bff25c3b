"""``Forecaster``, the front for Python. It leads from a table to a forecast, and the commands use it too."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice, memory_checked
from fuzzytorch._inputs.reading import ForeignTable, load_table
from fuzzytorch._inputs.samples import prepare
from fuzzytorch._inputs.series import Panel, log_reading, make_panel, read_panel
from fuzzytorch._inputs.settings import READING_SETTINGS, RunSettings, overlay, plain_values, without_none
from fuzzytorch._outputs.storage import MODEL_FILE, run_folder

# torch is imported where it is first needed, so that a mistake in the input is reported at once.
if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from torch import nn

    from fuzzytorch._forecasting.predictors import Endings, Fitted, TableEffects
    from fuzzytorch._forecasting.totals import Futures
    from fuzzytorch._runs.forecast import Forecasts
    from fuzzytorch.backtest import Backtest
    from fuzzytorch.explain import Rules

__all__ = ["Forecaster"]


_Path = str | os.PathLike[str]
_Table = pd.DataFrame | pd.Series | np.ndarray | ForeignTable | _Path


class Forecaster:
    """Fit a fuzzy model on a table, score it beside simple baselines, and forecast past the table's end.

    Call :meth:`fit` with the table and then :meth:`predict`. :meth:`summary` says how accurate the model was on rows
    that it had not seen, :meth:`rules` and :meth:`explain` say how it forecasts, and :meth:`save` and :meth:`load` keep
    it. A mistake in the settings or the data raises ``InputError``, with a message that says what to change.

    Args:
        model: The model's name, one of those that ``fuzzytorch list model`` prints. ``auto`` chooses its own inputs and
            rules, and ``pretrained`` forecasts without any training.
        lags: The past values that the model reads: ``6`` for the last six, or ``[0, 6, 12]`` for those so many rows
            before the latest. By default the model decides.
        horizon: The steps to forecast: ``6`` for steps 1 to 6, or ``[85]`` for that step alone. By default it is the
            next step.
        seed: The seed of everything that a fit draws at random.
        split: The sizes of the training, validation and test parts, in time order, as fractions or as row counts. The
            default is ``[0.6, 0.2, 0.2]``.
        model_options: Keys of the configuration's ``model`` section, such as ``{"n_rules": 4}``.
        data_options: Keys of its ``data`` section, such as ``{"bounds": [0, 100]}``.
        trainer_options: Keys of its ``trainer`` section, such as ``{"max_epochs": 50}``.
        limits: Keys of its ``limits`` section. A run that would exceed one of them is refused before it starts.
        coverage: The share of values that the prediction intervals should hold, or None for no intervals.
        quantiles: Levels such as ``[0.1, 0.5, 0.9]``. Each adds a column to the forecasts, named like ``q0.1``.
        refit: Whether to fit again on all rows after scoring, and to forecast with that model. By default only ``auto``
            and ``pretrained`` do.
        free_run: Whether to score a free run over the test rows too, as :meth:`simulate` makes one.
        progress: Whether to show a progress bar.
        rules: Effects of your own, as text or the path of a file, such as ``"IF promotion is 1 THEN add ?"``. They
            are kept as they are, and more are learnt beside them. Only ``auto`` takes them.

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
        free_run: bool = False,
        progress: bool = False,
        rules: _Path | None = None,
    ) -> None:
        given = {
            "seed": seed,
            "coverage": coverage,
            "quantiles": quantiles,
            "refit": refit,
            "free_run": free_run,
            "progress": progress,
            "rules": rules,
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
        """Make an unfitted forecaster from nested settings.

        Args:
            config: Settings laid out like a run's config.yaml, such as ``{"model": {"name": "tsk"}, "data": {"horizon":
                6}}``. Keys that are left out take their defaults.
        """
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
        """Learn from the training rows, choose settings on the validation rows, and score on the test rows.

        With ``refit``, the model then learns once more from all rows. The scores remain those of the first fit.

        Args:
            table: A pandas, Polars or Arrow table, a pandas Series, a NumPy array, or the path of a file. If it is left
                out, the ``data`` settings name the source.
            target: The column to forecast. It may be left out if only one is numeric. A list of columns, or ``"all"``,
                makes each a series of one shared model.
            time: The column of time stamps, which is searched for if it is left out. False reads the rows in their
                order.
            features: Other columns whose past values help. They are read up to the last known row.
            known: Columns that are known in advance, such as a price. Give their future values in rows after the last
                target, with the target empty.
            id: The column or columns that tell several series apart. The series share one model.
            out: A folder for the whole run: the model, its forecasts, its metrics and a report. By default nothing is
                written.
            overwrite: Whether to replace a run that ``out`` already holds.
            resume: Whether to go on from the last checkpoint of an interrupted run in ``out``.

        Returns:
            This forecaster, fitted.
        """
        asked = self._settings.changed(out=plain_values(out), overwrite=overwrite, resume=resume)
        owner = not asked.trainer.launched_rank
        with nullcontext() if out is None else run_folder(Path(out), asked.overwrite, asked.resume, owner) as folder:
            settings, panel = self._read(table, target=target, time=time, features=features, known=known, id=id)
            settings = folder.settings_to_resume(settings) if folder else settings
            settings, problem = prepare(settings.changed(out=asked.out, overwrite=False, resume=False), panel)
            log_reading(problem.panel)

            from fuzzytorch._runs.forecast import run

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
        cutoffs: Sequence[Any] | None = None,
        forecasts: pd.DataFrame | _Path | None = None,
    ) -> "Backtest":
        """Fit models and baselines anew on each of several successive folds, and score all on the same samples.

        The forecaster gives the lags, the horizon and the split. It need not be fitted, and is left as it was.

        Args:
            table, target, time, features, known, id: The table and its columns, as for :meth:`fit`.
            models: A list of names, or a mapping from names to settings, such as ``{"tsk": {"n_rules": 4}}``. By
                default it is this forecaster's model. A baseline's name, such as ``lstm``, adds that baseline.
            baselines: By default ``persistence``, ``seasonal_naive``, ``ridge`` and ``boosted_trees``. The others are
                ``lstm``, ``auto_ets``, ``auto_theta``, ``chronos2``, ``svr``, ``knn``, ``tree``, ``forest``,
                ``mlp`` and any scikit-learn regressor. Use a mapping to name your regressors.
            folds: How many pieces the split's test part is cut into.
            window: ``expanding`` trains on all earlier rows, and ``sliding`` on a fixed number of them.
            seeds: How many seeds to fit with, counting up from this forecaster's; or a list of seeds.
            season: The number of rows in a season. By default it follows from the time stamps, unless the values
                clearly repeat at another period.
            grid: Values to choose among on each fold's validation rows, such as ``{"n_rules": [2, 4, 8]}``. A setting
                applies to the models that have it.
            update: Whether to score each model that can be updated a second time, learning each row after it has
                forecast it.
            cutoffs: Dates that take the place of ``folds``. For each, everything is fitted on the rows up to and
                including it, and forecasts the horizon once from there.
            forecasts: The forecasts that you already have, as a rival called ``yours``. The table or file has the
                times, any ids, and a column ``forecast``. With several forecasts of one time, it needs ``step`` or
                ``cutoff`` too.

        Returns:
            The errors, significance tests and forecasts. Print it for a short table and a verdict.
        """
        from fuzzytorch.backtest import make_plan, run_plan, without_rivals

        settings, panel = self._read(table, target=target, time=time, features=features, known=known, id=id)
        rivals: dict[str, Any] = {}
        models = without_rivals(models, rivals)
        baselines = without_rivals(baselines, rivals)
        choices = {"models": models, "baselines": baselines, "grid": grid, "seeds": seeds, "season": season}
        choices = plain_values(choices) | {"cutoffs": cutoffs, "forecasts": forecasts}
        plan = make_plan(settings, panel, folds=folds, window=window, rivals=rivals, update=update, **choices)
        log_reading(plan.whole.panel)
        return run_plan(plan, settings.progress)

    def predict(
        self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None, rules: _Path | None = None
    ) -> pd.DataFrame:
        """Forecast the steps after the end of each series.

        The model learns nothing from a newer table; :meth:`update` does that. A series that cannot be forecast, such as
        one that is shorter than the lags, is left out with a warning.

        Args:
            table: A newer table to forecast from. By default it is the one that the model was fitted on, or last
                updated with.
            data_options: Changes to how that table is read, such as ``{"separator": ";"}``. By default it is read as
                the fitted one was.
            rules: Further effects for this forecast alone, as text or the path of a file, such as ``"IF date is
                2025-06-21 THEN sales = 0"``. They are applied last, to the finished forecast, and nothing is fitted.

        Returns:
            A row for each series and step, with ``time``, ``step`` and ``forecast``. ``lower`` and ``upper`` bound the
            prediction interval, each quantile has a column such as ``q0.1``, and several series have an ``id``.
        """
        endings = self._endings(table, data_options)
        return self._fitted.continuation(endings, self._plan(rules, endings))

    @memory_checked()
    def totals(
        self,
        by: str | Sequence[str] | None = None,
        over: int = 1,
        *,
        table: _Table | None = None,
        quantiles: Sequence[float] | None = None,
        seed: int | None = None,
        data_options: Mapping[str, Any] | None = None,
        rules: _Path | None = None,
    ) -> pd.DataFrame:
        """Forecast sums over steps, over groups of series, or both, each with an interval and quantiles of its own.

        The forecasts are means, so they add up exactly at every level, and may differ from those of :meth:`predict`. A
        sum of several series leaves out, with a warning, those that end at another time than most.

        Args:
            by: None keeps each series apart, and ``[]`` sums them all. Names of id columns, or of columns that are
                constant in each series, give a sum for each group.
            over: The number of steps in each sum. Steps that do not fill a last sum are left out, with a warning.
            table, data_options, rules: As for :meth:`predict`.
            quantiles: Levels such as ``[0.95]``. By default they are the forecaster's.
            seed: The seed of the futures that the quantiles are taken from. By default it is the forecaster's.

        Returns:
            The columns of :meth:`predict`. ``time`` and ``step`` are those of a sum's last step, and ``id`` names the
            series or the group.
        """
        from fuzzytorch._forecasting.predictors import levels_of

        settings = self._fitted.settings.changed(**plain_values(without_none(quantiles=quantiles, seed=seed)))
        futures = self._futures(table, data_options, rules)
        return futures.totals(futures.grouping(by), plain_values(over), levels_of(settings), settings.seed)

    @memory_checked()
    def paths(
        self,
        n: int,
        table: _Table | None = None,
        *,
        seed: int | None = None,
        data_options: Mapping[str, Any] | None = None,
        rules: _Path | None = None,
    ) -> pd.DataFrame:
        """Draw possible futures of all series together.

        Each step's values follow the quantiles of :meth:`predict`, and steps and series go together as their past
        errors did. A series of counts gets whole numbers that are never negative.

        Args:
            n: How many futures to draw.
            table, data_options, rules: As for :meth:`predict`.
            seed: The same seed gives the same futures. By default it is the forecaster's.

        Returns:
            A row for each ``path``, series and step, with ``time``, ``step`` and ``value``. Several series have an
            ``id``.
        """
        settings = self._fitted.settings.changed(**plain_values(without_none(seed=seed)))
        return self._futures(table, data_options, rules).paths(plain_values(n), settings.seed)

    def simulate(
        self, table: _Table, *, warm_up: int | None = None, data_options: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Run the model freely: row by row, it is fed its own forecasts of the target, and the table's other columns.

        This is how system identification judges a model. Only the first step of its horizon is used.

        Args:
            table: The rows to run over. Rows at its end may give the other columns and leave the target empty.
            warm_up: How many of each series' first rows keep their true target. By default, all that have one if the
                table ends in rows without; otherwise as many as the model reads, which for ``auto`` and
                ``pretrained`` is at most half.
            data_options: As for :meth:`predict`.

        Returns:
            A row for each simulated one, with its ``row`` in the table, ``time``, the ``step`` of the run, the
            ``actual`` value if there is one, and the ``forecast``. Several series have an ``id`` too.
        """
        from fuzzytorch._forecasting.predictors import free_run, warm_up_rows

        fitted = self._fitted
        panel = self._newer(table, data_options, features_ahead=True)
        return free_run(fitted.predictor, fitted.settings, panel, warm_up_rows(fitted.predictor, panel, warm_up))

    def update(self, table: _Table, *, data_options: Mapping[str, Any] | None = None) -> Self:
        """Learn from newer rows without starting again, and forecast from their end from now on.

        It is for ``auto``, ``ntsk`` and the evolving systems. The intervals are fitted to the latest errors, and a
        warning says if those have grown. If the update fails, the model stays as it was.

        Args:
            table: The newer rows, with or without the earlier ones. No row is learnt twice.
            data_options: As for :meth:`predict`.

        Returns:
            This forecaster, updated.
        """
        from fuzzytorch._forecasting.updates import updated

        self._result = updated(self._fitted, self._newer(table, data_options))
        return self

    def explain(
        self, table: _Table | None = None, *, by: str = "rule", data_options: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Split the forecast of :meth:`predict` into what each rule, or each part, adds to it.

        Args:
            table, data_options: As for :meth:`predict`.
            by: ``rule`` or ``part``. The parts are the latest value, and what the level, the trend, each season and
                each other column add to it. Only ``auto``, ``pretrained``, ``tsk`` and ``anfis`` split by part. The
                default model starts from no latest value. By rule it has the ``baseline`` and each effect that holds,
                and by part the baseline's level, trend and seasons, and the effects of each column.

        Returns:
            A table whose ``contribution`` column is in the target's units. Several series have an ``id`` column too.

            By part, the other columns are ``time``, ``step`` and ``part``. Each step's contributions sum to its
            forecast.

            By rule, they are ``step``; ``base``, the ensemble's member or the deep model's module that holds the rule;
            the ``rule`` and its ``weight`` there; the ``reason`` in words; and ``part_of``. Rows without a rule are the
            starting point, and such parts as a recurrent model's memory. For each step, the contributions that are
            ``part_of`` the ``forecast`` sum to it, and those of an inner module sum to that module's output. A model on
            lags warns if the input lies outside every rule.
        """
        split = self._fitted.parts if check_choice("by", by, ("rule", "part")) == "part" else self._fitted.explanation
        return split(self._endings(table, data_options))

    def plot(
        self, table: _Table | None = None, *, id: Any = None, data_options: Mapping[str, Any] | None = None
    ) -> "Figure":
        """Draw the forecast of :meth:`predict` after the last values, and beside it the parts that it is made of.

        Args:
            table, data_options: As for :meth:`predict`.
            id: The series to draw. By default it is the first.

        Returns:
            A matplotlib figure. It belongs to pyplot, so ``pyplot.show()`` displays it.
        """
        from matplotlib import pyplot

        from fuzzytorch._outputs.figures import draw_forecast

        fitted = self._fitted
        endings = self._endings(table, data_options)
        endings = endings.first() if id is None else endings.named(id)
        panel = endings.panel
        forecast = fitted.continuation(endings)
        name = panel.columns[0] + ("" if panel.names is None else f" of {panel.names[0]}")
        past = pd.Series(panel.values[panel.is_past, 0], panel.stamps_of(0), name=name)
        parts = fitted.parts(endings) if fitted.predictor.has_parts else None
        if fitted.told_effects:
            forecast["baseline"] = fitted.split(endings).baseline[0]
        figure = pyplot.figure(layout="constrained")
        draw_forecast(figure, past.tail(max(48, 4 * forecast["step"].max())), forecast, parts)
        return figure

    def rule_inputs(
        self, table: _Table | None = None, *, data_options: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Return the values that the rules read to make the forecast of :meth:`predict`.

        Args:
            table, data_options: As for :meth:`predict`.

        Returns:
            A row for each series and step, with ``time``, ``step`` and a column for each input. The inputs are in the
            order in which an exported .fis file takes them.
        """
        return self._fitted.rule_inputs(self._endings(table, data_options))

    @memory_checked()
    def _read(self, table: _Table | None, **columns: Any) -> tuple[RunSettings, Panel]:
        """The series of a table to fit on, and the settings with the ``columns`` filled in."""
        target = columns["target"]
        if pd.api.types.is_list_like(target) and not all(isinstance(name, str) for name in target):
            raise InputError(
                "target is the name of a column. Put its values in the table, or see fuzzytorch.estimators."
            )
        data = self._settings.data.changed(**plain_values(without_none(**columns)))
        data, panel = read_panel(table, data, self._settings.limits)
        settings = self._settings.changed(data=data)
        if settings.rules is not None:
            from fuzzytorch.written import with_rules_read

            settings = with_rules_read(settings, panel)
        return settings, panel

    def _endings(self, table: _Table | None, data_options: Mapping[str, Any] | None) -> "Endings":
        """The last rows of the series that can be forecast, from a newer table or else from the model's own."""
        fitted = self._fitted
        if table is None:
            return fitted.ready()
        panel = self._newer(table, data_options)
        fitted.warn_if_less_history(panel)
        return fitted.ready(fitted.endings_of(panel))

    def _plan(self, rules: _Path | None, endings: "Endings") -> "TableEffects | None":
        if rules is None:
            return None
        from fuzzytorch.written import rules_text

        return self._fitted.planned(*rules_text(rules), endings)

    def _futures(self, table: _Table | None, data_options: Mapping[str, Any] | None, rules: _Path | None) -> "Futures":
        from fuzzytorch._forecasting.totals import Futures

        endings = self._endings(table, data_options)
        plan = self._plan(rules, endings)
        return Futures(self._fitted, self._fitted.ready_for(plan, endings), plan)

    def _newer(self, table: _Table, data_options: Mapping[str, Any] | None, features_ahead: bool = False) -> Panel:
        """The series of a newer table, with the columns and the spacing of the fitted one."""
        fitted = self._fitted
        data = fitted.settings.data
        reading = overlay("data", {key: getattr(data, key) for key in READING_SETTINGS}, plain_values(data_options))
        data = data.changed(**reading, noise=0.0)
        if isinstance(table, str | os.PathLike):
            table = load_table(data.changed(path=os.fspath(table)), fitted.settings.limits)
        like = fitted.endings.panel
        if features_ahead and data.features:
            # Only known columns are read past the last target, so the features are read as such.
            panel = make_panel(table, data.changed(features=[], known=[*data.features, *data.known]), like=like)
            values = panel.values[:, [panel.columns.index(name) for name in like.columns]]
            panel = replace(panel, columns=like.columns, values=values, n_known=like.n_known)
        else:
            panel = make_panel(table, data, like=like)
        log_reading(panel)
        return panel

    def rules(self, of: str = "forecast") -> "Rules":
        """Return the rules in words, with the table's column names and units. Print them, or iterate over them.

        The default model tells its baseline in a few sentences, and then its effects, largest first. Those are the
        items, and ``text()`` gives them as ``rules=`` reads them.

        Args:
            of: ``baseline`` gives the rules by which the default model's baseline forecasts.
        """
        fitted = self._fitted
        return fitted.rules if check_choice("of", of, ("forecast", "baseline")) == "forecast" else fitted.baseline.rules

    def summary(self) -> str:
        """Return, as text, the test errors beside those of the baselines, and whether the model beat them.

        For the default model, its baseline and its effects follow.
        """
        from fuzzytorch.evaluation import comparison

        fitted = self._fitted
        story = [str(fitted.rules)] if fitted.has_effects else []
        return "\n\n".join([comparison(fitted.metrics), *story])

    def save(self, path: _Path) -> None:
        """Write the fitted model to a file, which :meth:`load` reads.

        The file holds the last rows of each series too, so that the loaded model can forecast without a table.

        Args:
            path: The file to write. If it is a folder, or ends in a slash, ``model.pt`` is written there.
        """
        from fuzzytorch._forecasting.predictors import save_model

        folder = os.fspath(path).endswith(("/", os.sep))
        save_model(self._fitted, Path(path).expanduser() / (MODEL_FILE if folder else ""))

    def export(self, path: _Path, format: str | None = None) -> None:
        """Write the model for other software. The file gives the point forecast, without its interval.

        Args:
            path: The file to write.
            format: ``onnx``, which needs the ``onnx`` extra, or ``fis``, the format of MATLAB's Fuzzy Logic Toolbox. By
                default the ending of ``path`` decides.

        Raises:
            InputError: If the format cannot hold this model. The message says why.
        """
        from fuzzytorch.export import export_model

        export_model(self._fitted, Path(path).expanduser(), format)

    @classmethod
    def load(cls, path: _Path, *, trust: Sequence[str | type] = ()) -> Self:
        """Read a fitted forecaster from a model file. No code in the file is run.

        Args:
            path: A file from :meth:`save`, or the folder of a run.
            trust: Your own classes that the run was made with, or their full names. Such a run loads only if they are
                all listed here.

        Returns:
            A forecaster that can do all that the saved one could, except give its ``predictions_``.
        """
        from fuzzytorch._forecasting.predictors import load_model

        forecaster = cls()
        forecaster._result = load_model(Path(path).expanduser(), trust)
        forecaster._settings = forecaster._result.settings
        return forecaster

    @property
    def metrics_(self) -> dict[str, Any]:
        """The figures of the fit, as in a run's metrics.json.

        ``test`` and ``validation`` hold the errors, such as ``rmse``, ``mae`` and ``mase``, or are None if the part has
        no samples. ``baselines`` holds the test errors of each baseline, and ``training`` what the fit chose.
        """
        return self._fitted.metrics

    @property
    def predictions_(self) -> pd.DataFrame:
        """The forecasts of the test rows, as in a run's predictions.csv.

        There is a row for each origin and step whose target is known. It has the columns of :meth:`predict`, the
        ``actual`` value, and the target's ``row`` in the table. A loaded forecaster has none.
        """
        if self._test is None:
            _ = self._fitted  # An unfitted forecaster has a message of its own.
            raise InputError("A model file holds no test forecasts; they are in its run's predictions.csv.")
        return self._test.table

    @property
    def net_(self) -> "nn.Module":
        """The fitted PyTorch module, on the CPU and in float64.

        A ``BaselineNet`` or ``WindowRulesNet`` takes raw windows in the table's units, and any other net standardised
        inputs.
        """
        return self._fitted.predictor.net

    @property
    def _fitted(self) -> "Fitted":
        if self._result is None:
            raise InputError("This Forecaster is not fitted yet. Call fit, or Forecaster.load.")
        return self._result
