"""Models and baselines, fitted and scored on successive folds. Start from ``Forecaster.backtest``."""

from fuzzytorch.backtest._result import Backtest

__all__ = ["Backtest"]
