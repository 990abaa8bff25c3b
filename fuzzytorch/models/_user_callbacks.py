"""A model's own callbacks give way to those that the user has given the Trainer."""

from typing import Any, TypeVar

from lightning.pytorch import Callback, Trainer
from lightning.pytorch.callbacks import EarlyStopping

from fuzzytorch.callbacks import KeepBest

_C = TypeVar("_C", bound=Callback)
# Marks a callback that a model brought. A Trainer keeps those after its run, and they are not the user's.
_MARK = "_brought_by_model"


class UserCallbacks:
    """The callbacks that the user gave a Trainer, which Lightning would otherwise replace by the model's."""

    def __init__(self, trainer: Trainer | None) -> None:
        self._trainer: Any = trainer
        self._users = [one for one in getattr(trainer, "callbacks", []) if not hasattr(one, _MARK)]
        self._taken: list[Callback] = []

    def _take(self, kind: type[_C]) -> _C | None:
        found = next((one for one in self._users if isinstance(one, kind)), None)
        self._taken += [found] if found else []
        return found

    def instead_of(self, default: _C) -> _C:
        """The user's callback of the same class, or else the model's."""
        found = self._take(type(default))
        if found:
            return found
        setattr(default, _MARK, True)
        return default

    def stopper(self, default: KeepBest) -> KeepBest:
        """The callback that keeps the best weights. It leaves stopping to a user's ``EarlyStopping``."""
        chosen = self.instead_of(default)
        if chosen is not default:
            return chosen
        # A SelfOrganisation cannot be replaced by a plain KeepBest, so it takes on that one's patience.
        plain = self._take(KeepBest)
        if plain:
            default.patience = plain.patience
            default.min_epochs = plain.min_epochs
        default._stops = plain is not None or not any(isinstance(one, EarlyStopping) for one in self._users)
        return default

    def in_order(self, *callbacks: Callback) -> list[Callback]:
        """The list for ``configure_callbacks``. Its members leave the Trainer, which appends them in this order."""
        if self._trainer:
            self._trainer.callbacks = [one for one in self._users if not any(one is other for other in self._taken)]
        return list(callbacks)
