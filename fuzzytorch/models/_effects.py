"""The model that learns the default forecaster's effects."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

from fuzzytorch.callbacks import EffectSearch
from fuzzytorch.layers import Effects, plain_effect
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import EffectsNet


class EffectsModel(SearchModel):
    """Learns a few effects, rules that say what makes a row differ from an ordinary one. It takes no gradient steps.

    A batch is ``(x, y)`` in time order, where ``x [rows, in_features]`` holds what is known of each row and ``y`` its
    target. For several series it is ``(x, y, observed, restart)``, with ``restart`` true in each one's first row.
    After a fit, ``net.layer`` is the ``Effects`` layer. The net has no baseline of its own, so its errors are not
    logged. ``effects/loss_left`` is the share of the error in following the level and seasons that the rules leave.

    Args:
        in_features: The number of inputs.
        seasons, horizon, max_rules, inputs, given: As for :class:`~fuzzytorch.callbacks.EffectSearch`.
    """

    _shards = True
    net: EffectsNet
    search: EffectSearch

    def __init__(
        self,
        in_features: int,
        *,
        seasons: Sequence[int] = (),
        horizon: int = 1,
        max_rules: int | None = None,
        inputs: Sequence[Mapping[str, Any]] | None = None,
        given: Sequence[Any] = (),
    ) -> None:
        super().__init__(EffectSearch(seasons, horizon, max_rules, inputs, given), fine_tune=0)
        effects = Effects(in_features, [one[0] for one in given]).given
        given = [[plain_effect(effect), *one[1:]] for effect, one in zip(effects, given, strict=True)]
        self.save_hyperparameters(logger=False)
        self.hparams["given"] = given
        # DDP refuses a module without parameters, and the search replaces the net anyway.
        self.net = EffectsNet(in_features, [([], 0.0)])
        self._mark_as_built()

    def configure_optimizers(self) -> torch.optim.Optimizer:
        """Return an optimiser that moves nothing, since the search solves the amounts."""
        return torch.optim.SGD(self.parameters(), lr=0.0)

    def _evaluate(self, name: str, batch: tuple[Tensor, ...], state: Tensor | None) -> None:
        """Log the share of the error that the rules leave, where a callback watches a loss."""
        self.log(name, torch.tensor(self.search.state.get("loss", 1.0)), on_step=False, on_epoch=True, batch_size=1)
