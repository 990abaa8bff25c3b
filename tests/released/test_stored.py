"""Default models, table models and pickles that a release wrote do what they did then."""

import gzip
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from tests.released.record_stored import FOLDER, FORECASTERS, TABLE_MODELS, behaviour, rows


def assert_as_recorded(forecaster, name):
    found = behaviour(forecaster, FORECASTERS[name][1]())
    expected = json.loads((FOLDER / f"{name}.json").read_text())
    assert found.pop("text") == expected.pop("text")
    for key, table in expected.items():
        pd.testing.assert_frame_equal(pd.DataFrame(found[key]), pd.DataFrame(table), rtol=1e-8, atol=1e-8)


def unpickled(path):
    return pickle.loads(gzip.decompress(path.read_bytes()))


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_default_model_forecasts_and_prints_as_it_did_also_when_saved_again(name, tmp_path):
    loaded = Forecaster.load(FOLDER / f"{name}.pt")
    assert_as_recorded(loaded, name)
    loaded.save(tmp_path / "again.pt")
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "again.pt").predict(), loaded.predict())


@pytest.mark.parametrize("name", ["v2_days", "v2_hours_updated", "v2_smooth"])
def test_a_default_model_still_learns_from_newer_rows(name):
    loaded = Forecaster.load(FOLDER / f"{name}.pt")
    before = loaded.metrics_.get("n_updated_samples", 0)
    newer = FORECASTERS[name][1]()
    unchanged = loaded.predict(newer)
    assert loaded.update(newer).metrics_["n_updated_samples"] > before
    np.testing.assert_allclose(loaded.predict()["forecast"], unchanged["forecast"], rtol=0.05)


@pytest.mark.parametrize("name", ["v2_hours", "v2_lags"])
def test_a_pickled_forecaster_forecasts_and_prints_as_it_did(name, tmp_path):
    forecaster = unpickled(FOLDER / f"{name}.pickle.gz")
    assert_as_recorded(forecaster, name)
    assert len(forecaster.predictions_)
    forecaster.save(tmp_path / "m.pt")
    assert_as_recorded(Forecaster.load(tmp_path / "m.pt"), name)


@pytest.mark.parametrize("name", TABLE_MODELS)
def test_a_table_model_predicts_as_it_did(name, cli):
    rows().to_csv("rows.csv", index=False)
    assert cli("predict", f"run={FOLDER / name}.pt", "data.path=rows.csv", "out=found.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("found.csv"), pd.read_csv(FOLDER / f"{name}.csv"), rtol=1e-8)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_estimators_predict_as_they_did():
    kept = unpickled(FOLDER / "v2_estimators.pickle.gz")
    system, output = kept.pop("FuzzySystem")
    np.testing.assert_allclose(pickle.loads(system)(torch.tensor([[0.3]])).detach(), output, rtol=1e-6)
    for name, (pickled, expected) in kept.items():
        estimator = pickle.loads(pickled)
        found = estimator.predict(rows()[["a", "b"]][:8]).tolist()
        assert found == (expected if isinstance(expected[0], str) else pytest.approx(expected, rel=1e-6)), name
        assert len(estimator.show_rules()), name


@pytest.mark.parametrize("name", ["v2_days", "v2_smooth"])
def test_a_file_with_zeroed_bytes_is_refused_or_unharmed(name, tmp_path):
    path = shutil.copy(FOLDER / f"{name}.pt", tmp_path / "m.pt")
    whole = path.read_bytes()
    expected = Forecaster.load(path).predict()
    n_refused = 0
    for start in np.linspace(0, len(whole) - 512, 40, dtype=int):
        path.write_bytes(whole[:start] + bytes(512) + whole[start + 512 :])
        try:
            pd.testing.assert_frame_equal(Forecaster.load(path).predict(), expected)
        except InputError:
            n_refused += 1
    assert n_refused > 30
