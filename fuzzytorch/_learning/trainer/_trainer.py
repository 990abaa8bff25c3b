"""Setting up Lightning's Trainer. Importing this module is slow, so it waits until the input is checked."""

import inspect
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.accelerators import MPSAccelerator
from lightning.pytorch.plugins.environments import ClusterEnvironment, LightningEnvironment, SLURMEnvironment
from lightning.pytorch.strategies import DDPStrategy
from lightning.pytorch.utilities import rank_zero_only
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.settings import RunSettings, TrainerSettings
from fuzzytorch._learning.trainer._configured import configured_callbacks, configured_loggers
from fuzzytorch._logs import quieter
from fuzzytorch._outputs.storage import CHECKPOINT, write_atomically
from fuzzytorch.callbacks import EpochBar, EpochSeeding, LastCheckpoint, WholeCheckpoints

_ADVICE = (
    "many workers",
    "logging interval",
    "no `val_dataloader`",
    "LeafSpec",
    "GPU available",
    "returned `None`",
    "IterableDataset",
    "no `validation_step`",
)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Silence Lightning's banners, and its advice on loaders and logging that does not apply here."""
    with quieter(logging.WARNING, "lightning.pytorch", "lightning.fabric"), warnings.catch_warnings():
        for advice in _ADVICE:
            warnings.filterwarnings("ignore", message=f".*{advice}.*")
        yield


class _OneMachine(LightningEnvironment):
    """Processes that ``_processes`` has started, whatever a scheduler's variables say."""

    def __init__(self, rank: int) -> None:
        super().__init__()
        self._rank = rank

    @property
    def creates_processes_externally(self) -> bool:
        return True

    def local_rank(self) -> int:
        return self._rank

    def node_rank(self) -> int:
        return 0


def _environments(settings: TrainerSettings, rank: int) -> list[ClusterEnvironment]:
    """What tells Lightning this process's rank, so that it is the one that we go by. It finds torchrun's itself."""
    if settings.launched_rank is None:
        return [_OneMachine(rank)]
    # Lightning would overlook Slurm in a job named "interactive" or "bash". Its requeueing bypasses the run folder.
    return [] if settings.is_under_torchrun else [SLURMEnvironment(auto_requeue=False)]


def _default_precision(settings: TrainerSettings) -> str:
    """float64, except on Apple's MPS, which lacks it."""
    on_mps = settings.accelerator in ("mps", "gpu", "auto") and MPSAccelerator.is_available()
    return "32-true" if on_mps else "64-true"


def _defaults(folder: Path | None) -> dict[str, Any]:
    """The Trainer's arguments that the user's settings may replace."""
    defaults: dict[str, Any] = {"log_every_n_steps": 1}
    if "SLURM_NTASKS" in os.environ:
        # Under Slurm, Lightning resumes from any hpc_ckpt_*.ckpt in this folder, by default the working one.
        defaults["default_root_dir"] = (folder / CHECKPOINT).parent if folder else os.devnull
    return defaults


def _new_trainer(arguments: dict[str, Any]) -> Trainer:
    try:
        return Trainer(**arguments)
    except (MisconfigurationException, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"The trainer settings cannot be used: {error}") from error


def _check(settings: TrainerSettings) -> None:
    for key in settings.plain():
        check_choice("trainer setting", key, inspect.signature(Trainer).parameters)
    if settings.accelerator in ("gpu", "cuda") and not (torch.cuda.is_available() or torch.mps.is_available()):
        cause = "sees none" if torch.backends.cuda.is_built() else "was built for the CPU only"
        raise InputError(f"The trainer asks for a GPU, and torch {torch.__version__} {cause}. Use trainer=cpu.")
    if settings.num_nodes > 1 and settings.launched_rank is None:
        raise InputError(f"trainer.num_nodes={settings.num_nodes} needs a launcher: start it with torchrun or srun.")
    most = max(8, 2 * (os.cpu_count() or 1), torch.cuda.device_count())
    if str(settings.devices).isdecimal() and int(str(settings.devices)) > most:
        raise InputError(f"trainer.devices={settings.devices} is more than the {most} processes this machine can run.")


def build_trainer(run: RunSettings, folder: Path | None, progress: bool, validates: bool, rank: int = 0) -> Trainer:
    """``rank`` is this process's among those on one machine. A launcher tells Lightning the ranks itself."""
    settings = run.trainer
    _check(settings)
    launched = settings.launched_rank
    given = _defaults(folder) | settings.plain() | {"precision": settings.precision or _default_precision(settings)}
    progress = progress and not (rank or launched)
    callbacks: list[Callback] = [EpochSeeding(run.seed), *([EpochBar()] if progress else [])]
    loggers = configured_loggers(run, folder)
    callbacks += configured_callbacks(run, folder, bool(loggers), validates)
    if folder is not None:
        callbacks.append(LastCheckpoint(folder / CHECKPOINT))
    ours: dict[str, Any] = {
        "callbacks": callbacks,
        "plugins": [WholeCheckpoints(write_atomically), *_environments(settings, rank)],
        "logger": loggers or False,
        "enable_checkpointing": folder is not None,
        "enable_progress_bar": progress,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
    }
    clash = set(ours) & set(given)
    if clash:
        raise InputError(f"trainer.{clash.pop()} is set by fuzzytorch itself. See logger= and callbacks=.")
    trainer = _new_trainer(ours | given)
    if trainer.world_size == 1:
        # On import, Lightning took the rank from a scheduler's variables, and at any but 0 it would log nothing.
        rank_zero_only.rank = 0  # type: ignore[attr-defined]
        return trainer
    if given.get("strategy", "auto") not in ("auto", "ddp"):
        raise InputError(f"On several devices trainer.strategy must be ddp, got {given['strategy']}.")
    # Given, since in a notebook Lightning would fork.
    return _new_trainer(ours | given | {"strategy": DDPStrategy()})
