"""Metrics, and the baselines that every model is set beside."""

from fuzzytorch.evaluation._metrics import forecast_metrics

__all__ = ["forecast_metrics"]
