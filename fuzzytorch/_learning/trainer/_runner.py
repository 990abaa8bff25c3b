"""Training a model on a problem, in one process or several."""

import signal
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import torch
from lightning.pytorch import LightningDataModule, Trainer
from lightning.pytorch.utilities.model_helpers import is_overridden

from fuzzytorch import models
from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.settings import ForeignModelSettings, RunSettings, preset, preset_names
from fuzzytorch._learning.trainer._drawn import DrawnWindows
from fuzzytorch._learning.trainer._processes import joined_by_others
from fuzzytorch._learning.trainer._trainer import build_trainer, quiet_lightning
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.models import Model


def model_class(name: str) -> type[Model]:
    return getattr(models, check_choice("model.module", name, models.__all__))


def _shards(module: str) -> bool:
    return module in models.__all__ and model_class(module)._shards


def check_trainer(settings: RunSettings) -> None:
    """Refuse trainer settings that cannot work, or not with this model, before anything is searched or written."""
    with quiet_lightning():
        size = build_trainer(settings, None, progress=False, validates=True).world_size
    # A class of the user's own says so itself, when its training begins.
    if size > 1 and not isinstance(settings.model, ForeignModelSettings) and not _shards(settings.model.module):
        able = [name for name in preset_names("model") if _shards(preset("model", name)["module"])]
        raise InputError(
            f"model={settings.model.name} cannot be shared among {size} processes: it is found by a "
            f"search, or reads its rows in order. Use trainer=cpu, or one of {', '.join(able)}."
        )


def _fit(model: Model, data: LightningDataModule, checkpoint: Path | None, trainer: Trainer) -> None:
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        trainer.fit(model._trained_module(), datamodule=data, ckpt_path=checkpoint, weights_only=True)
    except SystemExit:
        # Lightning turns Ctrl-C into an exit and ignores later ones, which would take a notebook's kernel with it.
        if trainer.interrupted:
            signal.signal(signal.SIGINT, on_interrupt)
            raise KeyboardInterrupt from None
        raise


def _join(fit: Callable[[Trainer], None], make_trainer: Callable[[], Trainer]) -> None:
    with quiet_lightning():
        fit(make_trainer())


@quiet_lightning()
def train(model: Model, data: LightningDataModule, settings: RunSettings, folder: RunFolder | None = None) -> None:
    """Fit the model, with its logs and checkpoints in ``folder``, and leave its net on the CPU."""
    working, checkpoint = (folder.working, folder.checkpoint) if folder else (None, None)
    progress = settings.progress and settings.trainer.max_epochs != 1
    validates = is_overridden("val_dataloader", data) and is_overridden("validation_step", model._trained_module())
    make_trainer = partial(build_trainer, settings, working, progress, validates)
    trainer = make_trainer(0)
    size = trainer.world_size
    launched = settings.trainer.launched_rank
    model.to(torch.float64 if trainer.precision == "64-true" else torch.float32)

    def fit_of(rank: int) -> Callable[[Trainer], None]:
        return partial(_fit, model, data.share(rank, size) if isinstance(data, DrawnWindows) else data, checkpoint)

    def task_of(rank: int) -> Callable[[], None]:
        return partial(_join, fit_of(rank), partial(make_trainer, rank))

    backend = "nccl" if trainer.strategy.root_device.type == "cuda" else "gloo"
    with joined_by_others(task_of, size, backend) if size > 1 and launched is None else nullcontext():
        fit_of(launched or 0)(trainer)
    model.net.cpu().eval()
