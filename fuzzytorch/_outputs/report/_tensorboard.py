"""What a finished run adds to TensorBoard."""

import warnings
from pathlib import Path

import pandas as pd
from torch.utils.tensorboard import SummaryWriter

from fuzzytorch._forecasting.predictors import Fitted, Predictor
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._outputs.report._hyperparameters import hyperparameter_summaries
from fuzzytorch._outputs.report._sketches import forecast_sketch, membership_sketch
from fuzzytorch.evaluation import comparison
from fuzzytorch.explain import Rules, code_block

# The browser stalls on longer texts.
_MOST_BASES = 30


def _write_scalars(writer: SummaryWriter, fitted: Fitted) -> None:
    metrics = fitted.metrics
    sections = {"test": metrics["test"], "free_run": metrics.get("free_run") or {}, **metrics["baselines"]}
    scalars = {
        f"{section}/{name}": value
        for section, errors in sections.items()
        for name, value in errors.items()
        if isinstance(value, float) and (section == "test" or name == "rmse")
    }
    if metrics["validation"]:
        scalars["val/rmse"] = metrics["validation"]["rmse"]
    # add_hparams would open a second run beside this one.
    for summary in hyperparameter_summaries(fitted.settings, fitted.endings.panel.source, scalars):
        assert writer.file_writer is not None
        writer.file_writer.add_summary(summary)
    for name, value in scalars.items():
        writer.add_scalar(name, value, 0)
    for step, value in zip(fitted.predictor.window.horizon, metrics["test"]["rmse_by_step"], strict=True):
        if value is not None:
            writer.add_scalar("test/rmse_by_step", value, step)


def write_review(folder: Path, fitted: Fitted, scored: Predictor, problem: Problem, predictions: pd.DataFrame) -> None:
    """``scored`` made the ``predictions``. After a refit it differs from the ``fitted`` one, whose rules are shown."""
    bases = [] if fitted.has_effects else fitted.named_rules
    with SummaryWriter(str(folder)) as writer, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        if fitted.metrics["test"]:
            _write_scalars(writer, fitted)
            writer.add_image("forecast", forecast_sketch(predictions, fitted.columns[0]), 0, dataformats="HWC")
        if bases and any(rule.conditions for rule in bases[0].rules):
            writer.add_image("memberships", membership_sketch(bases[0]), 0, dataformats="HWC")
        states = scored.state_functions(problem)
        if states:
            from fuzzytorch._outputs.figures import states_figure

            panel = problem.panel
            origins = problem.origins["test"]
            shown = panel.members[origins] == panel.members[origins[0]]
            ticks = origins[shown] + problem.window.horizon[0]
            figure = states_figure(
                panel.stamps[ticks], panel.values[ticks, 0], states[0][shown], states[1][shown], fitted.columns[0]
            )
            writer.add_figure("states", figure, 0, close=False)
        if bases and bases[0].base.place:
            from fuzzytorch._outputs.figures import structure_figure

            writer.add_figure("structure", structure_figure(bases), 0, close=False)
        rest = f"\nrules.md has the other {len(bases) - _MOST_BASES}." if len(bases) > _MOST_BASES else ""
        rules = Rules(bases[:_MOST_BASES], fitted.rules._description) if rest else fitted.rules
        writer.add_text("rules", rules.to_markdown(tables=False) + rest, 0)
        writer.add_text("result", code_block(comparison(fitted.metrics)), 0)
