"""SOIT2FNN-MO. The settings are described in docs/soit2fnn.md."""

from typing import Any, ClassVar

from fuzzytorch.models._tsk import RecipeModel
from fuzzytorch.nets import SOIT2FNNNet


class SOIT2FNNModel(RecipeModel):
    """Trains SOIT2FNN-MO, Yao et al.'s self-organising interval type-2 network for several steps ahead.

    It starts from one rule, and adds and removes rules between rounds of gradient training. By default the first input
    must be the target's latest value, on the targets' scale; see ``latest_input``.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        recipe: The way of training, as for :class:`TSKModel`. The authors use ``"sgd"``.
        **options: The arguments of :class:`~fuzzytorch.nets.SOIT2FNNNet`, and the training keywords of
            :class:`TSKModel`. Here ``self_organise`` is true by default, and ``n_rules`` (5) is the number of candidate
            rules.
    """

    _net = SOIT2FNNNet
    _starts_from_latest = True
    _defaults: ClassVar[dict[str, Any]] = {"n_rules": 5, "self_organise": True}

    def __init__(self, in_features: int, out_features: int, *, recipe: str = "adam", **options: Any) -> None:
        super().__init__(in_features, out_features, recipe=recipe, **options)
