import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from tests.steps import LAG_MODELS, released_file

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("model", LAG_MODELS)
def test_a_released_file_of_each_model_gives_its_recorded_forecast(model):
    expected = pd.read_csv(RELEASED / "forecasts.csv").query("model == @model")
    forecaster = Forecaster.load(released_file(model))
    forecast = forecaster.predict()
    np.testing.assert_allclose(forecast["forecast"], expected["forecast"], rtol=1e-9)
    assert forecast["time"].astype(str).tolist() == expected["time"].tolist()
    assert len(forecaster.rules()) >= forecaster.metrics_["n_rules"]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "+05:30", "dateutil/Asia/Tokyo"])
def test_numpy_settings_and_time_zones_survive_safe_loading(table, tmp_path, zone):
    table["time"] = table["time"].dt.tz_localize(zone)
    options = {"model_options": {"n_rules": np.int64(2)}, "trainer_options": {"max_epochs": 1}}
    forecaster = Forecaster("tsk", lags=np.arange(3), horizon=range(1, 3), **options).fit(
        table.set_index("time"), "load"
    )
    forecaster.save(tmp_path / "m.pt")
    assert torch.load(tmp_path / "m.pt", weights_only=True)["format_version"] == 3
    assert Forecaster.load(tmp_path / "m.pt").predict().to_csv() == forecaster.predict().to_csv()


class RunsCode:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_damaged_foreign_and_newer_files_are_refused(run, tmp_path):
    path, good = tmp_path / "m.pt", torch.load(run / "model.pt", weights_only=True)
    for content, message in [
        ({"weight": torch.ones(1)}, "not a fuzzytorch model"),
        (good | {"format_version": 99}, "version 99.*Upgrade"),
        (good | {"net": good["net"] | {"class": "__loader__"}}, "Unknown net"),
        (good | {"config": RunsCode(tmp_path / "ran")}, "damaged"),
    ]:
        torch.save(content, path)
        with pytest.raises(InputError, match=message):
            Forecaster.load(path)
    assert not (tmp_path / "ran").exists()
    path.write_bytes((run / "model.pt").read_bytes()[:2000])
    with pytest.raises(InputError, match="cut short"):
        Forecaster.load(path)


def test_a_failed_save_leaves_the_earlier_file(run, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "m.pt").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        Forecaster.load(run).save(tmp_path / "m.pt")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
