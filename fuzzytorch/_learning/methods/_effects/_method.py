"""Learning the effects, and then a baseline for the series without them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fuzzytorch._forecasting.predictors import EffectsPredictor, Predictor, TableEffects, latest_value_window
from fuzzytorch._inputs.samples import Problem, RawProblem
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.methods._effects._learner import EffectLearner
from fuzzytorch._learning.methods._effects._rival import winning_lag_search
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._logs import log
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.explain import ordinary_sentences

_LAGS_WON = (
    "Rules on the lags of all columns were clearly more accurate than a baseline with effects, and are used instead. "
    "To have effects all the same, set model.add_rules."
)


def _with_panel(problem: Problem, panel: Panel) -> Problem:
    return replace(problem, panel=panel)


class WithEffects(Method):
    """The effects of the model that is scored are learnt from the rows before the test, and the final ones from all.

    Args:
        baseline_method: Makes the method for a problem that has nothing but the target.
    """

    def __init__(
        self, settings: RunSettings, problem: Problem, baseline_method: Callable[[RunSettings, Problem], Method]
    ) -> None:
        super().__init__(settings, problem)
        self._baseline_method = baseline_method
        self._learner = EffectLearner(settings, problem)
        self._rival: Method | None = None

    def _baseline_for(self, effects: TableEffects) -> Method:
        panel = effects.removed_from(self.problem.panel)
        return self._baseline_method(self.settings, _with_panel(self.problem, panel))

    def check(self) -> None:
        self._baseline_for(TableEffects([], [], [])).check()

    def _predictor(self, baseline: Predictor, effects: TableEffects, known: np.ndarray) -> EffectsPredictor:
        ordinary = ordinary_sentences(self._baseline.problem.panel.take(known), self._trained_baseline.seasons)
        return EffectsPredictor(baseline, replace(effects, ordinary=ordinary))

    def fit(self, folder: RunFolder | None) -> Trained:
        self.check()
        problem = self.problem
        if folder:
            folder.start(self.settings, problem.panel.fingerprint(), afresh=True)
        effects = self._learner.learn(problem.before_test, folder)
        self._baseline = self._baseline_for(effects)
        trained = self._baseline.fit(folder)
        self._trained_baseline = trained
        scored = RawProblem.of(replace(problem, split=trained.problem.split), latest_value_window(problem.steps))
        predictor = self._predictor(trained.predictor, effects, problem.before_test)
        asks_for_effects = (
            self.settings.rules is not None or getattr(self.settings.model, "add_rules", None) is not None
        )
        if self._learner.words.columns and not asks_for_effects:
            rival = winning_lag_search(self.settings, problem, predictor)
            if rival:
                self._rival = rival
                log.info(_LAGS_WON)
                return replace(rival.solve(None), notes=[*trained.notes, _LAGS_WON], spec=trained.spec)
        return replace(trained, problem=scored, predictor=predictor)

    def refit(self, trained: Trained) -> Predictor:
        if self._rival:
            return self._rival.refit(trained)
        panel = self.problem.panel
        effects = self._learner.learn(panel.is_past)
        without = effects.removed_from(panel)
        earlier = self._trained_baseline
        self._baseline.problem = _with_panel(self._baseline.problem, without)
        baseline = self._baseline.refit(replace(earlier, problem=_with_panel(earlier.problem, without)))
        return self._predictor(baseline, effects, panel.is_past)
