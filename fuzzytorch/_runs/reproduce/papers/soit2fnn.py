"""SOIT2FNN-MO: its Mackey-Glass benchmark, and what each of its layers adds."""

import math
from collections.abc import Callable, Iterator

from fuzzytorch._runs.reproduce._rows import Cells, ErrorRow, Errors, Paper, Row
from fuzzytorch._runs.reproduce._runs import Recipe, Runs

_PRESET = "experiment=soit2fnn_mackey_glass"
_AUTHORS = (
    f"{_PRESET} data.split=[1018,0,482] model.recipe=sgd model.l2=0 model.shrinkage=0 model.signed_spreads=true "
    "model.published_start=true"
)
_NOISES = {"clean": "", "noisy": "data.noise=0.333"}
_SWITCHES = {
    "Whole net": "",
    "No co-antecedent": "model.co_antecedent=false",
    "No log-transformation": "model.log_transformation=false",
    "No link": "model.link=false",
}


def _at_step(index: int) -> Callable[[Errors], float]:
    return lambda errors: errors["rmse_by_step"][index]


_STEPS = {f"RMSE, step {index + 1}": _at_step(index) for index in range(3)}


class _AblationRow(ErrorRow):
    """Its one recipe is ours, so the figures go in the default recipe's column."""

    def measure(self, runs: Runs) -> Cells:
        cells = super().measure(runs)
        return {key.replace("paper", "default"): value for key, value in cells.items()} | {"paper": math.nan}


def _benchmark() -> Iterator[Row]:
    for count in (5, 2):
        recipes = Recipe(f"{_AUTHORS} model.n_rules={count}", most_seeds=1), Recipe(_PRESET)
        for metric, read in _STEPS.items():
            yield ErrorRow("Benchmark", f"{count} candidate rules", metric, *recipes, read, counted=count == 2)


def _ablation() -> Iterator[Row]:
    for series, noise in _NOISES.items():
        for net, switch in _SWITCHES.items():
            recipe = Recipe(f"{_PRESET} {noise} {switch}")
            for metric, read in _STEPS.items():
                case = f"{net}, {series}"
                yield _AblationRow("Ablation", case, metric, recipe, read=read, not_comparable="Our own experiment.")


PAPER = Paper(
    citation="SOIT2FNN-MO: Yao et al., arXiv 2407.08010",
    method="The published figures here are not from a table of the paper: they are the errors of the authors' stored "
    "predictions, from 2 rules. The series is Mackey-Glass by Euler steps, unscaled. Nine values, two rows apart, give "
    "the next three at that spacing, with about 1000 samples to train and 478 to test. "
    "[The method, and where we depart from it](../../docs/soit2fnn.md).",
    tables={
        "Benchmark": "The paper's recipe has the authors' start, their signed spreads solved with the conclusions, and "
        "their descent: 3000 steps of 64 samples, at a rate that falls from 0.03, with no penalty. It is run with "
        "seed 0 alone. Ours runs on standardised values, which did better than unscaled ones on the last 200 training "
        "rows. The authors start from 5 candidate rules and keep 2. Our threshold is relative and lets more in, so the "
        "case that counts allows only 2. The default recipe is `experiment=soit2fnn_mackey_glass`, which tunes by "
        "L-BFGS and holds out 200 rows to validate.",
        "Ablation": "The default recipe with one part switched off; nothing here is published. The noise has a "
        "standard deviation of about 0.1, and is on the targets too. Without the log-transformation the co-antecedent "
        "cancels. Without the link the conclusions are solved exactly at every step, so that row changes the training "
        "as well as the net.",
    },
    rows=[*_benchmark(), *_ablation()],
)
