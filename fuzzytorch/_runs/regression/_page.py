"""report.html and rules.md of a run on rows without time."""

import io
import re
import warnings
from html import escape
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from fuzzytorch._percentiles import words_legend
from fuzzytorch._runs.regression._model import TableModel
from fuzzytorch._runs.regression._problem import TableProblem
from fuzzytorch._runs.regression._scoring import headline, score_table
from fuzzytorch._text import figure

_MOST_POINTS = 2000
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #eee; text-align: left; vertical-align: top }
svg { max-width: 100%; height: auto }
pre { background: #f6f6f6; padding: .6rem .8rem; white-space: pre-wrap; font-size: .85rem }
"""
_HOW_RULES_JOIN = (
    "A row's prediction is a mean over the rules, weighted by how well the row meets each rule's conditions. "
    f"{words_legend('the training rows')} A condition fades gradually, and "
    'is half met at the numbers in brackets; one with "preferably" is always more than half met. '
)
_OF_NUMBERS = "A rule gives its value for the typical one of its rows, and how that changes with each column."
_OF_CLASSES = "The percentages are what the model predicts, on average, for the rule's rows."
_OF_WRITTEN = (
    "These are your rules after tuning, rounded to five digits. Any that were added come last. "
    '"fuzzytorch export" writes them exactly.'
)


def legend(model: TableModel) -> str:
    """A paragraph that tells the reader how to read the model's rules."""
    return _OF_WRITTEN if model.settings.rules else _HOW_RULES_JOIN + (_OF_CLASSES if model.classes else _OF_NUMBERS)


def rules_markdown(model: TableModel) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", model.text))])
    return f"# Rules\n\n{legend(model)}\n\n{fence}text\n{model.text}\n{fence}\n"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _table(table: pd.DataFrame, index: bool = True) -> str:
    with pd.option_context("display.max_colwidth", None):
        cells = table.to_html(
            index=index, border=0, justify="left", na_rep="missing", float_format=lambda v: figure(v, 6)
        )
    return f'<div class="wide">{cells}</div>'


def _scatter(predictions: pd.DataFrame, target: str) -> str:
    shown = predictions.iloc[:: len(predictions) // _MOST_POINTS + 1]
    drawing = Figure((5, 4.5), layout="constrained")
    axes = drawing.add_subplot()
    ends = [shown["actual"].min(), shown["actual"].max()]
    axes.plot(ends, ends, color="0.6", linewidth=1)
    axes.plot(shown["actual"], shown["prediction"], ".", alpha=0.6)
    axes.set_xlabel(f"actual {target}", parse_math=False)
    axes.set_ylabel(f"predicted {target}", parse_math=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "scatter"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        buffer = io.StringIO()
        drawing.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "<svg" + buffer.getvalue().partition("<svg")[2]


def report_page(
    model: TableModel,
    problem: TableProblem,
    results: dict[str, Any],
    predictions: pd.DataFrame,
    coefficients: pd.DataFrame | None,
) -> str:
    """The HTML of report.html, as one file that needs no network."""
    parts = [_tag("h1", f"Predicting {model.target}"), _tag("p", headline(results, model.target))]
    parts += [_table(score_table(results)), *(_tag("p", note) for note in problem.notes), _tag("h2", "The test rows")]
    if model.classes:
        parts += [_tag("p", "How many rows of each actual class were given each prediction.")]
        parts += [_table(pd.crosstab(predictions["actual"], predictions["prediction"]))]
    else:
        parts += [
            _tag("p", "Each dot is a row. On the line, the prediction is exact."),
            _scatter(predictions, model.target),
        ]
    row = problem.columns[problem.is_test].head(1)
    sentence, reasons = model.reasons(row)
    parts += [_tag("h2", "One prediction explained"), _table(row, False), _tag("p", sentence), _table(reasons, False)]
    parts += [_tag("h2", "The rules"), _tag("p", legend(model))]
    parts += [_tag("pre", one) for one in model.text.split("\n\n")]
    if coefficients is not None:
        meaning = "Each rule's conclusion is its constant plus each coefficient times its column. A gap counts as the "
        meaning += "column's median." + (
            " For classes these are scores, which a softmax turns into probabilities." if model.classes else ""
        )
        parts += [_tag("h2", "Every coefficient"), _tag("p", meaning), _table(coefficients)]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"{_tag('title', f'Predicting {model.target}')}<style>{_STYLE}</style>"
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(parts) + "\n</body></html>\n"
