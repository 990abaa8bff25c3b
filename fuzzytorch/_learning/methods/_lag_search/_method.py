"""The search, and the fit of what it chose."""

from typing import Any

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import LagPredictor, Predictor, levels_of
from fuzzytorch._inputs.samples import Problem, log_samples
from fuzzytorch._inputs.settings import LagSearchSettings
from fuzzytorch._learning.methods._lag_search._choosing import Choice, choose
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._learning.methods._one_model import trained_predictor
from fuzzytorch._learning.trainer import check_trainer
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.models import GivenRulesModel


class LagSearch(Method):
    """Choose lags and rules on folds of the rows before the test, and then fit them by least squares."""

    choice: Choice

    def check(self) -> None:
        check_trainer(self.settings)

    def _choose(self) -> Choice:
        model = self.settings.model
        assert isinstance(model, LagSearchSettings)
        self.choice = choose(self.problem, model.budget, model.n_rules, self.settings.progress)
        return self.choice

    def search(self) -> Choice | None:
        """Search without fitting. It gives None if the rows are too few to try a choice on the whole horizon."""
        try:
            choice = self._choose()
            return choice if choice.tried_every_step else None
        except InputError:
            return None

    def _solved(self, problem: Problem, folder: RunFolder | None) -> LagPredictor:
        window = problem.window
        trainer = self.settings.trainer
        model = GivenRulesModel(len(window.inputs), len(window.horizon), **self.choice.options_for(problem))
        # A single solve is not worth sharing among processes, so each does it alone.
        alone = trainer.changed(devices=1, num_nodes=1, strategy="auto", max_epochs=model.max_epochs)
        settings = self.settings.changed(trainer=alone)
        return trained_predictor(model, settings, problem, folder if folder and folder.owner else None)

    def _ridge_inputs(self) -> list[dict[str, Any]]:
        """Ridge gets the lags that the search chose together with the default ones, or else the default ones alone."""
        chosen = self.choice.problem
        plain = self.problem.window
        inputs = {
            key: sorted({*getattr(chosen.window, key), *getattr(plain, key)}) or None
            for key in ("lags", "feature_lags")
        }
        return [inputs | {"calendar": chosen.settings.calendar}, {}]

    def solve(self, folder: RunFolder | None) -> Trained:
        """Fit what the search chose."""
        choice = self.choice
        log_samples(choice.problem)
        predictor = self._solved(choice.problem, folder).calibrated(
            choice.errors, choice.volatility, levels_of(self.settings)
        )
        findings = {"rules": "least squares"} | choice.findings
        return Trained(self.settings, choice.problem, predictor, findings, self._ridge_inputs())

    def fit(self, folder: RunFolder | None) -> Trained:
        self.check()
        self._choose()
        if folder:
            folder.start(self.settings, self.problem.panel.fingerprint(), afresh=True)
        return self.solve(folder)

    def refit(self, trained: Trained) -> Predictor:
        return self._solved(trained.problem.trained_through("test"), None).with_intervals_of(trained.predictor)
