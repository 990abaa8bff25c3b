"""From a fitted model and a newer table to the model that has learnt that table too."""

from dataclasses import replace

import numpy as np
import pandas as pd
import torch

from fuzzytorch._errors import InputError, memory_checked
from fuzzytorch._forecasting.predictors import Endings, Fitted, Memory, Predictor, profile_of
from fuzzytorch._forecasting.updates._drift import warn_if_drifted
from fuzzytorch._forecasting.updates._effects import updated_effects
from fuzzytorch._forecasting.updates._learners import learner_for
from fuzzytorch._forecasting.updates._stream import Stream, complete_origins
from fuzzytorch._inputs.samples import WILD_ROWS, Problem
from fuzzytorch._inputs.series import Panel, joined
from fuzzytorch._inputs.settings import RunSettings, check_updates
from fuzzytorch._logs import log
from fuzzytorch._text import counted
from fuzzytorch.evaluation import VOLATILITY_ROWS

# With data.missing_rows=zero, the rows absent between two tables are samples too. Up to this many are filled in.
_MOST_ZEROS = 10_000


def _tail_length(settings: RunSettings, predictor: Predictor) -> int:
    """How many last rows to keep: those of the samples that still wait for a step, and all that those samples read."""
    window = predictor.window
    before = max(window.reach + (settings.data.max_gap or 0), VOLATILITY_ROWS + 1) + WILD_ROWS * window.skips_wild
    return before + window.horizon[-1] + (predictor.effects.reach if predictor.effects else 0)


def _tail(settings: RunSettings, predictor: Predictor, panel: Panel) -> Panel | None:
    if predictor.baseline.endings_suffice:
        return None
    return Endings.of(panel, _tail_length(settings, predictor), panel).panel


def _next_origins(panel: Panel, n_learnt: np.ndarray, predictor: Predictor) -> pd.Index:
    """The time of each series' first origin that is still to learn, once its first ``n_learnt`` rows are learnt."""
    return panel.stamps[panel.starts + np.maximum(n_learnt - predictor.window.horizon[-1], 0)]


@torch.no_grad()
def first_memory(settings: RunSettings, predictor: Predictor, problem: Problem) -> Memory | None:
    """The memory of a predictor that has learnt the problem's training rows; None if it cannot be updated."""
    if not settings.model.updates:
        return None
    panel = problem.panel
    if predictor.effects is not None:
        problem = replace(problem, panel=predictor.effects.removed_from(panel))
    n_learnt = np.maximum.reduceat(np.where(problem.labels == 0, panel.places + 1, 0), panel.starts)
    sums = learner_for(settings, predictor.baseline).first_sums(predictor.baseline, problem)
    return Memory(_next_origins(panel, n_learnt, predictor), _tail(settings, predictor, panel), sums)


def _with_new_profile(fitted: Fitted, panel: Panel) -> Fitted:
    """The conclusions have changed, so their averages are measured again. The words keep their meanings."""
    if fitted.profile is None:
        return fitted
    profile = profile_of(fitted.predictor, panel, panel.is_past, fitted.settings.data.max_gap)
    return replace(fitted, profile=profile and replace(profile, ranked=fitted.profile.ranked))


def _is_new(panel: Panel, earlier: Endings) -> np.ndarray:
    """The mask of the ticks after the ``earlier`` endings, whose series are the panel's first."""
    lasts = earlier.panel.stamps[earlier.origins]
    is_known_series = panel.members < len(lasts)
    return panel.observed & (~is_known_series | (panel.stamps > lasts[np.where(is_known_series, panel.members, 0)]))


@memory_checked()
def updated(fitted: Fitted, newer: Panel) -> Fitted:
    """Return the model that has also learnt the ``newer`` rows. The ``fitted`` one is left as it was."""
    settings = fitted.settings
    memory = fitted.memory
    check_updates(settings.model)
    if memory is None:
        raise InputError("This model was saved by a release that kept too little to update it. Fit it again.")
    zeros = settings.data.missing_rows == "zero"
    longest_gap = max(_tail_length(settings, fitted.predictor), _MOST_ZEROS * zeros)
    panel = joined(memory.tail or fitted.endings.panel, newer, longest_gap, zeros)
    firsts = panel.stamps[panel.starts]
    n_old = len(memory.next_origins)
    next_origins = memory.next_origins.append(firsts[n_old:])
    lacking = next_origins < firsts
    if lacking.any():
        log.warning(
            "The model has learnt up to %s, and %s begins later, so the rows between are passed over.",
            next_origins[int(lacking.argmax())],
            panel.described(int(lacking.argmax())),
        )

    stream = Stream(settings, fitted.predictor, memory)
    windows = fitted.predictor.windows(panel, settings.data.max_gap)
    sizes = stream.take_in(windows, complete_origins(windows, next_origins))
    predictor = stream.predictor
    if predictor.effects is not None:
        effects = updated_effects(
            predictor.effects, panel, _is_new(panel, fitted.endings), predictor.window.horizon[-1]
        )
        predictor = predictor.changed(predictor.baseline, effects)
    log.info("Learnt %s.", counted(len(sizes), "new sample"))
    if len(sizes):
        warn_if_drifted(sizes, stream.recent["sizes"].numpy(), fitted.metrics, predictor.window.horizon[-1])

    reached = _next_origins(panel, panel.lengths, predictor)
    next_origins = reached.where(reached > next_origins, next_origins)
    memory = Memory(next_origins, _tail(settings, predictor, panel), stream.sums, stream.recent)
    n_samples = fitted.metrics.get("n_updated_samples", 0) + len(sizes)
    metrics = fitted.metrics | {"n_rules": predictor.net.n_rules, "n_updated_samples": n_samples}
    fitted = replace(fitted, predictor=predictor)
    fitted = replace(fitted, endings=fitted.endings_of(panel), metrics=metrics, memory=memory)
    return _with_new_profile(fitted, panel) if len(sizes) else fitted
