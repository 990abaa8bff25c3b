"""The method of the papers' systems: one LightningModule, trained on the inputs that the settings name."""

import inspect
import warnings
from typing import Any

from fuzzytorch._forecasting.predictors import LagPredictor, Levels, Predictor, levels_of
from fuzzytorch._inputs.samples import Problem, log_samples
from fuzzytorch._inputs.settings import Demand, ForeignModelSettings, ModelSettings, RunSettings
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._learning.structure import forked_random_state
from fuzzytorch._learning.trainer import WindowDataModule, check_trainer, model_class, set_optimization, train
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.evaluation import volatility
from fuzzytorch.models import Model, as_model
from fuzzytorch.nets import RecurrentNet


def _arguments(settings: ModelSettings, module: type[Model], problem: Problem) -> dict[str, Any]:
    """The settings that are the module's arguments, and what it needs to know of the inputs."""
    arguments = settings.arguments | settings.own_parts(len(problem.window.horizon))
    offset = float(problem.scaling.mean[-1] / problem.scaling.scale[-1])
    if settings.tested_lags:
        arguments["tested_inputs"] = problem.window.spaced_inputs(settings.tested_lags)
    if "target_offset" in inspect.signature(module).parameters:
        arguments["target_offset"] = offset
    if arguments.get("published_start"):
        arguments["input_offsets"] = (problem.scaling.mean / problem.scaling.scale)[:-1].tolist()
    if module._starts_from_latest and problem.window.form == "changes":
        # The target's latest value is then a change of zero.
        arguments |= {"latest_input": None, "latest_value": -offset}
    return arguments


def _foreign_model(settings: ForeignModelSettings, problem: Problem) -> Model:
    sizes = (len(problem.window.inputs), len(problem.window.horizon))
    kind = settings.located()
    arguments = _arguments(settings, kind, problem) if isinstance(kind, type) and issubclass(kind, Model) else None
    return as_model(settings.build(*sizes, arguments), *sizes, settings.rows_per_step)


def build_model(run: RunSettings, problem: Problem) -> Model:
    """The untrained LightningModule for this problem. One that would exceed the limits is refused."""
    settings = run.model
    window = problem.window
    if isinstance(settings, ForeignModelSettings):
        model = _foreign_model(settings, problem)
    else:
        module = model_class(settings.module)
        model = module(len(window.inputs), len(window.horizon), **_arguments(settings, module, problem))
    set_optimization(model, run)
    n_at_once = len(problem.origins["training"])
    if settings.gathers_batches or isinstance(settings, ForeignModelSettings):
        n_at_once = min(n_at_once, max(model.batch_size or n_at_once, 8192))
    problem.limits.check(
        Demand("rules", model.net.n_rules, "rules"),
        Demand("cells", n_at_once * model.net.values_per_row, "values (samples x rules x steps)"),
    )
    return model


def trained_predictor(model: Model, settings: RunSettings, problem: Problem, folder: RunFolder | None) -> LagPredictor:
    """Train the model on the problem, and wrap its net in a predictor that has no intervals yet."""
    reset_state = settings.model.reset_state
    data = WindowDataModule._of(problem, model.batch_size, isinstance(model.net, RecurrentNet), reset_state)
    train(model, data, settings, folder)
    if model.findings().get("diverged"):
        warnings.warn(
            "Training stopped because its error was no longer finite. The best earlier weights were kept. "
            "Steps that are too long cause this; try a lower model.lr.",
            stacklevel=2,
        )
    return LagPredictor.of(model.net.double(), problem, reset_state)


def _calibrated(predictor: LagPredictor, problem: Problem, levels: Levels) -> LagPredictor:
    """Give the predictor intervals from its errors on the validation rows, if there are any."""
    windows = problem.windows
    origins = problem.origins["validation"]
    if levels == Levels() or not len(origins):
        return predictor
    errors = problem.actual(origins) - predictor.part_forecasts(problem, "validation", Levels())["forecast"]
    return predictor.calibrated(errors / windows.stretch(origins), volatility(windows, origins), levels)


class OneModel(Method):
    def check(self) -> None:
        with forked_random_state():
            build_model(self.settings, self.problem)
        check_trainer(self.settings)

    def fit(self, folder: RunFolder | None) -> Trained:
        settings = self.settings
        problem = self.problem
        model = build_model(settings, problem)
        settings = settings.changed(
            model=settings.model.changed(**model.resolved_settings()),
            trainer=settings.trainer.changed(max_epochs=settings.trainer.max_epochs or model.max_epochs),
        )
        log_samples(problem)
        if folder or settings.trainer.devices != 1 or settings.trainer.num_nodes > 1:
            check_trainer(settings)
        if folder:
            folder.start(settings, problem.panel.fingerprint())
        predictor = trained_predictor(model, settings, problem, folder)
        return Trained(settings, problem, _calibrated(predictor, problem, levels_of(settings)), model.findings())

    def refit(self, trained: Trained) -> Predictor:
        settings = trained.settings
        findings = trained.findings
        whole = self.problem.trained_through("test")
        chosen = [key for key in ("l2", "shrinkage") if key in findings and settings.model.arguments.get(key) == "auto"]
        settings = settings.changed(model=settings.model.changed(**{key: findings[key] for key in chosen}))
        if "best_epoch" in findings:
            settings = settings.changed(trainer=settings.trainer.changed(max_epochs=max(findings["best_epoch"], 1)))
        refitted = trained_predictor(build_model(settings, whole), settings, whole, None)
        return refitted.with_intervals_of(trained.predictor)
