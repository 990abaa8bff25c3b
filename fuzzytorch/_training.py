"""Running Lightning's Trainer. Importing this module is slow, so it waits until the input is checked."""

import inspect
import logging
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.loggers import TensorBoardLogger
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from fuzzytorch import models
from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch._limits import NO_LIMITS, Limits
from fuzzytorch.callbacks._progress import EpochBar
from fuzzytorch.callbacks._resuming import EpochSeeding, LastCheckpoint, WholeCheckpoints
from fuzzytorch.data._loaders import make_loader
from fuzzytorch.data._problem import Problem
from fuzzytorch.export._atomic import write_atomically
from fuzzytorch.export._run_folder import CHECKPOINT
from fuzzytorch.models._model import Model
from fuzzytorch.nets._recurrent import RecurrentNet

# Keys of a model's YAML file that are not arguments of its module.
_ABOUT_THE_MODEL = ("name", "module", "data_defaults", "tested_lags", "reset_state")


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Silence Lightning's banners, and its advice on loaders and logging that does not apply here."""
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        for advice in (
            "many workers",
            "logging interval",
            "no `val_dataloader`",
            "LeafSpec",
            "GPU available",
            "returned `None`",
        ):
            warnings.filterwarnings("ignore", message=f".*{advice}.*")
        for logger in loggers:
            logger.setLevel(logging.WARNING)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def _module_options(settings: dict[str, Any], module: type, problem: Problem) -> dict[str, Any]:
    """The settings that are the module's arguments, and what it needs to know of the inputs."""
    options = {key: value for key, value in settings.items() if key not in _ABOUT_THE_MODEL}
    if settings.get("tested_lags") is not None:
        options["tested_inputs"] = problem.window.spaced_inputs(
            check_count("model.tested_lags", settings["tested_lags"])
        )
    offset = float(problem.scaling.mean[-1] / problem.scaling.scale[-1])
    if "target_offset" in inspect.signature(module).parameters:
        options["target_offset"] = offset
    if "link" in options and problem.window.form == "changes":
        # The target's latest value is then a change of zero.
        options |= {"latest_input": None, "latest_value": -offset}
    return options


def build_model(
    settings: dict[str, Any], problem: Problem, limits: Limits = NO_LIMITS, options: dict[str, Any] | None = None
) -> Model:
    module = getattr(models, check_choice("model.module", settings["module"], models.__all__))
    options = _module_options(settings, module, problem) if options is None else options
    model = module(len(problem.window.inputs), len(problem.window.horizon), **options)
    limits.check("rules", model.net.n_rules, "rules")
    n_samples = len(problem.origins["training"])
    limits.check("cells", n_samples * model.net.values_per_row, "values (samples x rules x steps)")
    return model


def build_trainer(settings: dict[str, Any], folder: Path | None, seed: int, progress: bool) -> Trainer:
    for key in settings:
        check_choice("trainer setting", key, inspect.signature(Trainer).parameters)
    check_count("trainer.max_epochs", settings["max_epochs"])
    callbacks: list[Callback] = [EpochSeeding(seed), *([EpochBar()] if progress else [])]
    logger = None
    if folder is not None:
        callbacks.append(LastCheckpoint(folder / CHECKPOINT))
        logger = TensorBoardLogger(folder, name="tensorboard", version="", default_hp_metric=False)
    ours: dict[str, Any] = {
        "callbacks": callbacks,
        "plugins": [WholeCheckpoints(write_atomically)],
        "logger": logger or False,
        "enable_checkpointing": folder is not None,
        "enable_progress_bar": progress,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
    }
    if clash := set(ours) & set(settings):
        raise InputError(f"trainer.{clash.pop()} is set by fuzzytorch itself.")
    try:
        trainer = Trainer(**ours, **settings)
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise InputError(f"The trainer settings cannot be used: {error}") from error
    if trainer.world_size > 1:
        raise InputError("Training runs on one device; set trainer.devices=1.")
    return trainer


def train(model: Model, trainer: Trainer, problem: Problem, reset_state: bool, checkpoint: Path | None) -> None:
    """Fit the model, and leave its net on the CPU in float64."""
    dtype = torch.float64 if trainer.precision == "64-true" else torch.float32
    recurrent = isinstance(model.net, RecurrentNet)

    def rows(part: str) -> list[torch.Tensor]:
        tensors = map(torch.from_numpy, problem.sequence(part, reset_state) if recurrent else problem.samples(part))
        return [tensor.to(dtype) if tensor.is_floating_point() else tensor for tensor in tensors]

    training = make_loader(rows("training"), model.batch_size, shuffle=not recurrent)
    held_out = make_loader(rows("validation"), None) if len(problem.origins["validation"]) else None
    model.to(dtype)
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        trainer.fit(model, training, held_out, ckpt_path=checkpoint, weights_only=True)
    except SystemExit:
        # Lightning turns Ctrl-C into an exit and ignores later ones, which would take a notebook's kernel with it.
        if trainer.interrupted:
            signal.signal(signal.SIGINT, on_interrupt)
            raise KeyboardInterrupt from None
        raise
    model.net.cpu().double().eval()
