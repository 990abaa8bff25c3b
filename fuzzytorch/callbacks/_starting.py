"""What a fit starts from."""

from collections.abc import Iterable

from lightning.pytorch import LightningModule, Trainer
from torch import Tensor


def is_starting(trainer: Trainer) -> bool:
    """Whether this fit begins, and does not go on from a checkpoint."""
    return trainer.current_epoch == 0 and trainer.global_step == 0


def given_tensors(module: LightningModule) -> dict[str, Tensor]:
    """The tensors of a model's net that were loaded, set by hand or trained before this fit, by their names."""
    names = getattr(module, "_given", ())
    if not names:
        return {}
    net = module.get_submodule("net")
    return {name: tensor for name, tensor in net.state_dict(keep_vars=True).items() if name in names}


def any_given(module: LightningModule, tensors: Iterable[Tensor]) -> bool:
    return not {id(one) for one in given_tensors(module).values()}.isdisjoint(map(id, tensors))
