import numpy as np
import pytest

from fuzzytorch.data import add_noise, ice_cream


def test_a_regression_recovers_the_causes_that_the_docstring_names():
    table = ice_cream(20_000, n_future=0)
    days = [table["date"].dt.day_name() == day for day in ("Friday", "Saturday", "Sunday")]
    causes = np.column_stack([np.ones(len(table)), *days, (table["temperature"] - 15).clip(0), table["promotion"]])
    found = np.linalg.lstsq(causes, table["sales"], rcond=None)[0]
    assert found == pytest.approx([100, 20, 70, 50, 10, 40], abs=0.8)


def test_noise_leaves_the_dates_alone():
    table = ice_cream(50)
    noisy = add_noise(table, 0.1)
    assert noisy["date"].equals(table["date"])
    assert (noisy["temperature"] != table["temperature"]).all()
