"""Possible futures of all series together, and their sums over steps and over groups."""

from fuzzytorch._forecasting.totals._futures import Futures as Futures
from fuzzytorch._forecasting.totals._groups import Grouping as Grouping
from fuzzytorch._forecasting.totals._history import summed_history as summed_history
from fuzzytorch._forecasting.totals._learning import dependence_to_store as dependence_to_store

__all__: list[str] = []
