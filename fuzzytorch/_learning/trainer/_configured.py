"""The loggers, callbacks, optimiser and scheduler that the settings name."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback
from lightning.pytorch.callbacks import Checkpoint, LearningRateMonitor, ModelCheckpoint
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import TARGET, RunSettings, call, instantiate, locate
from fuzzytorch._outputs.storage import BEST_CHECKPOINTS, CSV_LOGS
from fuzzytorch.models import Model


def _classes(section: Mapping[str, Any], group: str, base: type) -> Iterator[tuple[str, type, Mapping[str, Any]]]:
    """Each entry's place in the settings, its class and its arguments."""
    entries = {group: section} if TARGET in section else {f"{group}.{name}": one for name, one in section.items()}
    for where, entry in entries.items():
        if entry is None:
            continue
        kind = locate(entry[TARGET], where)
        if not isinstance(kind, type) or not issubclass(kind, base):
            raise InputError(f"{where}.{TARGET}={entry[TARGET]} is not a {base.__name__} of lightning.pytorch.")
        yield where, kind, entry


def _places(kind: type, folder: Path) -> dict[str, Any]:
    """Where in the run folder a logger or callback writes, unless its settings say otherwise."""
    if issubclass(kind, TensorBoardLogger):
        return {"save_dir": folder, "name": "tensorboard", "version": "", "default_hp_metric": False}
    if issubclass(kind, CSVLogger):
        # A resumed run gets the next version, since this logger would empty a file that it finds.
        return {"save_dir": folder, "name": CSV_LOGS}
    return {"dirpath": folder / BEST_CHECKPOINTS} if issubclass(kind, ModelCheckpoint) else {"save_dir": str(folder)}


def configured_loggers(settings: RunSettings, folder: Path | None) -> list[Logger]:
    """None for a fit without a folder, such as a refit or a fold of a comparison."""
    found = list(_classes(settings.logger, "logger", Logger))
    return [instantiate(entry, where, _places(kind, folder)) for where, kind, entry in found] if folder else []


def configured_callbacks(settings: RunSettings, folder: Path | None, logs: bool, validates: bool) -> list[Callback]:
    """Without those that need a folder, a logger or validation rows which this fit lacks."""
    built = [
        instantiate(entry, where, _places(kind, folder) if folder else {})
        for where, kind, entry in _classes(settings.callbacks, "callbacks", Callback)
        if (folder or not issubclass(kind, Checkpoint)) and (logs or not issubclass(kind, LearningRateMonitor))
    ]
    idle = [one for one in built if not validates and str(getattr(one, "monitor", "")).startswith("val/")]
    if idle and (folder or not settings.refit):
        names = " and ".join(type(one).__name__ for one in idle)
        warnings.warn(f"This fit has no validation rows for {names} to monitor, and goes without.", stacklevel=2)
    return [one for one in built if one not in idle]


def _factory(entry: Mapping[str, Any] | None, where: str) -> Any:
    if entry is None:
        return None
    deferred = {key: value for key, value in entry.items() if key != "interval"} | {"_partial_": True}
    return partial(call, instantiate(deferred, where), where)


def set_optimization(model: Model, settings: RunSettings) -> None:
    if not (settings.optimizer or settings.scheduler):
        return
    optimizer = _factory(settings.optimizer, "optimizer")
    scheduler = _factory(settings.scheduler, "scheduler")
    model.optimize_with(optimizer, scheduler, (settings.scheduler or {}).get("interval", "epoch"))
    # Wrong arguments are to be found before the run's folder is written.
    trial = (optimizer or torch.optim.SGD)([torch.zeros(1, 1, requires_grad=True)])
    if not isinstance(trial, torch.optim.Optimizer):
        raise InputError(f"optimizer.{TARGET} must build a torch optimiser, got a {type(trial).__name__}.")
    if scheduler:
        scheduler(trial)
