import numpy as np
import pytest

from fuzzytorch import Forecaster
from fuzzytorch._percentiles import QUANTILE_LEVELS
from fuzzytorch.explain._variables import Variable

QUICK = {"trainer_options": {"max_epochs": 2}}


@pytest.mark.parametrize("form", ["levels", "changes"])
@pytest.mark.parametrize("model", ["tsk", "anfis"])
def test_the_rules_as_given_reproduce_the_forecast_in_the_users_units(table, model, form):
    forecaster = Forecaster(model, lags=2, horizon=2, data_options={"form": form}, **QUICK)
    numbers = forecaster.fit(table, "load", features=["temp"]).rules().to_frame()
    values = {"intercept": 1.0}
    for name in ("load", "temp"):
        before, now = table[name].tail(2)
        values |= {f"{name}[t]": now, f"{name}[t-1]": before, f"({name}[t] - {name}[t-1])": now - before}
    numbers["value"] = numbers["input"].map(values)
    distance = (numbers["value"] - numbers["centers"]).abs() / numbers["widths"]
    if model == "tsk":
        firing = np.exp(-0.5 * distance**2).groupby(numbers["rule"]).prod() ** (1 / 4)
    else:
        firing = (1 / (1 + distance ** (2 * numbers["slopes"]))).groupby(numbers["rule"]).prod()
    output, base = ("load[t+2]", 0) if form == "levels" else ("(load[t+2] - load[t])", values["load[t]"])
    conclusions = (numbers[output] * numbers["value"]).groupby(numbers["rule"]).sum()
    assert base + np.average(conclusions, weights=firing) == pytest.approx(forecaster.predict()["forecast"][1])


def test_rules_are_sentences_whose_shares_sum_to_one(table):
    rules = Forecaster("it2tsk", lags=12, model_options={"n_rules": 3}, **QUICK).fit(table, "load").rules()
    assert len(rules) == 3
    assert all("IF   (load[t] - load[t-1]) is " in rule and rule.count("AND") == 3 and "THEN" in rule for rule in rules)
    assert rules.to_frame().groupby("rule")["share"].first().sum() == pytest.approx(1)
    assert "not prediction intervals" in rules.to_markdown()


def test_words_change_at_the_percentiles_that_the_manual_gives():
    skewed = Variable("x", 0, 1, tuple(np.quantile(np.arange(101.0) ** 4, QUANTILE_LEVELS)))
    words = [skewed.word(per_cent**4) for per_cent in (11, 13, 29, 31, 69, 71, 87, 89)]
    assert words == ["very low", "low", "low", "medium", "medium", "high", "high", "very high"]


def test_words_are_placed_between_the_six_quantiles_of_an_older_file():
    even = Variable("x", 0, 1, (0, 20, 40, 60, 80, 100))
    assert [even.word(v) for v in (11, 13, 65, 85, 89)] == ["very low", "low", "medium", "high", "very high"]


def test_a_column_name_stays_text_in_markdown(table):
    name = "<b>a|b</b>"
    text = Forecaster("tsk", lags=1, **QUICK).fit(table.rename(columns={"load": name}), name).rules().to_markdown()
    outside_code = [line for line in text.splitlines() if not line.startswith("    ")]
    assert not any("<b>" in line for line in outside_code)
    assert any(r"&lt;b&gt;a\|b" in line for line in outside_code)


def test_a_value_that_most_rows_share_gets_one_word():
    mostly_zero = Variable("x", 0, 1, (0, 0, 0, 0, 0, 8))
    assert [mostly_zero.word(v) for v in (0, 1e-11, 0.3, 5)] == ["very low", "very low", "very low", "very high"]


def test_a_shortened_formula_still_gives_about_the_forecast():
    rng = np.random.default_rng(0)
    values = 1e6 + np.convolve(rng.normal(size=640), 0.7 ** np.arange(41), "valid")
    forecaster = Forecaster("tsk", lags=12, model_options={"n_rules": 1}, **QUICK).fit({"y": values})
    formula = forecaster.rules()[0].split(" = ")[1].rsplit(" + ", 1)[0].replace(",", "")
    change = eval(formula, {"y": values, "t": 599})
    assert values[-1] + change == pytest.approx(forecaster.predict()["forecast"][0], abs=0.3)
