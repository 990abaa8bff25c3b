import pickle

import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib import pyplot
from sklearn.base import clone

from fuzzytorch import InputError, estimators as E
from fuzzytorch._learning.table_rules import Encoding, TableRules, WordedRules


@pytest.fixture(scope="module")
def fitted(houses):
    return E.TSKRegressor("auto", max_epochs=20, random_state=0).fit(
        houses[:300].drop(columns="price"), houses.price[:300]
    )


def test_auto_learns_from_words_and_gaps_within_its_limits(fitted, houses):
    errors = fitted.predict(houses[300:].drop(columns="price")) - houses.price[300:]
    # The best linear model is off by 70, and one that ignores the gaps by 43.
    assert errors.std() < 20
    assert 1 < fitted.n_rules_ <= 32
    assert fitted.net_.antecedent.tested.sum(1).max() <= 4 < len(fitted._input_names())


def test_its_rules_can_be_shown_and_pickled(fitted, houses):
    table, x = fitted.show_rules(), houses.drop(columns="price")
    assert len(table) == fitted.n_rules_
    assert table["district"].str.contains("centre").any()
    assert table["price"].str.contains("more for each unit of area").all()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict(x), fitted.predict(x))
    assert np.isfinite(fitted.predict(x.assign(district="new", area=np.nan))).all()


def test_the_table_of_coefficients_gives_the_prediction(fitted, houses):
    x = houses.drop(columns="price")
    features, table = fitted._encoding(x), fitted._worded().coefficients().to_numpy()
    shares = fitted.net_.shares(torch.tensor(features)).numpy()
    np.testing.assert_allclose((shares * (table[:, 0] + features @ table[:, 1:].T)).sum(1), fitted.predict(x))


def test_a_condition_is_worded_where_its_set_is_half_met():
    table = pd.DataFrame({"x": np.linspace(0, 100, 1001)})
    x = torch.tensor(table.to_numpy())
    net = TableRules(1, 1, 4).double().measure(x, x)
    # Ranks of an even column are (x - 50) / 28.87, and a Gaussian halves 1.177 widths from its center.
    places = torch.tensor([[[0.0, 10]], [[50, 30]], [[-50, 70]], [[50, 200]]]) / 28.87
    net.antecedent.sets.place(places[..., 0], places[..., 1] / 1.1774)
    worded = WordedRules.of(net, Encoding.of(table), x, ["y"], of_classes=False)
    assert [worded.when(rule)[0] for rule in range(4)] == [
        "x is medium (about 40 to 60)",
        "x is high (above about 70)",
        "x is not high (below about 70)",
        "x is preferably very high (toward 100)",
    ]


def test_a_rules_conditions_on_one_columns_words_read_as_one():
    table = pd.DataFrame({"day": list("abcd") * 5})
    x = torch.tensor((encoding := Encoding.of(table))(table))
    net = TableRules(4, 1, 3).double().measure(x, x[:, :1])
    net.antecedent.sets.place(torch.tensor([[2.0, -2, 0, 0], [-2, -2, 0, 0], [-2, 0, 0, 0]]), 0.5)
    net.antecedent.tested.copy_(net.antecedent.sets.centers != 0)
    worded = WordedRules.of(net, encoding, x, ["y"], of_classes=False)
    assert [worded.when(rule) for rule in range(3)] == [["day is a"], ["day is c or d"], ["day is anything but a"]]


def test_auto_classifies_and_draws_its_conditions():
    x = np.random.default_rng(0).normal(size=(400, 2))
    y = np.where(x[:, 0] * x[:, 1] > 0, "same", "other")
    model = E.TSKClassifier("auto", max_epochs=8, random_state=0).fit(x[:300], y[:300])
    assert model.score(x[300:], y[300:]) > 0.88
    assert model.show_rules()["same"].str.fullmatch(r"\d+%").all()
    figure = model.plot_hist()
    assert {axes.get_xlabel() for axes in figure.axes} == {"x0", "x1"}
    pyplot.close(figure)


def test_a_given_number_of_rules_takes_words_and_gaps_too(houses):
    x = houses.drop(columns="price")
    model = E.TSKRegressor(4, max_epochs=0, random_state=0).fit(x, houses.price)
    assert model.score(x, houses.price) > 0.97
    assert {"district is centre", "age is missing"} <= set(model.show_rules().columns)
    rows = x.to_numpy().tolist()
    np.testing.assert_allclose(clone(model).fit(rows, houses.price).predict(rows), model.predict(x))


def test_numbers_stay_numbers_as_text_or_as_a_category():
    table = pd.DataFrame({"text": ["1.5", "2", "2"], "category": pd.Categorical([1, 1, 4])})
    assert Encoding.of(table)(table).tolist() == [[1.5, 1], [2, 1], [2, 4]]


@pytest.mark.parametrize(
    ("options", "column", "message"),
    [
        ({"n_rules": "many"}, [1.0] * 4, 'or "auto"'),
        ({"n_rules": "auto", "fuzzy_type": 2}, [1.0] * 4, "Leave out fuzzy_type"),
        ({}, [1.0, 2.0, "two", 3.0], '"x" is a column of numbers.*two'),
        ({}, [1.0, np.inf, 2.0, 3.0], '"x" has an infinite'),
        ({}, pd.date_range("2024", periods=4), '"x" holds datetime'),
        ({}, list("abcd"), "No column can be used"),
    ],
)
def test_mistakes_are_named(options, column, message):
    with pytest.raises(InputError, match=message):
        E.TSKRegressor(**options).fit(pd.DataFrame({"x": column}), [1, 2, 3, 4])


@pytest.mark.parametrize(
    "estimator",
    [
        E.NMR(1),
        E.NTSK(1),
        E.NTSK(1, adaptive_filter="wRLS"),
        E.GenNTSK(1, num_generations=1),
        E.RNTSK(2, 1),
        E.RFNTSK(1, 1),
        E.TSKRegressor(1, max_epochs=5),
        E.TSKRegressor("auto", max_epochs=5),
    ],
    ids=repr,
)
def test_weights_draw_the_fit_to_the_weighted_mean(estimator):
    y = np.random.default_rng(0).permutation(np.repeat([0.0, 10.0], 100))
    model = clone(estimator).set_params(random_state=0).fit(np.ones((200, 1)), y, np.where(y > 0, 0.009, 0.001))
    assert model.predict([[1.0]])[0] == pytest.approx(9, abs=0.7)


def test_weights_count_as_repeated_rows_where_order_does_not_matter():
    rng = np.random.default_rng(0)
    x, y, counts = rng.normal(size=(60, 2)), rng.normal(size=60), rng.integers(0, 5, 60)
    model = E.NMR(partition="quantile")
    repeated = clone(model).fit(x.repeat(counts, 0), y.repeat(counts))
    np.testing.assert_allclose(model.fit(x, y, counts).predict(x), repeated.predict(x))


def test_an_evolving_system_learns_a_row_as_often_as_its_weight_says():
    rng = np.random.default_rng(0)
    x, y, counts = rng.random((30, 2)), rng.random(30), rng.integers(0, 4, 30)
    weighted = E.ETS().fit(x[:15], y[:15], counts[:15]).partial_fit(x[15:], y[15:], counts[15:])
    np.testing.assert_allclose(weighted.predict(x), E.ETS().fit(x.repeat(counts, 0), y.repeat(counts)).predict(x))
    with pytest.raises(InputError, match="Scale the weights"):
        E.ETS().fit(x, y, np.full(30, 1e9))


@pytest.mark.parametrize(("metric", "expected"), [("MAE", (1 + 3 * 2) / 4), ("RMSE", ((1 + 3 * 4) / 4) ** 0.5)])
def test_held_out_errors_are_weighted(metric, expected):
    from fuzzytorch._learning.structure import HoldOut

    rows = HoldOut(torch.zeros(8, 1), torch.zeros(8, 1), metric, sample_weight=torch.tensor([1.0] * 7 + [3.0]))
    assert rows.error(torch.tensor([[1.0], [2.0]])) == pytest.approx(expected)


@pytest.mark.parametrize("weights", [[1, -1, 1], [1, np.nan, 1], [0, 0, 0], [1, 1], "abc"])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="sample_weight"):
        E.NMR().fit([[1], [2], [3]], [1, 2, 3], weights)
