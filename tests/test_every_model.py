"""What every model promises. A file in configs/model is enough to be tested here."""

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster
from fuzzytorch._inputs.settings._presets import preset, preset_names

# These differ from emg only in their step and their firing, which tests/estimators/test_evolving.py holds.
LIKE_EMG = ("ets", "simpl_ets", "exts", "epl", "epl_plus")


pytestmark = pytest.mark.usefixtures("small_forests")


@pytest.fixture(params=[name for name in preset_names("model") if name not in LIKE_EMG])
def model(request):
    return request.param


@pytest.fixture
def fit(model):
    def call(table, device="cpu", **data):
        # The deep systems train each layer for so many steps, whatever the number of epochs.
        options = {"steps": 5} if preset("model", model).get("steps") else {}
        trainer = {"max_epochs": 3, "accelerator": str(device)}
        forecaster = Forecaster(
            model, 2, 3, seed=1, model_options=options, data_options=data, trainer_options=trainer, refit=False
        )
        return forecaster.fit(table, "load", features=["temp"])

    return call


_FITTED = {}


@pytest.fixture
def forecaster(model, fit, table, device):
    """Fitted once for all the tests, which only read it."""
    if (model, device) not in _FITTED:
        _FITTED[model, device] = fit(table, device)
    return _FITTED[model, device]


@pytest.mark.parametrize(("form", "last_kept"), [("levels", 319), ("changes", 361)])
def test_changing_later_rows_changes_no_earlier_forecast(fit, table, form, last_kept):
    # Gaps just before the change would show any filling that looks ahead. Row 319 ends the validation part.
    table.loc[[100, last_kept], "temp"] = np.nan
    changed = table.copy()
    changed.loc[last_kept + 1 :, ["load", "temp"]] *= np.random.default_rng(0).uniform(2, 9, (399 - last_kept, 2))
    before, after = (fit(one, form=form).predictions_ for one in (table, changed))
    earlier = before["row"] - before["step"] <= last_kept
    assert earlier.any()
    assert after["forecast"][earlier].tolist() == before["forecast"][earlier].tolist()
    assert (after["forecast"][~earlier] != before["forecast"][~earlier]).any()


def test_the_same_seed_gives_the_same_result_and_leaves_the_callers_generator(forecaster, fit, table, device):
    state = torch.manual_seed(99).get_state()
    assert fit(table, device).predictions_.equals(forecaster.predictions_)
    assert torch.equal(state, torch.get_rng_state())


def test_a_saved_model_repeats_its_test_forecasts_from_shorter_tables(forecaster, table, tmp_path):
    forecaster.save(tmp_path / "m.pt")
    loaded = Forecaster.load(tmp_path / "m.pt")
    pd.testing.assert_frame_equal(loaded.predict(), forecaster.predict(table), check_exact=True)
    assert str(loaded.rules()) == str(forecaster.rules())
    expected = forecaster.predictions_.query("row - step == 349")
    found = loaded.predict(table[:350])
    np.testing.assert_allclose(found["forecast"], expected["forecast"], rtol=1e-10)
    assert found["time"].tolist() == expected["time"].tolist()


def test_constant_columns_are_forecast_as_that_constant(fit, table):
    np.testing.assert_allclose(fit(table.assign(load=7.0, temp=1.0)).predict()["forecast"], 7.0, atol=1e-3)


def test_what_the_rules_add_sums_to_the_forecast(forecaster, table):
    parts = forecaster.explain(table[:370]).query("part_of == 'forecast'")
    np.testing.assert_allclose(parts.groupby("step")["contribution"].sum(), forecaster.predict(table[:370])["forecast"])
    assert parts["rule"].notna().any()
    assert forecaster.metrics_["test"]["width"] > 0
