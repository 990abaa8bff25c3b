import math

import pytest

from fuzzytorch._runs.reproduce._runs import Runs, _config
from fuzzytorch._runs.reproduce.papers.soit2fnn import PAPER

ROWS = {(row.case, row.metric): row for row in PAPER.rows}


class TwoSeeds:
    def metrics(self, recipe):
        baselines = {"persistence": {"rmse_by_step": [7, 8, 9]}, "ridge": {"rmse_by_step": [4, 5, 6]}}
        return [[{"test": {"rmse_by_step": [0, one, 0]}, "n_rules": one, "baselines": baselines}] for one in (1, 3)]


def test_an_ablation_row_fills_the_default_recipes_column_from_its_own_step():
    cells = ROWS["No link, clean", "RMSE, step 2"].measure(TwoSeeds())
    assert math.isnan(cells.pop("paper"))
    assert cells == pytest.approx(
        {"default": 2, "default_sd": 2**0.5, "default_median": 2, "default_rules": 2, "persistence": 8, "ridge": 5}
    )


def test_the_noise_has_the_size_that_the_caption_gives(tmp_path):
    recipes = (ROWS[f"Whole net, {series}", "RMSE, step 1"].paper for series in ("clean", "noisy"))
    clean, noisy = (Runs(tmp_path, 1, None).table(recipe.overrides)["x"] for recipe in recipes)
    assert (noisy - clean).std() == pytest.approx(0.1, abs=0.01)


def test_both_recipes_have_the_same_test_rows():
    row = ROWS["5 candidate rules", "RMSE, step 1"]
    paper, default = (_config(recipe.overrides)["data"]["split"] for recipe in (row.paper, row.default))
    assert (sum(paper[:2]), paper[2]) == (sum(default[:2]), default[2])
