"""Learning from newer rows without starting again."""

from fuzzytorch._forecasting.updates._in_turn import forecasts_in_turn as forecasts_in_turn
from fuzzytorch._forecasting.updates._updating import first_memory as first_memory, updated as updated

__all__: list[str] = []
