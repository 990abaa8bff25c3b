"""A fitted model, and its file."""

from fuzzytorch._forecasting.predictors._baseline_predictor import (
    BaselinePredictor as BaselinePredictor,
    baseline_window as baseline_window,
)
from fuzzytorch._forecasting.predictors._bounds import bounds_of as bounds_of, within_bounds as within_bounds
from fuzzytorch._forecasting.predictors._dependence import Dependence as Dependence
from fuzzytorch._forecasting.predictors._effects_predictor import (
    EffectsPredictor as EffectsPredictor,
    latest_value_window as latest_value_window,
)
from fuzzytorch._forecasting.predictors._endings import Endings as Endings
from fuzzytorch._forecasting.predictors._fitted import Fitted as Fitted, levels_of as levels_of
from fuzzytorch._forecasting.predictors._free_run import (
    RunawayError as RunawayError,
    free_run as free_run,
    warm_up_rows as warm_up_rows,
)
from fuzzytorch._forecasting.predictors._lag_predictor import LagPredictor as LagPredictor
from fuzzytorch._forecasting.predictors._memory import Memory as Memory
from fuzzytorch._forecasting.predictors._model_file import load_model as load_model, save_model as save_model
from fuzzytorch._forecasting.predictors._portable import Portable as Portable
from fuzzytorch._forecasting.predictors._predictor import (
    Columns as Columns,
    Levels as Levels,
    Predictor as Predictor,
    checked_finite as checked_finite,
)
from fuzzytorch._forecasting.predictors._profiling import example_origins as example_origins, profile_of as profile_of
from fuzzytorch._forecasting.predictors._raw_predictor import holding_the_forecast as holding_the_forecast
from fuzzytorch._forecasting.predictors._siblings import SharedSeason as SharedSeason
from fuzzytorch._forecasting.predictors._splitting import Split as Split
from fuzzytorch._forecasting.predictors._table_effects import Ahead as Ahead, TableEffects as TableEffects
from fuzzytorch._forecasting.predictors._window_predictor import (
    WindowPredictor as WindowPredictor,
    forecasts_and_spreads as forecasts_and_spreads,
    raw_window as raw_window,
)

__all__: list[str] = []
