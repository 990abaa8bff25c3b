"""One run, from settings to a trained, scored and saved model. ``Forecaster`` is the way to it."""

from fuzzytorch._runs.forecast._forecasts import Forecasts as Forecasts
from fuzzytorch._runs.forecast._run import fit as fit, run as run
from fuzzytorch._runs.forecast._scoring import mase_units as mase_units

__all__: list[str] = []
