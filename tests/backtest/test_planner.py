"""Named cut-offs, the user's own forecasts, and the planner's metrics."""

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster, InputError

MONTHS = pd.date_range("2020-01-01", periods=48, freq="MS")
CUTOFFS = ["2022-12-31", "2023-06-01"]


@pytest.fixture
def sales():
    values = np.random.default_rng(0).uniform(80, 120, 96).round(1)
    return pd.DataFrame({"shop": np.repeat([7, 8], 48), "month": np.tile(MONTHS, 2), "sold": values})


@pytest.fixture
def plan(sales):
    """Always a tenth too high."""
    return sales.assign(forecast=1.1 * sales["sold"]).drop(columns="sold")


def backtest(sales, **options):
    options = {"cutoffs": CUTOFFS, "baselines": ["persistence"]} | options
    return Forecaster("pretrained", horizon=3).backtest(sales, "sold", id="shop", **options)


def test_each_cutoff_is_one_origin_and_the_users_forecasts_are_scored_there(sales, plan):
    result = backtest(sales, forecasts=plan)
    naive = result.forecasts.query("model == 'persistence' and id == '7'")
    assert naive["time"].dt.month.tolist() == [1, 2, 3, 7, 8, 9]
    assert naive["forecast"].tolist() == sales["sold"][[35, 35, 35, 41, 41, 41]].tolist()
    assert result.summary.loc["yours", ["bias", "wape"]].tolist() == pytest.approx([0.1, 0.1])
    assert "2 cut-offs" in str(result)
    assert "+10.0%" in str(result)
    ours = result.forecasts.query("model == 'pretrained'")
    below, above = (ours["actual"] - ours[edge] for edge in ("lower", "upper"))
    losses = np.maximum(0.05 * below, -0.95 * below) + np.maximum(0.95 * above, -0.05 * above)
    assert result.summary.loc["pretrained", "quantile_loss"] == pytest.approx(losses.mean() / 2)


def test_rows_after_a_cutoff_do_not_reach_its_forecasts(sales):
    changed = sales.assign(sold=sales["sold"].mask(sales["month"] > CUTOFFS[0], 500))
    first, second = (backtest(one, cutoffs=CUTOFFS[:1]).forecasts["forecast"] for one in (sales, changed))
    assert first.tolist() == second.tolist()


def test_the_command_picks_the_forecasts_that_were_made_at_the_cutoff(sales, plan, cli):
    sales.to_csv("sales.csv", index=False)
    stale = plan.assign(cutoff="2022-11-15", forecast=0)
    pd.concat([stale, plan.assign(cutoff="2022-12-15")]).query("month > cutoff").to_csv("plan.csv", index=False)
    settings = ["data.path=sales.csv", "data.target=sold", "data.id=shop", "data.horizon=3", "model=pretrained"]
    assert cli("compare", *settings, "baselines=[]", "cutoffs=[2022-12-15]", "forecasts=plan.csv", "out=a")[0] == 0
    assert pd.read_csv("a/summary.csv", index_col="model").loc["yours", "bias"] == pytest.approx(0.1)


def test_mistakes_are_named_before_anything_is_fitted(sales, plan):
    mistakes = {
        "no row to test on": {"cutoffs": ["2030-01-01"]},
        "no rows to learn from": {"cutoffs": ["2010-01-01"]},
        "cutoffs must be written like": {"cutoffs": ["soon"]},
        'no column "forecast"': {"forecasts": sales},
        "two forecasts for": {"forecasts": pd.concat([plan, plan])},
        "No row of forecasts": {"forecasts": plan.assign(shop=9)},
        "does not give all steps": {"forecasts": plan[plan["month"] < "2023-02-01"]},
        "no finite number": {"forecasts": plan.assign(forecast="many")},
    }
    for message, options in mistakes.items():
        with pytest.raises(InputError, match=message):
            backtest(sales, **options)
