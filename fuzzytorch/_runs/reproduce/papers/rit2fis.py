"""RIT2FIS: Tables I to III."""

import statistics
from dataclasses import replace

from fuzzytorch._runs.reproduce._rows import Check, ErrorRow, Errors, Paper, Row, StatisticRow
from fuzzytorch._runs.reproduce._runs import Recipe, Runs
from fuzzytorch.data import narendra_plant

_DESCENT = (
    "data.form=levels data.scale_to=2 model.optimizer=plain_sgd model.l2=0 model.huber=null model.threshold=0.1 "
    "model.threshold_epochs=null trainer.max_epochs=1000"
)
_METHOD = """\
The paper's recipe has its rule counts, and descent on the plain widths, means, rates and weights, at a rate of 0.0001
with a threshold that falls from 0.1, for 1000 epochs, the most that it names. It is run with 3 seeds. An epoch is one
step on the gradient summed over all samples, where the paper steps after each. The paper gives no starting widths or
weights, so those are ours. It names no scaling, but its standard deviation for Mackey-Glass is about that of the series
on [-1, 1], so we scale to a range of 2. The default recipe is the `experiment=` preset, which trains the same net by
L-BFGS, and is also the check. CPU times depend on the machine, and are left out.
[Where we depart from the paper](../../docs/rit2fis.md)."""
_CAPTIONS = {
    "I": "The plant of Narendra and Parthasarathy, one step ahead: 900 rows to train and 1000 to test. The paper does "
    "not give its signals; ours are the usual ones. Its recipe reads the three outputs and two inputs that it names; "
    "the default recipe leaves out the earlier input. The verdict takes the published figure to be in the plant's "
    "units, since the text names no scaling. If the paper scaled this series as it seems to have scaled Mackey-Glass, "
    "the second row is the one to compare; its text does not settle that. Much of the default recipe's error "
    "can come from one row, where the input jumps after resting at -1.",
    "II": "Mackey-Glass 85 steps ahead from 4 lags: 3000 samples to train and 500 to test. NDEI does not depend on the "
    "scale.",
    "III": "Wind speed in Iowa, February 2011, one step ahead, with errors divided by the series' range. The paper has "
    "1500 values, 10 minutes apart, and names no inputs or scale. The copy that we know has 647 hourly values: 500 "
    "samples train, on the latest speed and direction, and 146 test.",
}


def _recipes(preset: str, settings: str = "") -> tuple[Recipe, Recipe]:
    """The paper's and the default one."""
    return Recipe(f"experiment={preset} {_DESCENT} {settings}", most_seeds=3), Recipe(f"experiment={preset}")


def _on_signed_unit_range(errors: Errors) -> float:
    """The plant's RMSE, had its output been scaled to [-1, 1]."""
    output = narendra_plant()["y"]
    return 2 * errors["rmse"] / (output.max() - output.min())


def _elbow(row: ErrorRow) -> Row:
    """The rule count that we find on the inputs of the row's recipe. It is settled before the first epoch."""
    recipe = Recipe(f"{row.paper.overrides} model.n_rules=null trainer.max_epochs=1")

    def count(runs: Runs) -> float:
        return statistics.fmean(one["n_rules"] for (one,) in runs.metrics(recipe))

    return StatisticRow(row.table, row.case, "Rules by the elbow", count, not_comparable="The paper's is read by eye.")


def _judged(table: str, case: str, metric: str, preset: str, settings: str = "") -> ErrorRow:
    paper, default = _recipes(preset, settings)
    check = Check("the training, since the same net meets the figure by our default recipe.", default)
    return ErrorRow(table, case, metric, paper, default, check=check, counted=True, guess="another scale or signal.")


_PLANT = _judged("I", "Plant", "RMSE", "rit2fis_sysid", "data.feature_lags=2 data.split=[900,0,1000]")
_SCALED_PLANT = replace(
    _PLANT,
    metric="RMSE on [-1, 1]",
    read=_on_signed_unit_range,
    not_comparable="The same runs. The published figure may be on this scale.",
    counted=False,
)
_MACKEY_GLASS = _judged("II", "Mackey-Glass", "NDEI", "rit2fis_mackey_glass")
_WIND = ErrorRow(
    "III",
    "Wind",
    "RMSE",
    *_recipes("rit2fis_wind", "model.n_rules=8 data.split=[501,0,146]"),
    not_comparable="Other data, and an unknown scale.",
)

PAPER = Paper(
    citation="RIT2FIS: a recurrent interval type-2 fuzzy inference system",
    method=_METHOD,
    tables=_CAPTIONS,
    rows=[_PLANT, _SCALED_PLANT, _elbow(_PLANT), _MACKEY_GLASS, _elbow(_MACKEY_GLASS), _WIND, _elbow(_WIND)],
)
