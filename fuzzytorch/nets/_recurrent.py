"""What the rest of the library asks of a net with a state."""

from torch import Tensor

from fuzzytorch.nets._net import Net


class RecurrentNet(Net):
    """Takes rows in time order, and takes and returns its state like ``nn.GRU``."""

    def forward(self, x: Tensor, state: Tensor | None = None, restart: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Forecast from rows in time order.

        Args:
            x: The inputs ``[time, in_features]``.
            state: The state that the call for the preceding rows returned; by default the starting state.
            restart: Booleans ``[time]``. The state goes back to its start before each row where one is true.

        Returns:
            The forecasts ``[time, out_features]``, and the state to pass with the rows that follow.
        """
        raise NotImplementedError

    def state_functions(self, x: Tensor, restart: Tensor) -> tuple[Tensor, Tensor] | None:
        """Return the value ``[time, states, steps]`` and the weight ``[time, states]`` of each state's function.

        A net that does not switch between functions returns None.
        """
        return None
