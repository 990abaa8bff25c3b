import re

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.series import Clock, Panel
from fuzzytorch.explain import rules_of
from fuzzytorch.explain._conditions import phrase, ranked_values, unmet_phrase
from fuzzytorch.explain._parts import lag_parts
from fuzzytorch.explain._subjects import Subject, descriptor_subject, lag_subject
from fuzzytorch.features import Label, WindowSpec
from fuzzytorch.layers import IT2TSK, TSK, FuzzyStack
from fuzzytorch.nets import FuzzySet, WindowRulesNet


def number(text):
    return float(text.replace(",", ""))


@pytest.fixture(scope="module")
def sales():
    """Daily sales that fall by 30 for each unit of price and rise by 80 on offer, with the next three days' plan."""
    rng, days = np.random.default_rng(0), np.arange(303)
    price, offer = rng.normal(10, 2, 303), rng.random(303) < 0.3
    sold = 1000 + 100 * np.sin(2 * np.pi * days / 7) - 30 * price + 80 * offer + rng.normal(0, 1, 303)
    columns = {"sold": np.where(days < 300, sold, np.nan), "price": price, "offer": 1.0 * offer}
    return pd.DataFrame({"day": pd.date_range("2024-01-01", periods=303), **columns})


@pytest.fixture(scope="module", params=["windows", "changes", "levels"])
def fitted(request, sales):
    options = {
        "model_options": {"n_rules": 2, "budget": 8},
        "data_options": {"form": request.param, "calendar": ["weekday"]},
    }
    forecaster = (
        Forecaster("pretrained", horizon=3) if request.param == "windows" else Forecaster(lags=2, horizon=3, **options)
    )
    return forecaster.fit(sales, "sold", known=["price", "offer"])


def test_each_conclusion_adds_up_as_it_is_printed(fitted):
    for rule in fitted.rules():
        total, parts = re.search(r"THEN sold averages (\S+\d).*\n +made of (.*)", rule).groups()
        assert sum(number(part.split()[-1]) for part in parts.split(", ")) == pytest.approx(number(total))
    assert not re.search(r"\[t|smaller effects|\(log\)|season \d", str(fitted.rules()))


def test_rules_have_titles_of_their_own_and_their_means_make_up_the_datas(fitted, sales):
    assert len({re.match(r"Rule \d+: (.*) \(", rule)[1] for rule in fitted.rules()}) == len(fitted.rules())
    means = [number(re.search(r"averages (\S+\d)", rule)[1]) for rule in fitted.rules()]
    shares = fitted.rules().to_frame().groupby("rule")["share"].first()
    assert np.average(means, weights=shares) == pytest.approx(sales["sold"].mean(), rel=0.02)


def test_the_largest_rule_tells_the_true_effect_of_each_known_column(fitted):
    rule = fitted.rules()[fitted.rules().to_frame().groupby("rule")["share"].first().argmax()]
    assert number(re.search(r"(\S+) less for each further unit of price", rule)[1]) == pytest.approx(30, rel=0.15)
    assert number(re.search(r"(\S+) more when offer is 1", rule)[1]) == pytest.approx(80, rel=0.15)


def test_both_splits_sum_to_the_forecast(fitted):
    for by in ("rule", "part"):
        sums = fitted.explain(by=by).groupby("step")["contribution"].sum()
        np.testing.assert_allclose(sums, fitted.predict()["forecast"], rtol=1e-10)


def test_a_higher_price_shows_in_the_prices_part(fitted, sales):
    dearer = sales.assign(price=sales["price"] + (sales.index == 301))
    before, after = (
        fitted.explain(one, by="part").set_index(["step", "part"])["contribution"] for one in (sales, dearer)
    )
    moved = (after - before)[2]
    assert {"latest value", "level", "trend", "weekly pattern", "price", "offer"} == set(moved.index)
    assert moved["price"] == pytest.approx(-30, rel=0.15)
    assert moved.drop("price").abs().max() < 3


def test_a_saved_model_tells_the_same_rules(fitted, tmp_path):
    fitted.save(tmp_path / "m.pt")
    assert str(Forecaster.load(tmp_path / "m.pt").rules()) == str(fitted.rules())


def test_the_plot_has_the_forecast_and_bars_that_sum_to_its_change(fitted, sales):
    series, parts = fitted.plot().axes
    forecast = fitted.predict()["forecast"].to_numpy()
    np.testing.assert_allclose(series.lines[1].get_ydata(), forecast)
    heights = sum(np.array([bar.get_height() for bar in bars]) for bars in parts.containers)
    np.testing.assert_allclose(heights, forecast - sales["sold"][299], atol=1e-6)
    with pytest.raises(InputError, match="one series"):
        fitted.plot(id="north")


def test_after_an_update_the_sentences_tell_the_new_conclusions(sales):
    forecaster = Forecaster(lags=2, model_options={"n_rules": 1, "budget": 4})
    forecaster.fit(sales[:100], "sold", known=["price", "offer"])
    told_before = number(re.search(r"(\S+) more when offer", forecaster.rules()[0])[1])
    later = sales.assign(sold=sales["sold"] + 80 * sales["offer"] * (sales.index >= 100))
    with pytest.warns(UserWarning, match="error"):
        forecaster.update(later)
    assert number(re.search(r"(\S+) more when offer", forecaster.rules()[0])[1]) > 1.3 * told_before


def test_a_holiday_and_a_column_of_words_are_one_part_each(sales):
    table = sales.assign(offer=np.array(["none", "tv", "mail"])[sales.index % 3])
    forecaster = Forecaster("pretrained", horizon=3, data_options={"holidays": ["ES"]}).fit(
        table, "sold", known=["offer"]
    )
    parts = set(forecaster.explain(by="part")["part"])
    assert parts == {"latest value", "level", "trend", "weekly pattern", "offer", "holiday"}


def test_rules_in_a_notebook_keep_a_name_as_text():
    shown = Forecaster("pretrained").fit(pd.Series(np.arange(30.0) % 5, name="<img src=x>")).rules()._repr_html_()
    assert "<img" not in shown
    assert "&lt;img src=x&gt; averages" in shown


def test_a_model_without_parts_says_so(table):
    with pytest.raises(InputError, match="splits by rule alone"):
        Forecaster("nmr", lags=1).fit(table, "load").explain(by="part")


def told(subject, center, width, values):
    found = phrase(subject, FuzzySet("gaussian", {"centers": center, "widths": width}), ranked_values(values), Clock())
    return found and found.text


@pytest.mark.parametrize(
    ("center", "width", "text"),
    [
        (40, 2.5, "temp is very high (above about 35)"),
        (39, 3.0, "temp is very high (above about 35)"),
        (37, 8.0, "temp is high (above about 28)"),
        (20, 6.0, "temp is medium (about 12 to 28)"),
        (-5, 15.0, "temp is low (up to about 12)"),
        (20, 100.0, None),
    ],
)
def test_a_word_has_one_meaning_and_fits_its_set(center, width, text):
    assert told(Subject("temp", "amount"), center, width, np.linspace(0, 40, 1001)) == text


def test_a_set_beyond_the_data_is_told_as_such():
    subject, ranked = Subject("temp", "amount"), ranked_values(np.linspace(0, 40, 1001))
    near, far = (unmet_phrase(subject, FuzzySet("gaussian", {"centers": c, "widths": 5}), ranked) for c in (42, 60))
    assert (near, far.text) == (None, "temp is higher than ever in this data")


def test_times_are_told_as_times():
    assert told(Subject("", "hour"), 15, 2.0, np.arange(240.0) % 24) == "the time is about 13:00 to 17:00"
    assert told(Subject("", "weekday"), 6, 1.0, np.arange(70.0) % 7) == "the day is Saturday or Sunday"
    assert told(Subject("", "weekday", at_origin=True), 1, 0.5, np.arange(70.0) % 7 + 1).endswith("day is Monday")


def test_a_flag_against_its_recent_mean_is_told_by_what_happened():
    values = np.r_[np.linspace(-0.2, -0.02, 30), np.zeros(60), np.linspace(0.8, 1, 10)]
    assert told(Subject("strike", "switch"), 1, 0.3, values) == "strike is 1 after a recent 0"
    assert told(Subject("strike", "switch"), -0.2, 0.07, values) == "strike is 0 after a recent 1"


def half_hours():
    stamps = pd.date_range("2024-01-01", periods=2, freq="30min")
    return Panel("", ["load"], np.zeros((2, 1)), np.array([0, 2]), 2, np.arange(2), stamps, clock=Clock("second", 1800))


def test_lags_are_told_as_times_and_grouped_by_season():
    window = Window((0, 1, 2, 46, 48, 200, 334, 336), (), (1, 2), "levels", calendar=("is Sunday",))
    daily, weekly = ["daily pattern"], ["weekly pattern"]
    assert lag_parts(window, half_hours()) == ["level", "trend", "trend", *daily * 2, "earlier cycles", *weekly * 3]
    assert lag_subject(7, window, half_hours()).name == "load a week earlier"


def test_a_descriptor_is_told_in_the_words_that_it_declares():
    spec = WindowSpec((1,), (48,))
    labels = WindowRulesNet(spec.plain()).descriptor_labels
    subject = descriptor_subject(labels[labels.index(Label("season 0", "strength"))], spec, half_hours())
    assert subject.name == "the strength of the daily pattern"


def test_a_layers_printed_rule_gives_its_output():
    layer, (a, b) = TSK(2, 3, n_rules=1), (0.7, -1.3)
    torch.nn.init.normal_(layer.consequent.weight)
    formulas = re.findall(r"y\d = (.*)", rules_of(layer, ["a", "b"])[0])
    found = [eval(formula, {"a": a, "b": b}) for formula in formulas]
    assert found == pytest.approx(layer(torch.tensor([a, b])).tolist(), abs=0.01)


@pytest.mark.parametrize("make", [lambda: TSK(3, 1, 4), lambda: IT2TSK(3, 1, 4), lambda: FuzzyStack(3, 1)])
def test_any_layer_is_printed_with_the_given_names(make):
    layer, names = make(), ["sun", "wind", "rain"]
    for x in (None, torch.randn(5, 10, 3)):
        text = str(rules_of(layer, names, ["power"], x))
        assert all(f"{name} is" in text for name in names)
        assert ("% of the data" in text) == (x is not None)
    with pytest.raises(InputError, match="list of 3 names"):
        rules_of(layer, names[:2])
