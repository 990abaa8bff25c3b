"""Metrics, significance tests, and the baselines that every model is set beside."""

from fuzzytorch.evaluation._baselines import (
    persistence as persistence,
    ridge as ridge,
    seasonal_naive as seasonal_naive,
)
from fuzzytorch.evaluation._chronos import (
    CHRONOS as CHRONOS,
    chronos as chronos,
    chronos_model as chronos_model,
    chronos_quantiles as chronos_quantiles,
    chronos_task as chronos_task,
)
from fuzzytorch.evaluation._intervals import (
    VOLATILITY_ROWS as VOLATILITY_ROWS,
    Intervals as Intervals,
    volatility as volatility,
)
from fuzzytorch.evaluation._lstm import lstm as lstm
from fuzzytorch.evaluation._metrics import forecast_metrics, pinball as pinball
from fuzzytorch.evaluation._regressors import regression as regression, seed_keys as seed_keys
from fuzzytorch.evaluation._seasons import (
    seasonal_changes as seasonal_changes,
    seasons_of_values as seasons_of_values,
    steadiest_season as steadiest_season,
    suited_window as suited_window,
)
from fuzzytorch.evaluation._significance import Significance, diebold_mariano, welch
from fuzzytorch.evaluation._statistical import STATISTICAL as STATISTICAL, statistical as statistical
from fuzzytorch.evaluation._trees import boosted_trees as boosted_trees
from fuzzytorch.evaluation._verdict import (
    TIE as TIE,
    comparison as comparison,
    error_table as error_table,
    interval_sentence as interval_sentence,
    verdict as verdict,
)

__all__ = ["Significance", "diebold_mariano", "forecast_metrics", "welch"]
