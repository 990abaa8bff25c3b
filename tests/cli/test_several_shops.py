"""A table of shops, of which one opened so lately that all its rows are test rows."""

import subprocess
import sys

import pandas as pd
import pytest

from fuzzytorch import Forecaster
from fuzzytorch.data import ice_cream


@pytest.fixture(scope="module")
def shops():
    sizes = {"north": 200, "south": 200, "new": 35}
    tables = [ice_cream(n_rows, n_future=0, seed=k).assign(shop=shop) for k, (shop, n_rows) in enumerate(sizes.items())]
    return pd.concat(tables)[["date", "shop", "sales"]]


@pytest.fixture(scope="module")
def forecaster(shops):
    return Forecaster("pretrained", horizon=3).fit(shops, id="shop")


def test_the_summary_says_that_mase_leaves_out_the_new_shop(forecaster):
    assert "new" in set(forecaster.predictions_["id"])
    assert "MASE leaves out 1 of the series" in forecaster.summary()


def test_a_forecast_from_only_the_newest_rows_draws_a_warning(forecaster, shops, recwarn):
    forecaster.predict(shops)
    assert not [one for one in recwarn if one.category is UserWarning]
    with pytest.warns(UserWarning, match=r"has only 10\. .*Give the earlier rows too"):
        forecaster.predict(shops.groupby("shop").tail(10))


def test_explain_picks_a_shop(forecaster, cli):
    forecaster.save("model.pt")
    status, out, _ = cli("explain", "run=model.pt", "id=south")
    assert (status, out.count('of "south"'), out.count("Why step")) == (0, 2, 2)
    status, _, error = cli("explain", "run=model.pt", "id=soutj")
    assert (status, 'Did you mean "south"' in error) == (2, True)


def test_output_that_nobody_reads_gives_no_traceback():
    command = [sys.executable, "-m", "fuzzytorch", "--help"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
