"""From settings and a panel to a checked problem. Nothing here needs torch, so mistakes are reported at once."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzytorch._inputs.samples._problem import Problem
from fuzzytorch._inputs.samples._raw import LEAST_HISTORY
from fuzzytorch._inputs.samples._splits import Split
from fuzzytorch._inputs.samples._window import TooFewRowsError
from fuzzytorch._inputs.series import Panel, calendar_terms
from fuzzytorch._inputs.settings import Demand, Limits, ModelSettings, RunSettings, Shape
from fuzzytorch._logs import log
from fuzzytorch._text import counted

_USUAL_SPLIT = [0.6, 0.2, 0.2]
_SMALLER_SPLITS = ([0.7, 0.15, 0.15], [0.8, 0.1, 0.1], [0.9, 0.05, 0.05], [0.95, 0.0, 0.05])


def _with_notes(panel: Panel, run: RunSettings) -> Panel:
    settings = run.data
    missing = int(np.isnan(panel.values[panel.is_past]).sum())
    if missing:
        left = int(np.isnan(panel.filled(settings.max_gap)[panel.is_past]).sum())
        filled = f" As inputs, {missing - left:,} were filled with the value before (data.max_gap={settings.max_gap})."
        if run.model.reads_raw_windows(settings):
            filled = ""
        panel = panel.noting(
            f"{missing:,} values are missing.{filled} A missing target is neither learnt from nor scored."
        )
    unused = len(panel.times) - sum(settings.split) if all(isinstance(one, int) for one in settings.split) else 0
    if unused > 0:
        panel = panel.noting(f"data.split counts rows, and leaves {unused:,} of them unscored.")
    return panel


def _warn_of_late_words(problem: Problem) -> None:
    panel = problem.panel
    late = [name for name in panel.flags if not np.nansum(panel.values[problem.labels == 0, panel.columns.index(name)])]
    if late:
        warnings.warn(
            f"No training row has {', '.join(late[:3])}, so the model cannot learn what that does. To forecast with "
            "a model of all the rows, set refit=true.",
            stacklevel=2,
        )


def _check_size(problem: Problem, model: ModelSettings, limits: Limits) -> None:
    window = problem.window
    panel = problem.panel
    if not model.gathers_batches:
        limits.check(problem.all_inputs)
    n_tested = len(window.spaced_inputs(model.tested_lags) if model.tested_lags else window.inputs)
    has_gaps = not panel.observed[problem.labels == 0].all()
    shape = Shape(len(problem.origins["training"]), len(window.inputs), n_tested, len(window.horizon), has_gaps)
    limits.check(*model.demands(shape))


def _check_raw_size(problem: Problem) -> None:
    panel = problem.panel
    n_steps = len(problem.steps)
    longest = int(np.add.reduceat(panel.observed, panel.starts, dtype=int).max())
    if longest < LEAST_HISTORY:
        where = (
            panel.source if panel.n_series == 1 else f"the longest of the {panel.n_series:,} series of {panel.source}"
        )
        raise TooFewRowsError(f"Too few rows: {where} has {counted(longest, 'value')}, and {LEAST_HISTORY} are needed.")
    calendar_terms(list(problem.settings.calendar or ()), panel.clock)
    n_forecasts = int((problem.labels == 2).sum()) + panel.n_series
    problem.limits.check(
        Demand("cells", 4 * n_forecasts * n_steps, f"values ({n_forecasts:,} forecasts of {n_steps:,} steps)")
    )


def _with_enough_rows(problem: Problem, model: ModelSettings, may_resplit: bool) -> Problem:
    """Check the problem's size. If its rows are too few, try splits that leave more of them for training."""
    try:
        _check_size(problem, model, problem.limits)
    except TooFewRowsError:
        for parts in _SMALLER_SPLITS if may_resplit else ():
            panel = problem.panel.noting(f"The rows are too few for the usual split, so data.split={parts} was used.")
            smaller = replace(problem.changed(split=parts), panel=panel, split=Split.of(parts, panel))
            with suppress(TooFewRowsError):
                _check_size(smaller, model, problem.limits)
                return smaller
        raise
    return problem


def prepare(settings: RunSettings, panel: Panel, split: Split | None = None) -> tuple[RunSettings, Problem]:
    """Cut a panel into a problem, and check that it is neither too small for the model nor past the limits.

    ``split``, if given, is used in place of ``data.split``.

    Returns:
        The settings with the model's defaults filled in, and the problem.
    """
    data = settings.data
    model = settings.model
    settings.limits.check(*model.counts())
    may_resplit = split is None and data.split == _USUAL_SPLIT
    if split is None:
        split = Split.of(data.split, panel)
    panel = _with_notes(panel, settings)
    problem = Problem(panel, data, model.data_defaults, split, settings.limits)
    if model.reads_raw_windows(data):
        _check_raw_size(problem)
    else:
        problem = _with_enough_rows(problem, model, may_resplit)
    _ = problem.error_unit
    refit = model.refits if settings.refit is None else settings.refit
    if not refit:
        _warn_of_late_words(problem)
    data = data.changed(split=problem.settings.split)
    if not model.chooses_inputs:
        data = data.changed(form=problem.window.form, lags=data.lags or len(problem.window.lags))
    return settings.changed(data=data, refit=refit), problem


def log_samples(problem: Problem) -> None:
    counts = ", ".join(f"{len(origins):,} {part}" for part, origins in problem.origins.items() if len(origins))
    log.info("Inputs: %s. Samples: %s.", problem.window, counts)
