"""Default models, table models and pickles that a release wrote do what they did then."""

import gzip
import json
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch.features import _features, _sets
from fuzzytorch.features._label import term
from fuzzytorch.features._sheet import Sheet
from fuzzytorch.nets import WindowRulesNet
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


@pytest.mark.parametrize("name", ["v2_days", "v2_hours_updated", "v2_smooth", "v3_effects"])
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


@pytest.fixture
def second_feature_set(monkeypatch):
    """A later release, with a new term before the others and another constant."""
    first = _sets.FEATURE_SETS[1]
    second = replace(first, terms=(term("level", "novelty", prior=0.5), *first.terms), damping=0.5)
    monkeypatch.setitem(_sets.FEATURE_SETS, 2, second)
    add_level = _features.add_level

    def with_new_term(sheet, values, seen):
        sheet.term("level", "novelty", values[:, :1])
        add_level(sheet, values, seen)

    monkeypatch.setattr(_features, "add_level", with_new_term)


@pytest.mark.usefixtures("second_feature_set")
@pytest.mark.parametrize("name", ["v2_days", "v2_days_pretrained", "v2_hours", "v2_hours_updated"])
def test_a_new_term_and_constant_move_no_stored_model(name):
    assert_as_recorded(Forecaster.load(FOLDER / f"{name}.pt"), name)


@pytest.mark.usefixtures("second_feature_set")
def test_a_net_of_the_new_feature_set_has_the_new_term_and_constant():
    x = torch.arange(32.0)[None] ** 2
    first, second = (WindowRulesNet({"steps": (3,)}, feature_set=version).features(x) for version in (1, 2))
    assert [label.name for label in second.term_labels] == ["novelty", *(label.name for label in first.term_labels)]
    differs = (first.terms != second.terms[:, 1:]).flatten()
    assert [label.name for label, one in zip(first.term_labels, differs, strict=True) if one] == ["latest trend"]


def test_a_saved_model_is_read_by_name_whatever_the_order_of_the_code(tmp_path, monkeypatch):
    Forecaster.load(FOLDER / "v2_days_pretrained.pt").save(tmp_path / "m.pt")
    stacked = Sheet.stacked
    monkeypatch.setattr(
        Sheet, "stacked", lambda self, values, *rest: stacked(self, dict(reversed(values.items())), *rest)
    )
    expected = json.loads((FOLDER / "v2_days_pretrained.json").read_text())["predict"]["forecast"]
    np.testing.assert_allclose(Forecaster.load(tmp_path / "m.pt").predict()["forecast"], expected)
