import pytest

from fuzzytorch import Forecaster, InputError


@pytest.mark.parametrize("name", ["ridge", "sklearn.linear_model.Lasso"])
def test_settings_for_a_baseline_are_refused_and_not_ignored(table, name):
    with pytest.raises(InputError, match=f"{name} takes no settings.*alpha"):
        Forecaster("ntsk", 4).backtest(table, "load", folds=1, baselines={name: {"alpha": 3.0}})


def test_the_note_on_validation_rows_names_a_model_that_was_compared(table):
    result = Forecaster("pretrained").backtest(table, "load", folds=1, baselines=["ridge"])
    (note,) = (note for note in result.notes if "validation rows" in note)
    assert note.startswith("pretrained ")
