"""``model=auto``: pretrained rules, tuned on the data if that helps, unless least-squares rules do better."""

from dataclasses import replace

import numpy as np

from fuzzytorch._forecasting.predictors import Predictor
from fuzzytorch._inputs.samples import RawProblem, log_samples
from fuzzytorch._inputs.settings import MOST_WINDOW_RULES, AutoSettings
from fuzzytorch._learning.methods._contest import search_wins
from fuzzytorch._learning.methods._fewer_rules import with_fewer_rules
from fuzzytorch._learning.methods._lag_search import LagSearch
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._learning.methods._tuning import Tuning
from fuzzytorch._learning.methods._window_findings import wild_notes
from fuzzytorch._learning.methods._window_rules import HeldOut, predictor_of, trained_on_windows, window_for
from fuzzytorch._learning.trainer import check_trainer
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import WindowRulesNet
from fuzzytorch.pretrained import base_for, load_pretrained

# A trial of tuning needs validation rows, and this many origins to learn from.
_ORIGINS_FOR_A_TRIAL = 100
# Where no trial is possible, the rules are tuned all the same if there are this many origins before the test.
_ORIGINS_WITHOUT_A_TRIAL = 1000
# The trial learns from fewer rows than the model will, so its error may be this factor above the pretrained rules'.
_TRIAL_ALLOWANCE = 1.01
# Lags are searched only for at most this many series, each with at least this many rows before the test.
_MOST_SEARCHED_SERIES = 8
_LEAST_SEARCHED_ROWS = 200


class Auto(Method):
    """Every choice is made on the validation rows, by candidates that have learnt from earlier rows alone.

    Attributes:
        net: The rules on raw windows that are scored.
        validation: The origins whose targets are all validation rows.
        lag_search: The search for lags, if its choice has won the contest.
        tunes: Whether the pretrained rules are trained further.
    """

    net: WindowRulesNet
    validation: np.ndarray
    lag_search: LagSearch | None = None
    tunes = False

    @property
    def _n_rules(self) -> int | None:
        assert isinstance(self.settings.model, AutoSettings)
        return self.settings.model.n_rules

    def check(self) -> None:
        check_trainer(self.settings)

    def _pretrained(self, spec: WindowSpec) -> WindowRulesNet:
        return load_pretrained(spec, self._n_rules or MOST_WINDOW_RULES)

    def _simplified(self, net: WindowRulesNet, problem: RawProblem) -> WindowRulesNet:
        return net if self._n_rules else with_fewer_rules(net, problem, self.validation)

    def _try_tuning(self, spec: WindowSpec, trial: Tuning, final: Tuning) -> tuple[WindowRulesNet, HeldOut | None]:
        """Set ``tunes``. Returns the better net that has seen no validation row, and its errors on those rows.

        The ``trial`` learns from the training rows, and the ``final`` tuning would learn the validation rows too.
        """
        net = self._pretrained(spec)
        held_out = HeldOut.in_part(net, trial.problem, "validation")
        if held_out is None or trial.n_origins < _ORIGINS_FOR_A_TRIAL:
            self.tunes = final.n_origins >= _ORIGINS_WITHOUT_A_TRIAL
            return net, held_out
        tuned = trial.run(self._pretrained(spec), effort=0.5)
        tuned_held_out = HeldOut.of(tuned, trial.problem, held_out.origins)
        self.tunes = tuned_held_out.ratio_to(held_out) < _TRIAL_ALLOWANCE
        return (tuned, tuned_held_out) if self.tunes else (net, held_out)

    def _winning_search(self, net: WindowRulesNet, problem: RawProblem) -> LagSearch | None:
        """The search for lags, if the table suits one and its choice wins against the ``net``."""
        panel = problem.panel
        shortest = np.add.reduceat(problem.before_test, panel.starts, dtype=int).min()
        if panel.n_series > _MOST_SEARCHED_SERIES or shortest < _LEAST_SEARCHED_ROWS:
            return None
        lag_search = LagSearch(self.settings, self.problem)
        choice = lag_search.search()
        if choice is None or choice.problem.window.reach > shortest:
            return None
        return lag_search if search_wins(choice, net, problem) else None

    def fit(self, folder: RunFolder | None) -> Trained:
        self.check()
        if folder:
            folder.start(self.settings, self.problem.panel.fingerprint(), afresh=True)
        spec, problem = window_for(self.problem, self.problem.before_test)
        merged = problem.trained_through("validation")
        tuning = Tuning(self.settings, merged)
        self.net, held_out = self._try_tuning(spec, Tuning(self.settings, problem), tuning)

        self.lag_search = self._winning_search(self.net, problem)
        if self.lag_search:
            trained = self.lag_search.solve(folder)
            wild = np.flatnonzero(trained.problem.windows.is_wild)
            notes = wild_notes(problem.panel, spec.seasons, wild) if spec.skips_outliers else []
            return replace(trained, notes=notes, spec=spec)

        log_samples(merged)
        # Fewer rules than the pretrained base has must learn to do without the others.
        self.tunes = self.tunes or (self._n_rules or MOST_WINDOW_RULES) < MOST_WINDOW_RULES
        if self.tunes:
            # A batch from many series teaches more than a batch from one, and the refit gets the full effort.
            effort = 0.5 if self.settings.refit and problem.panel.n_series > 1 else 1.0
            self.net = tuning.run(self._pretrained(spec), effort, folder)
        self.validation = problem.origins["validation"]
        self.net = self._simplified(self.net, merged)
        origin_of_rules = f"{'tuned from' if self.tunes else 'as'} pretrained ({base_for(spec)})"
        return trained_on_windows(self.settings, self.net, merged, held_out, origin_of_rules)

    def refit(self, trained: Trained) -> Predictor:
        if self.lag_search:
            return self.lag_search.refit(trained)
        assert isinstance(trained.problem, RawProblem)
        spec, whole = window_for(self.problem.trained_through("test"), self.problem.panel.is_past)
        net = self._pretrained(spec)
        if self.tunes:
            net = Tuning(self.settings, whole).run(net, effort=1.0)
        # The final net has seen every row, so its band is calibrated on the scored net's test errors.
        return predictor_of(self._simplified(net, whole), whole, HeldOut.in_part(self.net, trained.problem, "test"))
