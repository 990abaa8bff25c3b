"""What train prints of the rules and the forecast."""

from pathlib import Path

import pandas as pd
import pytest

from fuzzytorch.data import ice_cream


def printed_forecasts(out):
    lines = out.partition("The forecast")[2].partition("\n\n")[0].splitlines()[2:]
    return [float(line.split()[-3].replace(",", "")) for line in lines]


def test_the_first_steps_of_the_first_series_are_shown_and_the_report_is_named(cli):
    pd.concat([ice_cream(60, n_future=0, seed=k).assign(shop=name) for k, name in enumerate("ab")]).to_csv("two.csv")
    settings = ["data.path=two.csv", "data.target=sales", "data.id=shop", "data.horizon=9", "model=pretrained"]
    status, out, _ = cli("train", *settings, "out=a")
    assert status == 0
    assert 'The forecast of "a", in the first 7 of its 9 steps:' in out
    assert printed_forecasts(out) == pytest.approx(pd.read_csv("a/forecast.csv")["forecast"][:7].tolist(), abs=0.5)
    assert out.count("  THEN ") == 2
    assert str(Path("a/report.html")) in out.splitlines()[-1]


def test_without_future_values_no_forecast_is_shown(cli):
    status, out, _ = cli("train", "data=ice_cream", "+data.generator_options={n_rows:99,n_future:0}", "model=ntsk")
    assert status == 0
    assert "upper" not in out
    assert "report.html" in out
