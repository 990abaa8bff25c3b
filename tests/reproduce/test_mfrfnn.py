import math

import pytest
from scipy import stats

from fuzzytorch._runs.reproduce._measuring import published_figures
from fuzzytorch._runs.reproduce._runs import Runs, _config
from fuzzytorch._runs.reproduce.papers.mfrfnn import PAPER
from fuzzytorch._runs.reproduce.papers.mfrfnn._rows import p_of_difference

ROWS = {(row.table, row.case, row.metric): row for row in PAPER.rows}


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("box_jenkins_gas_furnace.csv", ("15", "1 state, 2 sets", "NRMSE")),
        ("box_jenkins_gas_furnace.csv", ("17", "Box-Jenkins, without", "MAE")),
        ("beijing_aqi_aotizhongxin.csv", ("17", "NO2, without", "RMSE")),
    ],
)
def test_one_state_gives_the_published_figure_and_so_has_the_papers_rows_and_scale(real_data, tmp_path, file, name):
    measured = ROWS[name].measure(Runs(tmp_path, 1, str(real_data(file).parent)))["paper"]
    assert measured == pytest.approx(published_figures("mfrfnn")[name], rel=0.02)


@pytest.mark.parametrize(
    "name",
    [
        ("4", "z, continuous", "RMSE"),
        ("6", "Step 9, discrete", "RMSE"),
        *((table, "Continuous", "RMSE") for table in "789"),
        ("11", "CO", "MAE"),
    ],
)
def test_both_recipes_are_scored_on_the_same_targets_in_the_same_units(name):
    def scored(recipe):
        data = _config(recipe.overrides)["data"]
        steps = [1] if data["horizon"] == 1 else data["horizon"]
        return data["target"], steps, sum(data["split"][:2]), data["split"][2], data["error_scale"]

    assert scored(ROWS[name].paper) == scored(ROWS[name].default)


def test_welchs_test_against_a_run_without_randomness_is_the_one_sample_test():
    seeds = [1.0, 1.2, 0.9, 1.4, 1.1]
    assert p_of_difference(seeds, [1.5]) == pytest.approx(stats.ttest_1samp(seeds, 1.5).pvalue)
    assert math.isnan(p_of_difference([1.0], [1.5]))


def test_a_figure_printed_with_one_digit_is_judged_in_that_digit():
    row = ROWS["7", "Continuous", "MSE"]
    assert [row.judge(0.001, measured)[0] for measured in (0.0014, 0.0016)] == ["reproduced", "worse"]
