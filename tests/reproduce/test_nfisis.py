import numpy as np
import pytest
from sklearn.model_selection import TimeSeriesSplit

from fuzzytorch import Forecaster
from fuzzytorch._runs.reproduce._runs import Runs, _config
from fuzzytorch._runs.reproduce.papers.nfisis import PAPER
from fuzzytorch._runs.reproduce.papers.nfisis._rows import sample_ndei
from fuzzytorch._runs.reproduce.papers.nfisis._settings import CASES, SOLAR_TABLES, default_recipe, thesis_recipe
from fuzzytorch.evaluation import forecast_metrics

ROWS = {(row.table, row.case, row.metric): row for row in PAPER.rows}


def need_file(real_data, table):
    real_data(_config(CASES[table].data)["data"]["published"]["file"])


def scored_rows(recipe, fold=0):
    fitted = Forecaster.from_config(_config(recipe.overrides, recipe.folds[fold])).fit()
    return fitted.metrics_["n_samples"]["training"], fitted.predictions_["row"].tolist()


@pytest.mark.parametrize(("table", "n_rows", "steps", "fold"), [(35, 505, 1, 0), (45, 488, 5, 9), (49, 732, 5, 3)])
def test_the_folds_are_scikit_learns_time_series_split(real_data, table, n_rows, steps, fold):
    need_file(real_data, table)
    training, test = list(TimeSeriesSplit(10).split(np.arange(n_rows - steps)))[fold]
    assert scored_rows(thesis_recipe(table, "NMR"), fold) == (len(training), (test + steps).tolist())


@pytest.mark.parametrize(("table", "n_training", "n_test"), [(15, 8000, 2000), (19, 3000, 500), (23, 5000, 200)])
def test_generated_series_have_the_sample_counts_of_section_5_4(table, n_training, n_test):
    found, rows = scored_rows(thesis_recipe(table, "NMR"))
    assert (found, len(rows)) == (n_training, n_test)


def test_the_splits_end_on_the_last_row_of_each_file(real_data, tmp_path):
    for table, case in CASES.items():
        if table >= SOLAR_TABLES[0]:
            need_file(real_data, table)
            assert sum(case.splits[-1]) == len(Runs(tmp_path, 1, None).table(case.data))


def test_the_shipped_experiment_has_the_rows_of_table_27(real_data):
    need_file(real_data, 27)
    assert scored_rows(default_recipe(27, "NTSK (wRLS)")) == scored_rows(thesis_recipe(27, "NTSK (wRLS)"))


def test_a_recipe_takes_its_settings_from_the_matching_table_of_appendix_e():
    model = _config(thesis_recipe(57, "GEN-NTSK (RLS)").overrides)["model"]
    table_89 = {"adaptive_filter": "RLS", "error_metric": "MAE", "fuzzy_operator": "max", "lambda1": 0.99}
    assert model.items() >= table_89.items()


def test_ndei_divides_by_the_sample_standard_deviation():
    # The errors are all 1, and 1, 3, 5 has a sample standard deviation of 2.
    assert sample_ndei(3, forecast_metrics([1, 3, 5], [2, 4, 6])) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("published", "measured", "verdict"),
    [(0, 0.004, "reproduced"), (0, 0.006, "worse"), (0.01, 0.014, "reproduced"), (0.04, 0.01, "better")],
)
def test_a_figure_that_rounds_to_the_printed_one_is_reproduced(published, measured, verdict):
    assert ROWS["66", "Alice 1A: R-NTSK", "NDEI sd"].judge(published, measured)[0] == verdict


def test_emg_ends_with_the_rule_count_that_the_thesis_prints_for_lorenz(tmp_path):
    assert ROWS["15", "eMG", "NDEI"].measure(Runs(tmp_path, 1, None))["paper_rules"] == 54
