"""Anyone's module, as a net."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure import fuzzy_layers
from fuzzytorch.layers import ModuleBank
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import RuleBase


class ForeignNet(Net):
    """Has no rule bases of its own, since a fuzzy layer in the ``module`` need not test the inputs, nor conclude the
    forecast. ``explain.inner_rules`` finds such layers."""

    def __init__(self, module: nn.Module, in_features: int, out_features: int) -> None:
        super().__init__(in_features=in_features, out_features=out_features)
        self.module = module
        self._try_out()

    @torch.no_grad()
    def _try_out(self) -> None:
        """Find a misfit before training does. This also gives lazy layers their sizes."""
        like = next(self.parameters(), None)
        if like is None:
            raise InputError(f"{type(self.module).__name__} has no parameters to train.")
        x = torch.zeros(2, self.arguments["in_features"], dtype=like.dtype)
        modes = [one.training for one in self.modules()]
        try:
            self.eval()(x)
        except (NotImplementedError, RuntimeError, TypeError) as error:
            raise InputError(
                f"{type(self.module).__name__}.forward must take inputs of shape [rows, {x.shape[1]}]: {error}"
            ) from error
        for one, training in zip(self.modules(), modes, strict=True):
            one.training = training

    def forward(self, x: Tensor) -> Tensor:
        y = self.module(x)
        steps = self.arguments["out_features"]
        y = y[:, None] if isinstance(y, Tensor) and y.ndim == 1 else y
        if not isinstance(y, Tensor) or y.shape[1:] != (steps,):
            got = f"shape {list(y.shape)}" if isinstance(y, Tensor) else f"a {type(y).__name__}"
            raise InputError(f"{type(self.module).__name__} must return forecasts [rows, {steps}], got {got}.")
        return y

    @property
    def n_rules(self) -> int:
        stacked = sum(part.n_rules * part.n_modules for part in self.modules() if isinstance(part, ModuleBank))
        return stacked + sum(layer.n_rules for layer in fuzzy_layers(self.module))

    @property
    def description(self) -> str:
        made = f"The forecast is made by {type(self.module).__name__}"
        if not self.n_rules:
            return f"{made}, which has no rules to show."
        return (
            f"{made}, and these are the fuzzy layers within it. What the net works out before a layer is called h1, h2 "
            "and so on, with words that each cover a fifth of the range of its sets. A conclusion that is not the "
            "forecast itself is called z1, z2 and so on."
        )

    def rule_bases(self) -> list[RuleBase]:
        return []

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        return [], {type(self.module).__name__: self(x)}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return []
