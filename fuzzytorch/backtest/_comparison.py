"""A backtest as plain settings, which can be sent to another process."""

from dataclasses import dataclass
from typing import Any

from fuzzytorch._errors import memory_checked
from fuzzytorch._inputs.series import read_panel
from fuzzytorch._inputs.settings import Config, RunSettings, plain_values
from fuzzytorch.backtest._plan import Plan, make_plan
from fuzzytorch.backtest._rivals import without_rivals

# The arguments of Forecaster.backtest that the command takes as keys, and their defaults.
OPTIONS: dict[str, Any] = {
    "models": None,
    "baselines": None,
    "folds": 5,
    "window": "expanding",
    "seeds": 1,
    "season": None,
    "update": False,
    "cutoffs": None,
    "forecasts": None,
}


@dataclass(frozen=True)
class Comparison:
    """The settings that all models share, the ``OPTIONS`` with a ``grid``, and ``composed`` as for ``make_plan``."""

    config: Config
    options: dict[str, Any]
    composed: dict[str, Config]

    @memory_checked()
    def plan(self) -> Plan:
        """Read the data, and check all that can be checked without torch."""
        settings = RunSettings.given(self.config)
        data, panel = read_panel(None, settings.data, settings.limits)
        options = OPTIONS | plain_values(self.options)
        rivals: dict[str, Any] = {}
        options["models"] = without_rivals(options["models"], rivals)
        options["baselines"] = without_rivals(options["baselines"], rivals)
        return make_plan(settings.changed(data=data), panel, rivals=rivals, composed=self.composed, **options)
