import pytest

from fuzzytorch._runs.reproduce._measuring import published_figures
from fuzzytorch._runs.reproduce._runs import _config
from fuzzytorch._runs.reproduce.papers.hdfm import PAPER
from tests.steps import prepared

ROWS = {(row.table, row.case, row.metric): row for row in PAPER.rows}


def problem(recipe, real_data):
    config = _config(recipe.overrides)
    real_data(config["data"]["published"]["file"])
    return prepared(config)[1]


def scored_targets(problem):
    return problem.actual(problem.origins["test"])


@pytest.mark.parametrize(("table", "n_test"), [("2", 600), ("4", 2000), ("6", 1000)])
def test_both_recipes_are_scored_on_the_same_targets(table, n_test, real_data):
    row = ROWS[table, "HDFM", "RMSE"]
    paper, default = (scored_targets(problem(recipe, real_data)) for recipe in (row.paper, row.default))
    assert len(paper) == n_test
    assert paper.tolist() == default.tolist()


@pytest.mark.parametrize(("table", "tolerance"), [("2", 0.01), ("6", 0.001)])
def test_comparable_test_rows_have_the_spread_that_the_table_implies(table, tolerance, real_data):
    rmse, r2 = (published_figures("hdfm")[table, "HDFM", metric] for metric in ("RMSE", "R² (%)"))
    ours = problem(ROWS[table, "HDFM", "RMSE"].paper, real_data)
    assert scored_targets(ours).std() / ours.error_unit == pytest.approx(rmse / (1 - r2 / 100) ** 0.5, rel=tolerance)


@pytest.mark.parametrize(("measured", "verdict"), [(96.0, "worse"), (98.9, "reproduced"), (99.75, "better")])
def test_r2_is_judged_by_the_error_that_it_implies(measured, verdict):
    assert ROWS["6", "HDFM", "R² (%)"].judge(99.0, measured)[0] == verdict


def test_the_sweeps_cross_at_table_1():
    cases = ("Batch size 256", "DropRule P 0.5", "Learning rate 0.01", "Stack depth 2")
    first, *others = (_config(ROWS["Fig.18", case, "RMSE"].paper.overrides) for case in cases)
    assert others == [first] * 3
