"""Least-squares rules on lags that a search over folds has chosen."""

from fuzzytorch._learning.methods._lag_search._choosing import Choice as Choice
from fuzzytorch._learning.methods._lag_search._method import LagSearch as LagSearch

__all__: list[str] = []
