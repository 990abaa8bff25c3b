"""What forecasting asks of a trained model."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._portable import Portable
from fuzzytorch._forecasting.predictors._table_effects import TableEffects
from fuzzytorch._inputs.samples import Part, Problem, Window, Windows
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.explain import Breakdown, NamedRules, Subject
from fuzzytorch.nets import Net

# ``forecast``, and any of ``lower``, ``upper`` and quantiles such as ``q0.1``. Each is ``[origins, steps]``.
Columns = dict[str, np.ndarray]


class Levels(NamedTuple):
    """What is wanted beside the forecast: the share that the band should hold, and quantiles."""

    coverage: float | None = None
    quantiles: tuple[float, ...] = ()

    @property
    def quantile_columns(self) -> list[str]:
        return [f"q{level}" for level in self.quantiles]

    @property
    def by_column(self) -> dict[str, float]:
        """The level of the quantile in each column, the band's edges first."""
        band = {"lower": 0.5 - self.coverage / 2, "upper": 0.5 + self.coverage / 2} if self.coverage else {}
        return band | dict(zip(self.quantile_columns, self.quantiles, strict=True))


class Predictor(ABC):
    """A trained net, with what turns a series into its inputs and its outputs into forecasts.

    The net is on the CPU, in float64 and in evaluation mode.

    Attributes:
        shares: For each rule base, each rule's mean weight on the training samples.
        effects: The rules that it adds to the forecasts of its ``baseline``, or None if it is all one model.
        kind: Its name in the model file.
        least_history: The fewest rows from which a forecast tells something about the model.
        endings_suffice: Whether its endings hold the last rows as they were read, and so all that an update needs.
        gives_any_quantile: Whether it can be asked for other levels than those that it was fitted with.
        rules_read_window: Whether the rules' inputs are the window's own values, and not quantities derived from them.
        concludes_forecasts: Whether its named rules conclude with forecasts, and not with the weights of terms.
        has_plain_rules: Whether its rules may be told by their averages, in everyday words.
    """

    effects: TableEffects | None = None
    kind: ClassVar[str]
    least_history: ClassVar[int] = 1
    endings_suffice: ClassVar[bool] = False
    gives_any_quantile: ClassVar[bool] = False
    rules_read_window: ClassVar[bool] = False
    concludes_forecasts: ClassVar[bool] = True
    has_plain_rules: ClassVar[bool] = True

    net: Net
    window: Window
    shares: list[list[float]]

    @property
    def baseline(self) -> "Predictor":
        """The predictor without its effects."""
        return self

    def changed(self, baseline: "Predictor", effects: TableEffects | None) -> "Predictor":
        """The like of this predictor, with another baseline and other effects."""
        return baseline

    def ready(self, endings: Endings, needed: bool = True) -> Endings:
        """Keep the series that can be forecast, and warn of the others. If one is ``needed``, none is an error."""
        return endings.ready(self.window, needed)

    @property
    def description(self) -> str:
        """What the rules alone do not say about how the forecast is made."""
        return self.net.description

    @abstractmethod
    def windows(self, panel: Panel, max_gap: int) -> Windows:
        """Lay the model's window over these series."""

    @abstractmethod
    def forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        """Forecast from any origins. The net must not be recurrent."""

    def scored_forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        """As :meth:`forecasts`, but a step that lies past the end of the data from every origin may be NaN."""
        return self.forecasts(windows, origins, levels)

    @abstractmethod
    def part_forecasts(self, problem: Problem, part: Part, levels: Levels) -> Columns:
        """Forecast from all origins of a part of the problem. This serves a recurrent net too."""

    @abstractmethod
    def endings(self, panel: Panel, max_gap: int) -> Endings:
        """Take from these series all that is needed to forecast past their ends."""

    @abstractmethod
    def final_forecasts(self, endings: Endings, levels: Levels) -> Columns:
        """Forecast past the end of each series."""

    @abstractmethod
    def named_rules(self, columns: list[str]) -> list[NamedRules]:
        """The rules, in the names and units of these columns."""

    @abstractmethod
    def input_names(self, columns: list[str]) -> list[str]:
        """The names of the :meth:`rule_inputs`."""

    @abstractmethod
    def rule_inputs(self, endings: Endings) -> np.ndarray:
        """The values that the named rules read for the final forecasts, ``[series, steps, inputs]``."""

    @abstractmethod
    def explanation(self, endings: Endings, bases: list[NamedRules]) -> pd.DataFrame:
        """What each rule adds to the final forecasts. The column ``series`` is a position among the endings."""

    @property
    def has_breakdown(self) -> bool:
        """Whether it is one rule base that concludes with the forecast itself, as :meth:`breakdown` needs."""
        return True

    @property
    def has_parts(self) -> bool:
        """Whether that breakdown also sums to the forecast, which type reduction would prevent."""
        return True

    @abstractmethod
    def breakdown(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Breakdown:
        """Split the forecasts from these origins by rule and by part. ``x`` replaces their inputs, if it is given."""

    @abstractmethod
    def subject(self, place: int, panel: Panel) -> Subject:
        """Everyday words for the input at this ``place``, which a condition tests."""

    @abstractmethod
    def packed(self) -> dict[str, Any]:
        """Its entries for the model file, other than the net and the shares."""

    @classmethod
    @abstractmethod
    def unpacked(cls, net: Any, content: dict[str, Any], settings: RunSettings) -> Self:
        """Build it again from its net and its entries in the model file."""

    @abstractmethod
    def band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        """What :meth:`recalibrated` needs to know of each origin. ``sizes`` are their mean absolute errors."""

    @abstractmethod
    def recalibrated(self, evidence: dict[str, Tensor], sums: dict[str, Tensor], levels: Levels) -> "Predictor":
        """The predictor with its band fitted to the :meth:`band_evidence`. ``sums`` last from one update to the next.

        The net may be changed in place.
        """

    @abstractmethod
    def portable(self, endings: Endings) -> Portable:
        """The forecast as one module that other software can run, from a window in the user's units."""

    def conclusion_range(self) -> tuple[bool, np.ndarray]:
        """Whether the rules conclude a change from their first input, and the range of that conclusion, if known."""
        return True, np.zeros(2)

    def state_functions(self, problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
        """For a net with fuzzy states, each state's test forecast of the first step, and the state's weight."""
        return None


def checked_finite(forecasts: np.ndarray) -> np.ndarray:
    """Return the forecasts, or refuse them if any is NaN or infinite."""
    if not np.isfinite(forecasts).all():
        raise InputError("The forecast is not finite. Look for an extreme value in the data.")
    return forecasts
