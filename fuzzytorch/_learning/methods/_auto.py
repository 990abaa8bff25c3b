"""The baseline of ``model=auto``: a pretrained net, tuned on the data, with least-squares rules blended in."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from fuzzytorch._forecasting.predictors import (
    BaselinePredictor,
    LagPredictor,
    Levels,
    Predictor,
    SharedSeason,
    baseline_window,
)
from fuzzytorch._inputs.samples import Part, Problem, RawProblem, log_samples, some_of
from fuzzytorch._inputs.settings import AutoSettings
from fuzzytorch._learning.methods._blending import Blend, is_promising, suits_a_search
from fuzzytorch._learning.methods._lag_search import LagSearch
from fuzzytorch._learning.methods._method import Method, Trained
from fuzzytorch._learning.methods._tuning import tuned
from fuzzytorch._learning.methods._window_findings import ridge_inputs, wild_notes, window_findings
from fuzzytorch._learning.trainer import check_trainer
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.evaluation import suited_window
from fuzzytorch.features import DAY, WindowSpec
from fuzzytorch.nets import BaselineNet, Layout
from fuzzytorch.pretrained import baseline_for

# This many forecasts (origins times steps) are enough to calibrate a band.
_HELD_OUT_EXAMPLES = 16_384
_MOST_HELD_OUT_ORIGINS = 1024
# The refit goes on from the scored net, which has learnt most of the rows already.
_REFIT_EFFORT = 0.5
# Least-squares rules with a smaller mean weight are not worth keeping, and those with a larger one need no baseline.
_LEAST_WEIGHT = 0.05
_MOST_WEIGHT = 0.9


def _spec_of(problem: Problem, known: np.ndarray) -> WindowSpec:
    """The seasons and the year of the ``known`` ticks."""
    skips_outliers = problem.defaults.skips_outliers(problem.settings, otherwise=True)
    return replace(suited_window(problem.panel, known, problem.steps), skips_outliers=skips_outliers)


def _layout_of(spec: WindowSpec) -> Layout:
    """Only daily rows read the years before. Finer ones gain too little for what so long a window costs."""
    year = spec.year if spec.spacing > 0.9 * DAY and len(spec.seasons) == 1 else 0
    return Layout(spec.steps, spec.seasons, year, spec.spacing, dated=year == 365, skips_outliers=spec.skips_outliers)


def _on_windows_of(net: BaselineNet, problem: Problem) -> RawProblem:
    return RawProblem.of(problem, baseline_window(net))


def _shared_season(problem: Problem, known: np.ndarray, layout: Layout) -> SharedSeason | None:
    year = round(layout.year / layout.long) * layout.long
    return SharedSeason.of(problem.panel, known, [period for period in (year, layout.long) if period > 1])


def _held_out(predictor: BaselinePredictor, problem: Problem, part: Part) -> dict[str, Tensor] | None:
    """The band's evidence from a sample of the origins whose first step lies in the ``part``; None without any."""
    raw = _on_windows_of(predictor.net, problem)
    most = min(max(_HELD_OUT_EXAMPLES // len(raw.window.horizon), 16), _MOST_HELD_OUT_ORIGINS)
    origins = some_of(raw.origins_into(part), most)
    if not len(origins):
        return None
    evidence = predictor.band_evidence(raw.windows, origins)
    # Later steps may lie in the next part, which must not be seen.
    errors = evidence["errors"]
    errors[np.isnan(raw.actual(origins))[:, : errors.shape[1]]] = np.nan
    return evidence


class Auto(Method):
    """Nothing is chosen on the test rows. The pretrained net has seen no row, so any earlier ones can judge it.

    Attributes:
        net: The baseline without least-squares rules, tuned on the rows before the test.
        lag_search: The search for least-squares rules, if they have any weight.
        blend: Their weights, unless they forecast alone.
        solved: Those rules, fitted on the rows before the test.
    """

    net: BaselineNet
    lag_search: LagSearch | None = None
    blend: Blend | None = None
    solved: Trained | None = None

    @property
    def _n_rules(self) -> int | None:
        assert isinstance(self.settings.model, AutoSettings)
        return self.settings.model.n_rules

    def check(self) -> None:
        check_trainer(self.settings)

    def _search(self, pretrained: BaselinePredictor, merged: RawProblem) -> None:
        """Set ``lag_search`` and ``blend``."""
        if not suits_a_search(merged) or not is_promising(pretrained, merged):
            return
        # The rules must read nothing but the baseline's window, which has one column in the user's units.
        search = LagSearch(self.settings, self.problem.changed(calendar=[], series_scale="shared"))
        choice = search.search()
        if choice is None:
            return
        blend = Blend.of(choice, pretrained, merged)
        # A blend has the rules of both, so where their number is given the better of the two forecasts alone.
        least, most = (0.5, 0.5) if self._n_rules else (_LEAST_WEIGHT, _MOST_WEIGHT)
        if blend.weights.mean() >= least:
            self.lag_search = search
            self.blend = blend if blend.weights.mean() < most else None

    def _predictor(
        self, net: BaselineNet, rules: Predictor | None, problem: Problem, evidence: dict[str, Tensor] | None
    ) -> BaselinePredictor:
        """The ``net`` with any least-squares ``rules``, as it stands to the problem's training rows."""
        if self.blend and isinstance(rules, LagPredictor):
            net = self.blend.applied(net, rules)
        predictor = BaselinePredictor.unmeasured(net, _shared_season(problem, problem.labels == 0, net.layout))
        if evidence:
            predictor = predictor.recalibrated(evidence, {}, Levels())
        raw = _on_windows_of(net, problem)
        origins = raw.origins["training"]
        return predictor.measured(raw.windows, origins if len(origins) else problem.panel.ends - 1)

    def fit(self, folder: RunFolder | None) -> Trained:
        self.check()
        problem = self.problem
        panel = problem.panel
        if folder:
            folder.start(self.settings, panel.fingerprint(), afresh=True)
        spec = _spec_of(problem, problem.before_test)
        self.net = baseline_for(_layout_of(spec), self._n_rules)
        pretrained = BaselinePredictor.unmeasured(
            self.net, _shared_season(problem, problem.labels == 0, self.net.layout)
        )
        merged = _on_windows_of(self.net, problem.trained_through("validation"))

        self._search(pretrained, merged)
        if self.lag_search and not self.blend:
            trained = self.lag_search.solve(folder)
            wild = np.flatnonzero(trained.problem.windows.is_wild)
            notes = wild_notes(panel, spec.seasons, wild) if spec.skips_outliers else []
            return replace(trained, notes=notes, spec=spec)

        log_samples(merged)
        self.solved = self.lag_search.solve(None) if self.lag_search else None
        n_batches = tuned(self.net, self.settings, merged, must=self._n_rules is not None, folder=folder)
        # The tuned net has seen the validation rows, so the band is calibrated on the errors from before the tuning.
        evidence = _held_out(pretrained, problem, "validation")
        predictor = self._predictor(self.net, self.solved.predictor if self.solved else None, merged, evidence)
        origin = "tuned from pretrained" if n_batches else "as pretrained"
        findings = window_findings(spec, f"{origin}, blended with least squares" if self.blend else origin)
        findings |= {"lags": sorted(set(predictor.net.lags)), "calendar": []}
        merged = _on_windows_of(predictor.net, merged)
        notes = wild_notes(panel, spec.seasons) if spec.skips_outliers else []
        return Trained(self.settings, merged, predictor, findings, ridge_inputs(spec, panel), notes, spec)

    def refit(self, trained: Trained) -> Predictor:
        if self.lag_search and not self.blend:
            return self.lag_search.refit(trained)
        assert isinstance(trained.predictor, BaselinePredictor)
        whole = self.problem.trained_through("test")
        # All the rows may show a season or a year that those before the test did not.
        net = baseline_for(_layout_of(_spec_of(whole, whole.panel.is_past)), self._n_rules)
        net.load_state_dict(self.net.state_dict())
        tuned(net, self.settings, _on_windows_of(net, whole), must=self._n_rules is not None, effort=_REFIT_EFFORT)
        rules = None
        if self.lag_search and self.solved:
            # Other effects may have been taken out of the series since the search.
            rules = self.lag_search.refit(replace(self.solved, problem=replace(self.solved.problem, panel=whole.panel)))
        # The final net has seen every row, so its band is calibrated on the scored net's test errors.
        return self._predictor(net, rules, whole, _held_out(trained.predictor, self.problem, "test"))
