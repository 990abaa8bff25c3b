"""What the pretrained and the automatic model share: raw windows, and forecasts of held-out rows."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors import WindowPredictor, forecasts_and_spreads, raw_window
from fuzzytorch._inputs.samples import Part, Problem, RawProblem, some_of
from fuzzytorch._inputs.series import CYCLE_PLACES
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.methods._method import Trained
from fuzzytorch._learning.methods._rearranging import rearranged
from fuzzytorch._learning.methods._window_findings import ridge_inputs, wild_notes, window_findings
from fuzzytorch.evaluation import suited_window
from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import WindowRulesNet

# This many forecasts (origins times steps) are enough to tell two nets apart, and to calibrate a band.
_HELD_OUT_EXAMPLES = 65_536
_MOST_HELD_OUT_ORIGINS = 4096


def window_for(problem: Problem, known: np.ndarray) -> tuple[WindowSpec, RawProblem]:
    """The window that suits the ``known`` ticks, and the problem with it."""
    spec = suited_window(problem.panel, known, problem.steps)
    spec = replace(spec, skips_outliers=problem.defaults.skips_outliers(problem.settings, otherwise=True))
    cycles = problem.settings.calendar
    if cycles is not None:
        # The date only finds the year before, and no rule tests it.
        places = [CYCLE_PLACES[cycle] for cycle in dict.fromkeys(cycles)] + (
            ["date"] if "date" in spec.calendar else []
        )
        spec = replace(spec, calendar=tuple(places))
    return spec, RawProblem.of(problem, raw_window(spec))


@dataclass(frozen=True)
class HeldOut:
    """A net's errors on rows that it has not learnt from, and its spreads there. Each is ``[origins, steps]``."""

    origins: np.ndarray
    errors: Tensor
    below: Tensor
    above: Tensor

    @classmethod
    @torch.no_grad()
    def of(cls, net: WindowRulesNet, problem: RawProblem, origins: np.ndarray) -> "HeldOut":
        forecasts, below, above = forecasts_and_spreads(net, problem.windows, origins)
        return cls(origins, torch.from_numpy(problem.actual(origins)) - forecasts, below, above)

    @classmethod
    def in_part(cls, net: WindowRulesNet, problem: RawProblem, part: Part) -> "HeldOut | None":
        """Measure the net on a sample of the origins whose first step lies in the ``part``; None if there are none."""
        most = min(max(_HELD_OUT_EXAMPLES // len(problem.window.horizon), 512), _MOST_HELD_OUT_ORIGINS)
        origins = some_of(problem.origins_into(part), most)
        return cls.of(net, problem, origins) if len(origins) else None

    def ratio_to(self, other: "HeldOut") -> float:
        """The ratio of this mean absolute error to the ``other``, from the same origins.

        Errors are measured in the width of the other's band and capped, so that no one series or wild row decides.
        """
        unit = other.below + other.above + 1e-300
        ours, theirs = ((one.errors / unit).abs().clamp_max(3).nanmean() for one in (self, other))
        return float((ours + 1e-12) / (theirs + 1e-12))


def predictor_of(net: WindowRulesNet, problem: RawProblem, held_out: HeldOut | None) -> WindowPredictor:
    """A predictor with a copy of the net, whose rules are listed by their shares, the largest first.

    Its band is calibrated on the ``held_out`` errors, which may be those of a like net that has learnt from fewer rows.
    """
    origins = problem.origins["training"]
    predictor = WindowPredictor.of(net, problem.windows, origins if len(origins) else problem.panel.ends - 1)
    shares, order = torch.tensor(predictor.shares[0], dtype=torch.float64).sort(descending=True, stable=True)
    predictor = replace(predictor, net=rearranged(predictor.net, order), shares=[shares.tolist()])
    if held_out:
        predictor.net.calibrate(held_out.errors, held_out.below, held_out.above)
    return predictor


def trained_on_windows(
    settings: RunSettings, net: WindowRulesNet, problem: RawProblem, held_out: HeldOut | None, origin_of_rules: str
) -> Trained:
    """What a method's ``fit`` returns for this net. ``origin_of_rules`` becomes ``training.rules`` in metrics.json."""
    spec = net.spec
    panel = problem.panel
    return Trained(
        settings,
        problem,
        predictor_of(net, problem, held_out),
        window_findings(spec, origin_of_rules),
        ridge_inputs(spec, panel),
        wild_notes(panel, spec.seasons) if spec.skips_outliers else [],
        spec,
    )
