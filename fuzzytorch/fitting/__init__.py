"""One run, from settings to a trained, scored and saved model. ``Forecaster`` is the way to it."""

from fuzzytorch.fitting._forecasts import Forecasts as Forecasts
from fuzzytorch.fitting._run import fit as fit, run as run
from fuzzytorch.fitting._scoring import mase_units as mase_units

__all__: list[str] = []
