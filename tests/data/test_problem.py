import numpy as np
import pandas as pd
import pytest

from fuzzytorch import InputError
from fuzzytorch._inputs.samples._window import Window
from tests.steps import problem_of


@pytest.fixture
def ramp():
    """The target is the row's number, so a window shows where it came from."""
    return pd.DataFrame({"y": np.arange(100.0), "u": 10 * np.arange(100.0)})


def problem(table, **data):
    return problem_of(table, **{"target": "y", "form": "levels", **data})


@pytest.mark.parametrize(
    ("form", "inputs", "targets"), [("levels", [20, 17, 200, 190], [22, 25]), ("changes", [20, 3, 200, 10], [2, 5])]
)
def test_a_window_holds_the_lags_and_steps_asked_for(ramp, form, inputs, targets):
    found = problem(ramp, lags=[3, 0], features=["u"], feature_lags=2, horizon=[2, 5], form=form)
    origin = np.array([20])
    assert found.windows.inputs(origin).tolist() == [inputs]
    assert found.windows.as_targets(found.actual(origin), origin).tolist() == [targets]
    np.testing.assert_allclose(found.in_units(found.targets(origin), origin), [[22, 25]])


@pytest.mark.parametrize("split", [[0.6, 0.2, 0.2], [60, 20, 20]])
def test_parts_are_split_by_the_rows_of_the_targets(ramp, split):
    found = problem(ramp, lags=4, horizon=3, split=split)
    assert [(found.actual(at).min(), found.actual(at).max()) for at in found.origins.values()] == [
        (4, 59),
        (60, 79),
        (80, 99),
    ]


def test_scaling_comes_from_the_training_rows(ramp):
    scaling = problem(ramp, lags=2).scaling
    np.testing.assert_allclose([scaling.mean, scaling.scale], [[29.5] * 3, [np.arange(60).std()] * 3])


def test_gaps_are_filled_from_the_past_up_to_the_limit_and_never_become_targets(ramp):
    ramp.loc[20:23, "y"] = np.nan
    found = problem(ramp, lags=1, max_gap=2)
    np.testing.assert_array_equal(found.windows.table[19:25, 0], [19, 19, 19, np.nan, np.nan, 24])
    assert set(range(59)) - set(found.origins["training"]) == {19, 20, 21, 22, 23}


@pytest.mark.parametrize(("lags", "expected"), [(1, [0]), (3, [0, 1, 2]), (5, [0, 1, 2, 4]), (24, [0, 1, 4, 23])])
def test_tested_lags_reach_from_the_latest_to_the_earliest(lags, expected):
    assert Window(tuple(range(lags)), (0,), (1,), "levels", n_features=1).spaced_inputs(4) == [*expected, lags]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"lags": 58, "split": [60, 20, 20]}, "Too few rows.* 2 training samples"),
        ({"lags": 10**12}, "Too few rows"),
        ({"horizon": 59, "lags": 3, "split": [60, 20, 20]}, "none has a target at step 58"),
        ({"lags": 0}, "data.lags must be"),
        ({"lags": [-1]}, r"data.lags must be .* from 0 up .* got \[-1\]"),
        ({"horizon": [0]}, "data.horizon must be"),
        ({"horizon": []}, "empty"),
        ({"split": [0.5, 0.2, 0.2]}, "sum to 1"),
        ({"split": [0.8, 0.2]}, "three fractions"),
        ({"split": [90, 10, 10]}, "needs 110"),
    ],
)
def test_impossible_windows_are_explained(ramp, data, message):
    with pytest.raises(InputError, match=message):
        problem(ramp, **data)


def test_with_lags_to_spare_the_targets_level_is_not_tested():
    assert Window(tuple(range(24)), (), (1,), "changes").spaced_inputs(4) == [1, 2, 8, 23]
    assert Window(tuple(range(4)), (), (1,), "changes").spaced_inputs(4) == [0, 1, 2, 3]
