"""A fitted model as one module, from the raw window to the forecast in the user's units."""

import copy

import torch
from torch import Tensor, nn

from fuzzytorch.export._fitted import Fitted
from fuzzytorch.nets._recurrent import RecurrentNet


class InUnits(nn.Module):
    """A copy of the net, with the changes and the scaling before it and their inverses after it.

    Shape:
        window ``[batch, inputs]``; returns the forecast ``[batch, steps]``. A recurrent net takes and returns a
        state ``[batch, n_state]`` too: each row is then one time step of a series of its own.
    """

    references: Tensor
    is_change: Tensor
    means: Tensor
    scales: Tensor

    def __init__(self, fitted: Fitted) -> None:
        super().__init__()
        self.net = copy.deepcopy(fitted.net).requires_grad_(False)
        self.adds_latest = fitted.window.form == "changes"
        self.register_buffer("references", torch.tensor(fitted.window.references))
        self.register_buffer("is_change", self.references != torch.arange(len(self.references)))
        # A buffer called "mean" would clash in the graph with the result of the operator of that name.
        self.register_buffer("means", torch.tensor(fitted.scaling.mean))
        self.register_buffer("scales", torch.tensor(fitted.scaling.scale))
        is_recurrent = isinstance(self.net, RecurrentNet)
        self.n_state = self.net(self.means[None, :-1])[1].shape[-1] if is_recurrent else 0
        self.eval()

    def forward(self, window: Tensor, state: Tensor | None = None) -> tuple[Tensor, ...]:
        x = torch.where(self.is_change, window.index_select(1, self.references) - window, window)
        x = (x - self.means[:-1]) / self.scales[:-1]
        if state is None:
            return (self._restore(self.net(x), window),)
        y, state = self.net(x[:, None], state)
        return self._restore(y[:, 0], window), state

    def _restore(self, y: Tensor, window: Tensor) -> Tensor:
        y = y * self.scales[-1] + self.means[-1]
        return y + window[:, :1] if self.adds_latest else y
