"""What the predictors of nets on raw windows have in common."""

import numpy as np

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._portable import Portable, portable_on_raw_windows
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, Predictor
from fuzzytorch._inputs.samples import LEAST_HISTORY, Part, Problem, RawWindow, RawWindows, Windows
from fuzzytorch._inputs.series import Panel


def holding_the_forecast(columns: Columns, least_width: np.ndarray | float = 0.0) -> Columns:
    """Widen any band until it holds the forecast. The mean of rare counts can lie above their upper quantile."""
    if "lower" not in columns:
        return columns
    forecast = columns["forecast"]
    lower = np.minimum(columns["lower"], forecast - least_width)
    return columns | {"lower": lower, "upper": np.maximum(columns["upper"], forecast + least_width)}


class RawPredictor(Predictor):
    """A predictor whose net scales each window and holds its band itself."""

    least_history = LEAST_HISTORY
    endings_suffice = True
    gives_any_quantile = True

    window: RawWindow

    def windows(self, panel: Panel, max_gap: int) -> Windows:
        return RawWindows(panel, self.window, max_gap)

    def portable(self, endings: Endings) -> Portable:
        return portable_on_raw_windows(self.net, self.window, endings)

    def part_forecasts(self, problem: Problem, part: Part, levels: Levels) -> Columns:
        return self.scored_forecasts(problem.windows, problem.origins[part], levels)

    def endings(self, panel: Panel, max_gap: int) -> Endings:
        # Across daylight saving, a window reaches an hour further back.
        has_zone = panel.clock.unit == "second" and getattr(panel.stamps, "tz", None)
        n_extra = int(3600 // panel.clock.count) if has_zone else 0
        return Endings.of(panel, self.window.reach + n_extra, panel)

    def final_forecasts(self, endings: Endings, levels: Levels) -> Columns:
        return self.forecasts(endings.windows(self.window), endings.origins, levels)
