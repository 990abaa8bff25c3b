import numpy as np
import pytest

from fuzzytorch._runs.reproduce._runs import _config
from fuzzytorch._runs.reproduce.papers.rit2fis import PAPER
from fuzzytorch.data import mackey_glass, narendra_plant

ROWS = {(row.table, row.metric): row for row in PAPER.rows}


def scaled(values):
    return np.interp(values, (values.min(), values.max()), (-1, 1))


def test_the_papers_spread_of_mackey_glass_is_that_on_minus_one_to_one():
    assert scaled(mackey_glass(1500)["x"]).std() == pytest.approx(0.51, abs=0.02)


def test_the_scaled_row_is_the_error_of_scaled_values():
    y = narendra_plant()["y"].to_numpy()
    in_units, expected = (np.sqrt(np.mean(np.diff(values) ** 2)) for values in (y, scaled(y)))
    assert ROWS["I", "RMSE on [-1, 1]"].read({"rmse": in_units}) == pytest.approx(expected)


@pytest.mark.parametrize(("table", "metric", "n_rules"), [("I", "RMSE", 4), ("II", "NDEI", 10), ("III", "RMSE", 8)])
def test_the_papers_recipe_has_its_rule_count_and_the_default_test_rows(table, metric, n_rules):
    paper, default = (_config(one.overrides) for one in (ROWS[table, metric].paper, ROWS[table, metric].default))
    assert paper["model"]["n_rules"] == n_rules
    assert np.cumsum(paper["data"]["split"])[1:].tolist() == np.cumsum(default["data"]["split"])[1:].tolist()
