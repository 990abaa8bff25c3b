"""Record default models, table models and pickles: ``python -m tests.released.record_stored``.

Like record.py, it adds and never replaces. Each file in stored/ has beside it what the release that wrote it forecast
and printed. The prefix of a name is that release's format version.
"""

import gzip
import json
import pickle
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from fuzzytorch import Forecaster, estimators
from fuzzytorch.cli import main
from fuzzytorch.data import ice_cream, mackey_glass
from fuzzytorch.written import parse_rules
from tests.released.record_tables import shops

FOLDER = Path(__file__).parent / "stored"
QUICK = {"trainer_options": {"max_epochs": 3}}
RULES = "input a from 0 to 1: low, high\noutput y from 0 to 3\nIF a is low THEN y = 0.5\nIF a is high THEN y = 2.5\n"


def days():
    """Three years of days, with a weekly and a yearly season, a known price, a column of words, and Christmas."""
    rng = np.random.default_rng(0)
    time = pd.date_range("2020-11-01", "2023-12-31")
    price = rng.uniform(4, 6, len(time)).round(1)
    offer = rng.choice(["none", "tv"], len(time), p=[0.8, 0.2])
    sold = 200 + 30 * (time.day_of_week >= 5) + 20 * np.sin(time.day_of_year / 58) - 15 * price + 25 * (offer == "tv")
    sold = sold - 80 * ((time.month == 12) & (time.day == 25)) + rng.normal(0, 3, len(time))
    return pd.DataFrame({"time": time, "sold": sold.to_numpy().round(1), "price": price, "offer": offer})


def hours():
    """Six weeks of hours, with a daily and a weekly season, a known temperature and a past-only column."""
    rng = np.random.default_rng(1)
    time = pd.date_range("2024-01-01", periods=1008, freq="h")
    temp = (10 + rng.normal(0, 0.4, len(time)).cumsum()).round(1)
    load = 500 + 80 * np.sin(time.hour / 24 * 2 * np.pi) - 60 * (time.day_of_week >= 5) - 5 * temp
    load = load.to_numpy() + rng.normal(0, 4, len(time))
    return pd.DataFrame({"time": time, "load": load.round(1), "temp": temp, "wind": rng.uniform(0, 9, 1008).round(1)})


def up_to(table, n_dropped, horizon):
    """The table without its last rows, and with the known columns of the steps after its new end."""
    table = table[: len(table) - n_dropped].copy()
    table.iloc[-horizon:, 1] = np.nan
    return table


def rows():
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"a": rng.uniform(0, 1, 80), "b": rng.uniform(0, 1, 80)}).round(3)
    return table.assign(y=2 * table["a"] + table["b"] ** 2, kind=np.where(table["a"] > table["b"], "over", "under"))


def _of_days(model):
    forecaster = Forecaster(model, horizon=7, quantiles=[0.2], data_options={"holidays": "DE"}, **QUICK)
    return forecaster.fit(up_to(days(), 3, 7), "sold", known=["price", "offer"])


def _with_effects():
    rules = 'IF offer is "tv" THEN add ?\nIF price is above 7 THEN sold = 0\n'
    forecaster = Forecaster(horizon=7, quantiles=[0.2], rules=rules, data_options={"holidays": "DE"}, **QUICK)
    return forecaster.fit(up_to(days(), 3, 7), "sold", known=["price", "offer"])


def _of_shops():
    return Forecaster(lags=3, horizon=2).fit(shops(), "sold", known=["price"], id="shop")


def _of_hours():
    return Forecaster(horizon=24, **QUICK).fit(up_to(hours(), 200, 24), "load", known=["temp"], features=["wind"])


def _of_kiosk():
    return Forecaster(lags=7, horizon=7).fit(ice_cream(), "sales", known=["temperature", "promotion"])


# For each, how it is made, and the newer table from which it forecasts and learns.
FORECASTERS = {
    "v2_days": (lambda: _of_days("auto"), lambda: up_to(days(), 0, 7)),
    "v2_days_pretrained": (lambda: _of_days("pretrained"), lambda: up_to(days(), 0, 7)),
    "v2_hours": (_of_hours, lambda: up_to(hours(), 0, 24)),
    "v2_hours_updated": (lambda: _of_hours().update(up_to(hours(), 60, 24)), lambda: up_to(hours(), 0, 24)),
    "v2_lags": (_of_kiosk, ice_cream),
    "v2_smooth": (lambda: Forecaster(horizon=3).fit(mackey_glass(500)), lambda: mackey_glass(560)),
    "v3_effects": (_with_effects, lambda: up_to(days(), 0, 7)),
    "v3_hours": (_of_hours, lambda: up_to(hours(), 0, 24)),
    "v3_shops": (_of_shops, shops),
}
TABLE_MODELS = {
    "v2_regression": ["task=regression", "data.target=y", "data.features=[a,b]", "steps=30"],
    "v2_classification": ["task=classification", "data.target=kind", "data.features=[a,b]", "steps=30"],
    "v2_written": ["task=regression", "data.target=y", "rules=rules.txt", "steps=30"],
}


def _numbers(table):
    return table.select_dtypes("float").to_dict("list")


def behaviour(forecaster, newer):
    """All that a user sees of a stored forecaster."""
    parts = forecaster.explain(by="part")
    return {
        "text": {"rules": str(forecaster.rules()), "summary": forecaster.summary(), "parts": parts["part"].tolist()},
        "predict": _numbers(forecaster.predict()),
        "newer": _numbers(forecaster.predict(newer)),
        "parts": _numbers(parts),
    }


def _record_forecaster(name):
    make, newer = FORECASTERS[name]
    forecaster = make()
    forecaster.save(FOLDER / f"{name}.pt")
    (FOLDER / f"{name}.json").write_text(json.dumps(behaviour(forecaster, newer())))
    if name in ("v2_hours", "v2_lags"):
        (FOLDER / f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(forecaster)))


def _record_table_model(name):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        rows().to_csv("rows.csv", index=False)
        Path("rules.txt").write_text(RULES)
        assert main(["train", "data.path=rows.csv", *TABLE_MODELS[name], "out=run"]) == 0
        assert main(["predict", "run=run", "data.path=rows.csv", f"out={FOLDER / name}.csv"]) == 0
        shutil.copy("run/model.pt", FOLDER / f"{name}.pt")


def _record_estimators(path):
    table = rows()
    found = {name: getattr(estimators, name)() for name in estimators.__all__}
    found |= {f"{name} auto": getattr(estimators, name)("auto") for name in ("TSKRegressor", "TSKClassifier")}
    kept = {}
    for name, estimator in found.items():
        small = {"n_estimators": 2, "num_generations": 2, "n_trials": 2, "max_iter": 20, "steps": 20}
        estimator.set_params(**{key: value for key, value in small.items() if key in estimator.get_params()})
        estimator.fit(table[["a", "b"]], table["kind" if "Classifier" in name or name == "NMC" else "y"])
        kept[name] = (pickle.dumps(estimator), estimator.predict(table[["a", "b"]][:8]).tolist())
    system = parse_rules(RULES)
    kept["FuzzySystem"] = (pickle.dumps(system), system(torch.tensor([[0.3]])).tolist())
    path.write_bytes(gzip.compress(pickle.dumps(kept)))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for record, names in ((_record_forecaster, FORECASTERS), (_record_table_model, TABLE_MODELS)):
        for name in names:
            if not (FOLDER / f"{name}.pt").exists():
                record(name)
    if not (FOLDER / "v2_estimators.pickle.gz").exists():
        _record_estimators(FOLDER / "v2_estimators.pickle.gz")
