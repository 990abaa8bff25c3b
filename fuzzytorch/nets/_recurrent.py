"""What the rest of the library asks of a net with a state."""

from torch import Tensor

from fuzzytorch.nets._net import Net


class RecurrentNet(Net):
    """Takes rows in time order, and takes and returns its state like ``nn.GRU``."""

    def forward(self, x: Tensor, state: Tensor | None = None, restart: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Forecasts ``[time, steps]`` from ``x [time, in_features]``, and the state for the row after the last.

        Where ``restart [time]`` is true, the state goes back to its start before that row.
        """
        raise NotImplementedError

    def state_functions(self, x: Tensor, restart: Tensor) -> tuple[Tensor, Tensor] | None:
        """For a net that switches between functions: their values ``[time, states, steps]``, and the weight of
        each ``[time, states]``."""
        return None
