"""``model=pretrained``: rules from the wheel, of which only the band is fitted to the data."""

from fuzzytorch._forecasting.predictors import Predictor
from fuzzytorch._inputs.samples import RawProblem, log_samples
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._learning.methods._window_rules import HeldOut, predictor_of, trained_on_windows, window_for
from fuzzytorch._logs import log
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.pretrained import base_for, load_pretrained


class Pretrained(Method):
    """The rules are never trained. The validation errors calibrate the band, and the test errors do in the refit."""

    def check(self) -> None:
        """It has no settings of its own, and uses no Trainer."""

    def fit(self, folder: RunFolder | None) -> Trained:
        given = self.settings.data.lag_settings
        if given:
            log.warning("model=pretrained reads a window of its own, so data.%s has no effect on it.", given[0])
        if folder:
            folder.start(self.settings, self.problem.panel.fingerprint())
        spec, problem = window_for(self.problem, self.problem.before_test)
        self.net = load_pretrained(spec)
        merged = problem.trained_through("validation")
        log_samples(merged)
        held_out = HeldOut.in_part(self.net, problem, "validation")
        return trained_on_windows(self.settings, self.net, merged, held_out, f"pretrained ({base_for(spec)})")

    def refit(self, trained: Trained) -> Predictor:
        assert isinstance(trained.problem, RawProblem)
        spec, whole = window_for(self.problem.trained_through("test"), self.problem.panel.is_past)
        return predictor_of(load_pretrained(spec), whole, HeldOut.in_part(self.net, trained.problem, "test"))
