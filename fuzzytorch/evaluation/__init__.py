"""Metrics, significance tests, and the baselines that every model is set beside."""

from fuzzytorch.evaluation._metrics import forecast_metrics
from fuzzytorch.evaluation._significance import Significance, diebold_mariano, welch

__all__ = ["Significance", "diebold_mariano", "forecast_metrics", "welch"]
