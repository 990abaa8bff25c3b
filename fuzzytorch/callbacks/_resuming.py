"""Checkpoints from which a run goes on as if it had never stopped."""

import io
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.plugins.io import TorchCheckpointIO

from fuzzytorch._learning.structure import step_seed


class EpochSeeding(Callback):
    """Seed torch from the run's seed and the epoch, so that no generator's state has to be saved."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        torch.manual_seed(step_seed(self.seed, trainer.current_epoch))


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, bool | int | float | str | torch.Tensor)


class WholeCheckpoints(TorchCheckpointIO):
    """Hands each checkpoint's bytes to ``write``, which is to replace the file whole or not at all."""

    def __init__(self, write: Callable[[Path, bytes], None]) -> None:
        super().__init__()
        self._write = write

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()
        if not _is_plain(checkpoint.get("hyper_parameters", {})):
            # Resuming does not need them, and would refuse a file that holds code.
            checkpoint = {key: value for key, value in checkpoint.items() if key != "hyper_parameters"}
        torch.save(checkpoint, buffer)
        self._write(Path(path), buffer.getvalue())


class LastCheckpoint(Checkpoint):
    """Keep one checkpoint: from the end of a recent epoch, and finally from the end of training.

    So that saving takes little of a run's time, the wait between two saves is ``patience`` times as long as a save.
    """

    patience = 20

    def __init__(self, path: Path) -> None:
        self.path = path
        self.finished = False
        self._due = 0.0

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.should_stop = self.finished

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        # The last epoch is left to on_fit_end, when the other callbacks have put the best weights back.
        last = trainer.should_stop or trainer.current_epoch + 1 == trainer.max_epochs
        start = time.monotonic()
        # Every process has to take part in a save, so the first one's clock decides.
        if not last and trainer.strategy.broadcast(start >= self._due):
            trainer.save_checkpoint(self.path, weights_only=False)
            self._due = start + self.patience * (time.monotonic() - start)

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self.finished:
            self.finished = True
            trainer.save_checkpoint(self.path, weights_only=False)

    def state_dict(self) -> dict[str, Any]:
        return {"finished": self.finished}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.finished = state_dict["finished"]
