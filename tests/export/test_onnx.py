import json
import re
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch.nets import IT2TSKNet, MFRFNNNet, NFISiSNet
from tests.steps import LAG_MODELS

onnx = pytest.importorskip("onnx")
onnxruntime = pytest.importorskip("onnxruntime")
pytest.importorskip("onnxscript")

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture(autouse=True, scope="module")
def _operators_listed_once():
    """For each export, torch would have onnxscript parse the source of all its operators again."""
    from torch.onnx._internal._lazy_import import onnxscript_apis

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(onnxscript_apis, "get_torchlib_ops", cache(onnxscript_apis.get_torchlib_ops))
        yield


def exported(forecaster, folder):
    forecaster.export(folder / "model.onnx")
    onnx.checker.check_model(folder / "model.onnx", full_check=True)
    return onnxruntime.InferenceSession(folder / "model.onnx")


def metadata(session):
    return {key: json.loads(value) for key, value in session.get_modelmeta().custom_metadata_map.items()}


def forecasts(session, windows):
    """At every origin. A recurrent model reads the series in the second row of a batch, beside its reverse."""
    if not (n_state := metadata(session)["n_state"]):
        return session.run(["forecast"], {"window": windows})[0]
    state, found = np.zeros((2, n_state)), []
    for pair in np.stack([windows[::-1], windows], 1):
        forecast, state = session.run(["forecast", "next_state"], {"window": pair, "state": state})
        found.append(forecast[1])
    return np.array(found)


def assert_same_forecasts(forecaster, plant, windows, folder):
    origins = np.array([2, 31, 58, 77, 99])
    expected = [forecaster.predict(plant[: origin + 1])["forecast"] for origin in origins]
    found = forecasts(exported(forecaster, folder), windows)[origins - 1]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


# These are found in other ways, but end as the same kind of net as a model that is exported here.
ALIKE = "auto gen_nmr gen_ntsk r_ntsk exts epl epl_plus pit2dfm pt1dfm it2dirm hdfm_paper"


@pytest.mark.parametrize("model", [name for name in LAG_MODELS if name not in ALIKE.split()])
def test_onnxruntime_gives_each_models_forecasts_near_25000(model, released, plant, windows, tmp_path):
    assert_same_forecasts(released(model), plant, windows, tmp_path)


def median_of_four():
    firings = {"equal": [1], "maximum": None, "minimum": [0, 3], "minmax": None}
    members = [{"n_rules": 3, "firing": name, "tested": [0, 2], "features": own} for name, own in firings.items()]
    return NFISiSNet(4, 2, members, "median")


VARIANTS = {
    "karnik_mendel": lambda: IT2TSKNet(4, 2, n_rules=6, reducer="km", sets="uncertain_triangular"),
    "convex_q_factor": lambda: IT2TSKNet(4, 2, n_rules=3, reducer="q_factor", sets="uncertain_mean", firing="mean"),
    "median": median_of_four,
    "discrete_states": lambda: MFRFNNNet(
        4, 2, {"n_rules": 3, "sets": "two_sided_gaussian"}, {"n_sets": 2, "sets": "trapezoidal"}, 3, discrete=True
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_onnxruntime_follows_the_options_that_no_preset_has(variant, released, plant, windows, tmp_path):
    assert_same_forecasts(released("tsk", VARIANTS[variant]()), plant, windows, tmp_path)


def test_the_metadata_says_how_to_build_a_window_with_known_columns_and_the_calendar(table, tmp_path):
    name = 'load "A"\n[kW]'
    table = table.rename(columns={"load": name})
    options = {"data_options": {"calendar": ["weekday"]}, "trainer_options": {"max_epochs": 1}}
    forecaster = Forecaster("tsk", lags=[1, 3], horizon=[2], **options)
    forecaster.fit(table.assign(**{name: table[name][:-2]}), name, known=["temp"])
    session = exported(forecaster, tmp_path)
    found = metadata(session)
    assert found["inputs"][:5] == [f"{name}[t-1]", f"{name}[t-3]", "temp[t]", "temp[t+2]", "day of week"]
    assert (found["outputs"], found["steps"]) == ([f"{name}[t+2]"], [2])
    # The origin is row 397, on Wednesday 17 January.
    window = [table[name][396], table[name][394], table["temp"][397], table["temp"][399], 3, 0, 1, 0, 0, 0, 0]
    np.testing.assert_allclose(forecasts(session, np.array([window]))[0], forecaster.predict()["forecast"], rtol=1e-12)
    assert b".py" not in (tmp_path / "model.onnx").read_bytes()


def test_a_graph_that_disagrees_with_the_net_is_not_written(released, tmp_path, monkeypatch):
    from fuzzytorch.export._onnx_operators import TRANSLATIONS

    clamp = TRANSLATIONS[torch.ops.aten.hardtanh.default]

    def narrow_clamp(x, low: float, high: float):
        return clamp(x, -0.1, 0.1)

    monkeypatch.setitem(TRANSLATIONS, torch.ops.aten.hardtanh.default, narrow_clamp)
    with pytest.raises(InputError, match="differs from the original"):
        released("nmr").export(tmp_path / "model.onnx")
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(released, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxscript", None)
    with pytest.raises(InputError, match=r'needs onnxscript.*pip install "\.\[onnx\]"'):
        released("tsk").export(tmp_path / "model.onnx")


def test_rules_on_raw_windows_export_with_their_gaps_columns_and_calendar(tmp_path):
    days, rng = pd.date_range("2022-01-01", periods=402), np.random.default_rng(0)
    table = pd.DataFrame({"price": rng.uniform(1, 2, 402), "visits": rng.normal(size=402)}, days)
    table["sold"] = (30 - 5 * table["price"] + days.day_of_week).mask(np.isin(range(402), [390, 400, 401]))
    forecaster = Forecaster("pretrained", horizon=2).fit(table, "sold", features=["visits"], known=["price"])
    session = exported(forecaster, tmp_path)
    table = table.assign(weekday=days.day_of_week, date=(days - pd.Timestamp("1970-01-01")).days)
    table = table.assign(**{"day of year": days.day_of_year}).reset_index(drop=True)
    places = [re.fullmatch(r"(.+)\[t(.*)\]", name).groups() for name in metadata(session)["inputs"]]
    window = [table[column].get(399 + int(offset or 0), np.nan) for column, offset in places]
    np.testing.assert_allclose(forecasts(session, np.array([window]))[0], forecaster.predict()["forecast"], atol=1e-6)


def test_no_transposed_product_is_left_for_onnxruntime_to_fuse(tmp_path):
    """Before its release 1.26, onnxruntime fuses one into an operator that it lacks in float64, and cannot start."""
    from fuzzytorch.export._onnx_operators import OPSET, TRANSLATIONS

    class Gram(torch.nn.Module):
        def forward(self, x):
            return x.mT @ x

    x = torch.rand(2, 5, 3, dtype=torch.float64)
    program = torch.onnx.export(
        Gram().eval(), (x,), opset_version=OPSET, custom_translation_table=TRANSLATIONS, dynamo=True, optimize=False
    )
    options = onnxruntime.SessionOptions()
    options.optimized_model_filepath = str(tmp_path / "optimised.onnx")
    session = onnxruntime.InferenceSession(program.model_proto.SerializeToString(), options)
    np.testing.assert_allclose(session.run(None, {"x": x.numpy()})[0], x.mT @ x)
    assert "FusedMatMul" not in {node.op_type for node in onnx.load(tmp_path / "optimised.onnx").graph.node}
