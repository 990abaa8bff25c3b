"""What a finished run leaves in its folder."""

import numpy as np

from fuzzytorch._forecasting.predictors import Fitted, save_model
from fuzzytorch._learning.methods import Trained
from fuzzytorch._outputs.report import report_html, write_review
from fuzzytorch._outputs.storage import MODEL_FILE, RunFolder, csv_text, json_text, write_atomically
from fuzzytorch._runs.forecast._forecasts import Forecasts
from fuzzytorch._runs.forecast._scoring import run_mase_units


def _errors_by_series(trained: Trained, test: Forecasts) -> np.ndarray:
    """Each series' MAE and MASE, ``[series, 2]``. They are NaN for a lone series, which has the run's own figures."""
    n_series = test.problem.panel.n_series
    if n_series == 1 or not len(test.origins):
        return np.full((n_series, 2), np.nan)
    return np.column_stack([test.errors_by_series, test.errors_by_series / run_mase_units(trained)])


def write_results(folder: RunFolder, fitted: Fitted, trained: Trained, test: Forecasts) -> None:
    """Write the run's files. ``trained`` is the model that was scored, which a refit has replaced in ``fitted``."""
    save_model(fitted, folder.working / MODEL_FILE)
    ready = fitted.ready(needed=False)
    predictions = test.table
    forecast = fitted.continuation(ready)
    texts = {
        "metrics.json": json_text(fitted.metrics),
        "predictions.csv": csv_text(predictions),
        "forecast.csv": csv_text(forecast),
        "rules.md": fitted.rules.to_markdown(),
        "report.html": report_html(
            fitted, trained.problem.panel, ready, forecast, predictions, _errors_by_series(trained, test)
        ),
    }
    for name, text in texts.items():
        write_atomically(folder.working / name, text)
    if fitted.settings.logs_to_tensorboard:
        write_review(folder.working / "tensorboard", fitted, trained.predictor, trained.problem, predictions)
    folder.finish()
