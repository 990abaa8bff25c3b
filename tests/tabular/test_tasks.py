import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch.cli import main
from fuzzytorch.export import read_fis
from fuzzytorch.written import read_rules

RULES = """\
input area from 30 to 200
    large = sigmoid(100, 0.1) fixed
output {}
IF area is large THEN {}
IF area is not large THEN {}
"""
PRICES = RULES.format("price from 0 to 1000", "price = 900", "price = 50 + area")
SIZES = RULES.format('size: "=big", small', 'size is "=big"', "size is small")


@pytest.fixture(scope="module")
def file(houses, tmp_path_factory):
    table = houses.assign(size=np.where(houses.area > 100, "=big", "small"), name=[f"house {k}" for k in houses.index])
    table.loc[3, "price"] = np.nan
    table.to_csv(path := tmp_path_factory.mktemp("houses") / "houses.csv")
    return path


@pytest.fixture(scope="module")
def regression(file):
    out = file.with_name("run")
    assert main(["train", "task=regression", f"data.path={file}", "data.target=price", "steps=80", f"out={out}"]) == 0
    return out


def test_a_regression_is_scored_on_rows_that_predict_gives_again(regression, houses, cli):
    found, test = json.loads((regression / "metrics.json").read_text()), pd.read_csv(regression / "predictions.csv")
    np.testing.assert_allclose(test.actual, houses.price[test.row])
    assert (found["n_rows"], len(test)) == (399, 80)
    assert found["test"]["rmse"] == pytest.approx(np.sqrt(np.mean((test.actual - test.prediction) ** 2)))
    assert found["test"]["rmse"] < found["baselines"]["linear"]["rmse"] / 2
    houses.assign(size=np.where(houses.area > 100, "=big", "small")).iloc[:, ::-1].drop(columns="price").to_csv(
        "new.csv"
    )
    status, printed, _ = cli("predict", f"run={regression}", "data.path=new.csv")
    assert status == 0
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed)).prediction[test.row], test.prediction)


def test_the_reasons_for_a_row_add_up_to_its_prediction(regression, cli):
    row, prediction = pd.read_csv(regression / "predictions.csv")[["row", "prediction"]].iloc[0]
    status, printed, _ = cli("explain", f"run={regression}", f"row={int(row)}")
    assert status == 0
    assert "Rule 1 (" in printed
    lines = printed.partition("is predicted to be")[2].splitlines()[2:]
    assert sum(float(line[28:38]) for line in lines) == pytest.approx(prediction, rel=1e-3)


def test_the_report_keeps_users_text_as_text_and_says_what_was_left_out(regression):
    page = (regression / "report.html").read_text()
    assert "&lt;b&gt;hill" in page
    assert "<b>" not in page
    assert "Left out 2 columns" in page
    assert "Left out 1 row" in page


def test_the_model_file_is_plain_and_no_forecaster(regression):
    assert torch.load(regression / "model.pt", weights_only=True)["target"] == "price"
    with pytest.raises(InputError, match="rows without time"):
        Forecaster.load(regression)


def test_a_classification_gives_probabilities_and_repeats_from_its_config(file, cli):
    settings = [f"data.path={file}", "data.target=size", "data.features=[area,district]", "steps=15"]
    assert cli("train", "task=classification", *settings, "out=a")[0] == 0
    test = pd.read_csv("a/predictions.csv")
    assert (
        json.loads(Path("a/metrics.json").read_text())["test"]["accuracy"]
        == (test.actual == test.prediction).mean()
        > 0.85
    )
    assert set(test.prediction) == {"'=big", "small"}
    np.testing.assert_allclose(test["probability_=big"] + test["probability_small"], 1)
    assert "size is =big (" in cli("explain", "run=a", "row=0")[1]
    assert cli("train", "config=a/config.yaml", "out=a")[0] == 2
    assert cli("train", "config=a/config.yaml", "out=a", "overwrite=true")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("a/predictions.csv"), test)


def test_written_rules_are_tuned_and_exported(file, houses, cli):
    Path("prices.txt").write_text(PRICES)
    assert cli("train", "task=regression", f"data.path={file}", "rules=prices.txt", "steps=40", "out=a")[0] == 0
    found, test = json.loads(Path("a/metrics.json").read_text()), pd.read_csv("a/predictions.csv")
    assert found["test"]["rmse"] < 0.6 * found["baselines"]["rules_as_written"]["rmse"]
    for name, read in (("tuned.txt", read_rules), ("tuned.fis", read_fis)):
        assert cli("export", "run=a", f"out={name}")[0] == 0
        outputs = read(name)(torch.tensor(houses.area[test.row].tolist())[:, None])
        np.testing.assert_allclose(outputs.detach()[:, 0], test.prediction, rtol=1e-5)
    assert "large = sigmoid(100, 0.1) fixed" in Path("tuned.txt").read_text()
    assert "would replace" in cli("export", "run=a", "out=prices.txt")[2]


def test_written_classes_can_be_used_as_they_are(file, cli):
    Path("sizes.txt").write_text(SIZES)
    status, printed, _ = cli("train", "task=classification", f"data.path={file}", "rules=sizes.txt", "steps=0", "out=a")
    assert status == 0
    assert "right in 100.0%" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("task=regresion", 'Did you mean "regression"'),
        ("task=regression", "Choose the column to predict"),
        ("task=regression data.target=prize", 'Did you mean "price"'),
        ("task=regression data.target=size", "use task=classification"),
        ("task=classification data.target=price", "Try task=regression"),
        ("task=regression data.target=price data.horizon=3", "for rows without time"),
        ("task=regression data.target=price data.features=[price]", "is the target"),
        ("task=regression data.target=price data.split=[5,5,5]", "there are 399 rows"),
        ("task=regression data.target=price steps=-1", "steps must be"),
        ("task=regression data.target=price add_rules=2", "rules of your own"),
        ("task=regression rules=wrong.txt", 'wrong.txt, line 4: "lrage"'),
        ("task=regression rules=absent.txt", "Cannot read absent.txt"),
        ("task=classification rules=prices.txt", "needs an output of classes"),
        ("data.target=price rules=prices.txt", "needs task="),
    ],
)
def test_a_mistake_is_named_and_leaves_no_folder(arguments, message, file, cli):
    Path("prices.txt").write_text(PRICES)
    Path("wrong.txt").write_text(PRICES.replace("is large", "is lrage"))
    status, _, error = cli("train", f"data.path={file}", *arguments.split(), "out=a")
    assert (status, message in error, Path("a").exists()) == (2, True, False), error


def test_mistakes_after_training_are_named(regression, houses, cli):
    houses.drop(columns="age").to_csv("new.csv")
    assert 'no column "age"' in cli("predict", f"run={regression}", "data.path=new.csv")[2]
    assert "no row 400" in cli("explain", f"run={regression}", "row=400")[2]
    assert "would replace" in cli("predict", f"run={regression}", f"out={regression}/predictions.csv")[2]
    shutil.copy(regression / "model.pt", "model.pt")
    torch.save(torch.load("model.pt") | {"rules": {}}, "model.pt")
    assert "damaged" in cli("predict", "run=model.pt")[2]
