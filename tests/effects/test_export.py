"""The default model with its effects, in other software."""

import json

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster
from fuzzytorch.export import read_fis
from tests.effects.tables import ahead, days

RULES = """
IF heat is above 20 (fading out at 15) AND day is a weekday THEN add 10%
IF always THEN add 2 per unit of heat 2 days earlier above 10
IF open is 0 THEN y = 0
"""


@pytest.fixture(scope="module")
def table():
    table, rng = days(150)
    table = table.assign(heat=rng.uniform(5, 25, 150), open=~table.index.isin([120, 141, 148]) * 1)
    return ahead(table.assign(y=table["y"] * table["open"]), 3)


@pytest.fixture(scope="module")
def forecaster(table):
    return Forecaster(horizon=3, rules=RULES, model_options={"add_rules": 0}).fit(table, "y", known=["heat", "open"])


def test_a_fis_file_gives_the_forecast_from_the_rule_inputs(forecaster, tmp_path):
    forecaster.export(tmp_path / "m.fis")
    inputs = torch.tensor(forecaster.rule_inputs().drop(columns=["time", "step"]).to_numpy())
    found = read_fis(tmp_path / "m.fis").double()(inputs).diagonal().detach()
    np.testing.assert_allclose(found, forecaster.predict()["forecast"], rtol=1e-6, atol=1e-6)


@pytest.mark.slow
def test_an_onnx_file_gives_the_forecast_from_the_inputs_that_it_names(forecaster, table, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    forecaster.export(tmp_path / "m.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    table = table.assign(weekday=table["time"].dt.day_of_week, date=(table["time"] - pd.Timestamp(0)).dt.days)

    def value(name):
        column, offset = name.removesuffix("]").split("[t")
        # A lagged column is held at its first value before the table begins.
        return table[column].get(146 + int(offset or 0), table[column][0] if column == "heat" else np.nan)

    window = [value(name) for name in json.loads(session.get_modelmeta().custom_metadata_map["inputs"])]
    (found,) = session.run(None, {"window": np.array([window], float)})
    np.testing.assert_allclose(found[0], forecaster.predict()["forecast"], rtol=1e-7, atol=1e-7)
