"""The evolving systems as nets: their forecast in torch, with all that they need to go on learning."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from fuzzytorch._learning.evolving import LEAST_FIRING, EvolvingSystem, evolving_system
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import FuzzySet, Rule, RuleBase

_FAR_AWAY = f"Far from all rules, where each fires below {LEAST_FIRING:g}, they count alike."
_DESCRIPTIONS = {
    "gaussian": _FAR_AWAY,
    "cauchy": _FAR_AWAY,
    "multivariable": f"A rule is one Gaussian over all inputs, and its sets are that Gaussian's shadows. {_FAR_AWAY}",
    "winner": "Each rule concludes by a kernel model. Its formula is that model's tangent at the rule's center.",
}


def _centered(vectors: Tensor) -> Tensor:
    shifted = vectors - vectors[..., :1]
    return shifted - shifted.sum(-1, keepdim=True) / vectors.shape[-1]


class EvolvingNet(Net):
    """An evolving fuzzy system as a module, which holds all that the system needs to forecast and to go on learning.

    :class:`~fuzzytorch.models.EvolvingModel` makes a fitted one.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        system: The system's name, as for that model.
        settings: The system's settings.
        shapes: The shapes of a fitted system's arrays, so that its state dict can be loaded. Without them the net has
            learnt one sample of zeros.
    """

    centers: Tensor
    coefficients: Tensor
    widths: Tensor
    precisions: Tensor
    dictionaries: Tensor

    def __init__(
        self,
        in_features: int,
        out_features: int,
        system: str = "ets",
        settings: dict[str, Any] | None = None,
        shapes: dict[str, list[int]] | None = None,
    ) -> None:
        learner = evolving_system(system, settings or {})
        if shapes is None:
            learner.learn(np.zeros((1, in_features)), np.zeros((1, out_features)))
            state = {
                key: torch.tensor(values, dtype=torch.get_default_dtype()) for key, values in learner.state().items()
            }
        else:
            state = {key: torch.zeros(shape) for key, shape in shapes.items()}
        shapes = {key: list(values.shape) for key, values in state.items()}
        super().__init__(
            in_features=in_features, out_features=out_features, system=system, settings=learner.settings, shapes=shapes
        )
        self._firing = learner.firing
        self.coefficients = nn.Parameter(state.pop("coefficients"))
        for key, values in state.items():
            self.register_buffer(key, values)

    @classmethod
    def _of(cls, system: EvolvingSystem, out_features: int) -> "EvolvingNet":
        state = system.state()
        shapes = {key: list(values.shape) for key, values in state.items()}
        net = cls(state["centers"].shape[1], out_features, system.name, system.settings, shapes).double()
        for key, values in state.items():
            getattr(net, key).detach().copy_(torch.from_numpy(values))
        return net

    def _system(self) -> EvolvingSystem:
        """A system that goes on from this net's state, and shares no memory with it."""
        system = evolving_system(self._arguments["system"], self._arguments["settings"])
        system.restore({key: values.cpu().numpy() for key, values in self.state_dict().items()})
        return system

    @property
    def n_rules(self) -> int:
        return len(self.centers)

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self._firing]

    def _winners(self, x: Tensor) -> Tensor:
        closeness = (1 - (x[..., None, :] - self.centers).square().sum(-1).sqrt() / x.shape[-1]).clamp_min(0)
        inputs = _centered(x)[..., None, :]
        centers = _centered(self.centers)
        norms = (inputs.square().sum(-1) * centers.square().sum(-1)).sqrt()
        agreement = torch.where(norms > 0, (1 + (inputs * centers).sum(-1) / norms).clamp_min(0) / 2, 1.0)
        return (closeness * agreement).argmax(-1)

    def _weights(self, x: Tensor) -> Tensor:
        if self._firing == "winner":
            return (self._winners(x)[..., None] == torch.arange(self.n_rules, device=x.device)).to(x.dtype)
        deviations = x[..., None, :] - self.centers
        if self._firing == "multivariable":
            log_firing = -(torch.einsum("...ri,rij->...rj", deviations, self.precisions) * deviations).sum(-1) / 2
        elif self._firing == "cauchy":
            log_firing = -(1 + (deviations / self.widths).square()).log().sum(-1)
        else:
            log_firing = -(deviations / self.widths).square().sum(-1) / 2
        return log_firing.clamp_min(math.log(LEAST_FIRING)).softmax(-1)

    def _bumps(self, x: Tensor, rules: Tensor) -> Tensor:
        """What each entry in the dictionary of each row's rule adds: ``[..., entries, steps]``."""
        distances = ((x[..., None, :] - self.dictionaries[rules]) / self.widths[rules][..., None, :]).square().sum(-1)
        return (-distances / 2).exp()[..., None] * self.coefficients[rules]

    def _contributions(self, x: Tensor) -> Tensor:
        if self._firing == "winner":
            return self._weights(x)[..., None] * self(x)[..., None, :]
        conclusions = (x @ self.coefficients[..., 1:].flatten(0, 1).T).unflatten(-1, self.coefficients.shape[:2])
        return self._weights(x)[..., None] * (conclusions + self.coefficients[..., 0])

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, out_features]`` for ``x [rows, in_features]``."""
        return (self._bumps(x, self._winners(x)) if self._firing == "winner" else self._contributions(x)).sum(-2)

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        return [self._contributions(x)], {}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self._weights(x)]

    def _formulas(self) -> tuple[Tensor, Tensor]:
        """Slopes ``[rules, steps, inputs]`` and intercepts ``[rules, steps]``."""
        if self._firing != "winner":
            return self.coefficients[..., 1:].clone(), self.coefficients[..., 0].clone()
        bumps = self._bumps(self.centers, torch.arange(self.n_rules, device=self.centers.device))
        slopes = bumps.mT @ ((self.dictionaries - self.centers[:, None]) / self.widths[:, None] ** 2)
        return slopes, bumps.sum(1) - (slopes * self.centers[:, None]).sum(-1)

    @torch.no_grad()
    def rule_bases(self) -> list[RuleBase]:
        joint = self._firing == "multivariable"
        widths = self.precisions.inverse().diagonal(dim1=1, dim2=2).sqrt() if joint else self.widths
        shape, others = ("bell", {"slopes": 1.0}) if self._firing == "cauchy" else ("gaussian", {})
        conditions = [
            {
                j: FuzzySet(shape, {"centers": center, "widths": width, **others})
                for j, (center, width) in enumerate(rule)
            }
            for rule in torch.stack([self.centers, widths], -1).tolist()
        ]
        slopes, intercepts = (part.cpu() for part in self._formulas())
        rules = [Rule(*parts) for parts in zip(conditions, slopes, intercepts, strict=True)]
        return [RuleBase(rules, "product" if self._firing in ("gaussian", "cauchy") else self._firing)]
