"""HDFM: Tables 2, 4 and 6, and the sweeps of Fig. 18."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from fuzzytorch._runs.reproduce._rows import ErrorRow, Errors, Paper, Row
from fuzzytorch._runs.reproduce._runs import Recipe


@dataclass(frozen=True)
class _Experiment:
    """A preset, its rows with none held out for validation, and where the paper departs from its Table 1."""

    preset: str
    split: str
    steps: int = 110
    lower_weight: float = 0.5
    n_sets: int = 2
    not_comparable: str = ""

    def on_all_rows(self, model: str) -> str:
        return f"experiment={self.preset} data.split={self.split} model={model}"


_EXPERIMENTS = {
    "2": _Experiment("hdfm_pm25", "[2400,0,600]"),
    "4": _Experiment("hdfm_pv", "[6006,0,2000]", 120, 0.3, not_comparable="Another series."),
    "6": _Experiment("hdfm_tetouan", "[3006,0,1000]", 200, 0.3, 3),
}
_GRID = "model.n_sets={n_sets} model.lower_weight={lower_weight}"
_DESCENT = _GRID + " model.steps={steps} model.start=random"
# One of our epochs moves the sets five times.
_ANFIS = "data.form=levels model.sets=triangular model.l2=0 model.shrinkage=0 trainer.max_epochs=2"
# By the paper's name: the model of its recipe, that recipe's settings, and the model of the default recipe.
_MODELS = {
    "HDFM": ("hdfm_paper", _DESCENT, "hdfm"),
    "pT1DFM": ("pt1dfm", _DESCENT, "pt1dfm"),
    "pIT2DFM": ("pit2dfm", _DESCENT, "pit2dfm"),
    "ANFIS": ("anfis", _ANFIS, "anfis"),
    "DCFS": ("dcfs", _GRID, "dcfs"),
    "DIRM-DFM": ("dirm", _GRID, "dirm"),
    "IT2DIRM-DFM": ("it2dirm", _GRID, "it2dirm"),
}
_SWEEPS = {
    "Batch size": ("batch_size", (32, 64, 128, 256, 512)),
    "DropRule P": ("keep_prob", (0.1, 0.3, 0.5, 0.7, 0.9)),
    "Learning rate": ("lr", (0.001, 0.003, 0.01, 0.03, 0.1)),
    "Stack depth": ("stack_depth", (1, 2, 3, 4)),
}
_FEW_SETS = "too few sets for Wang-Mendel."
_GUESSES = {
    ("2", "HDFM"): "easier rows in the paper, and the noise of so few steps.",
    ("2", "pIT2DFM"): "type-2 modules have not converged.",
    ("2", "ANFIS"): "least squares without a penalty fails on a few rows.",
    ("2", "DCFS"): _FEW_SETS,
    ("6", "DCFS"): _FEW_SETS,
}
_METHOD = """\
Each model forecasts one step from 6 lags. The paper's recipe has the settings of its Table 1 and the changes that each
experiment names, and trains on all rows before the test. HDFM and its pure forms start at random, on values scaled to
[0, 20], as the appendix suggests. ANFIS has 2 triangles per input (Table 1's 161 nodes), no penalty, and 10 moves of
its sets, by L-BFGS. The DIRM models are built from the paper's short account, so they may differ from the originals.
The default recipe is that model's preset on the rows of the `experiment=`, with a fifth of the training rows held to
validate. R² is judged by the error that it implies, the root of 1 - R². Training times depend on the machine, and are
left out. [Our reading of the paper](../../docs/hdfm.md).

Wang-Mendel gives each cell of its grid the mean of the targets there, so with Table 1's 2 or 3 sets DCFS can hardly
follow a series. The paper's DCFS may have had more; our preset has 11."""
_CAPTIONS = {
    "2": "Beijing PM2.5, in µg/m³. The paper names neither its rows nor its treatment of gaps. We take the first 3000 "
    "observed values, whose last 600 have about the spread that its table implies; the rows may still differ. BMM "
    "halves the gradient of each type-2 conclusion, so 110 steps leave those modules further from converged than "
    "type-1 ones; more steps close most of the gap. ANFIS has 448 coefficients, some of rules that hardly fire.",
    "4": "Belgian solar power, in MW: 6000 samples to train and 2000 to test. The publisher and the dates are the "
    "paper's, but its table implies about half the spread of our test rows, and no 2000 rows of the file come as low. "
    "R² has no unit, and is the nearest to a comparison.",
    "6": "Power use in Tetouan: 3000 samples to train and 1000 to test. The paper names no zone, rows or unit. Zone 3 "
    "from the first row, divided by 1000, has the spread that its table implies.",
    "Fig.18": "HDFM on the rows of Table 6 with the settings of Table 1, one changed at a time. The values swept are "
    "ours. The loss is summed over a batch, and AdaBound's lower bound soon sets the pace. So the batch size acts as a "
    "learning rate, until at 512 modules diverge, and the rate itself matters little.",
}


class _R2Row(ErrorRow):
    """R² in per cent. Within a tenth of 98% lies almost any forecast, so the error that it implies is judged."""

    def judge(self, published: float, measured: float) -> tuple[str, str]:
        verdict, ground = super().judge(math.sqrt(100 - published), math.sqrt(100 - measured))
        return verdict, f"As an error: {ground}"


def _r2(errors: Errors) -> float | None:
    return None if errors["r2"] is None else 100 * errors["r2"]


def _comparison(table: str, experiment: _Experiment) -> Iterator[Row]:
    for case, (model, settings, shipped) in _MODELS.items():
        random = settings == _DESCENT
        paper = Recipe(f"{experiment.on_all_rows(model)} {settings.format_map(vars(experiment))}", random)
        default = Recipe(f"experiment={experiment.preset} model={shipped}", random)
        for kind, metric, read in ((ErrorRow, "RMSE", None), (ErrorRow, "MAE", None), (_R2Row, "R² (%)", _r2)):
            yield kind(
                table,
                case,
                metric,
                paper,
                default,
                read,
                not_comparable=experiment.not_comparable,
                guess=_GUESSES.get((table, case), ""),
                counted=(case, metric) == ("HDFM", "RMSE"),
            )


def _sweeps() -> Iterator[Row]:
    base = f"{_EXPERIMENTS['6'].on_all_rows('hdfm_paper')} model.start=random"
    for name, (key, values) in _SWEEPS.items():
        for value in values:
            recipe = Recipe(f"{base} model.{key}={value}")
            yield ErrorRow("Fig.18", f"{name} {value}", "RMSE", recipe, not_comparable="Only plotted.")


PAPER = Paper(
    citation="HDFM: Zhang, Sun and Peng, A novel hybrid deep fuzzy model based on gradient descent algorithm",
    method=_METHOD,
    tables=_CAPTIONS,
    rows=[*(row for table, one in _EXPERIMENTS.items() for row in _comparison(table, one)), *_sweeps()],
)
