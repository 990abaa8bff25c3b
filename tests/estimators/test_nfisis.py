import itertools

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.ensemble import RandomForestRegressor
from sklearn.naive_bayes import GaussianNB

from fuzzytorch import InputError
from fuzzytorch._learning.structure._ensemble import fit_forest
from fuzzytorch._learning.structure._partition import Partitioner, PartitionSettings
from fuzzytorch.estimators import NMC, NMR, NTSK, RFNTSK, RNMR, RNTSK, GenNMR, GenNTSK
from fuzzytorch.functional._ensemble import forest_mean

JOINS = {
    "prod": lambda m: m.prod(-1),
    "min": lambda m: m.min(-1),
    "max": lambda m: m.max(-1),
    "minmax": lambda m: m.min(-1) * m.max(-1),
    "equal": lambda m: np.ones(m.shape[:-1]),
}


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    x = rng.normal([5, -2, 0], [2, 1, 1], size=(200, 3))
    return x, np.sin(x[:, 0]) + x[:, 1] + rng.normal(0, 0.1, 200)


def literal_weights(x, members, cut, n_rules, operator="prod", ponder=True):
    """Equations 4.1 to 4.4."""
    labels = np.minimum((cut - cut.min()) // (np.ptp(cut) / n_rules), n_rules - 1)
    groups = [members[labels == rule] for rule in range(n_rules)]
    memberships = np.stack([np.exp(-0.5 * ((x - g.mean(0)) / g.std(0, ddof=1)) ** 2) for g in groups], 1)
    firing = JOINS[operator](memberships) * ([len(g) for g in groups] if ponder else 1)
    return firing / firing.sum(1, keepdims=True), labels


def literal_filter(x, y, weights, forgetting, omega):
    """Equation 4.12, which with weights and no forgetting is 4.13."""
    p, theta = omega * np.eye(x.shape[1] + 1), np.zeros(x.shape[1] + 1)
    for row, target, w in zip(np.c_[np.ones(len(x)), x], y, weights, strict=True):
        p = (p - w * np.outer(p @ row, row @ p) / (forgetting + w * row @ p @ row)) / forgetting
        theta = theta + p @ row * w * (target - row @ theta)
    return theta


def test_the_worked_example_of_tables_1_and_2():
    claims, paid = pd.DataFrame({"Claims": [108, 19, 13, 124, 40]}), [392.5, 46.2, 15.7, 422.2, 119.4]
    model = NMR(rules=2).fit(claims, pd.Series(paid, name="Total amount"))
    rules = model._rules
    np.testing.assert_allclose(rules.ranges, [[15.7, 218.95], [218.95, 422.2]])
    found = torch.cat([rules.centers, rules.widths, rules.intercepts, rules.output_widths], 1)
    np.testing.assert_allclose(found, [[24, 14.18, 60.43, 53.29], [116, 11.31, 407.35, 21.00]], atol=0.006)
    assert model.show_rules("numbers").loc[1].to_dict() == {"Claims": "24 ± 14.18", "Total amount": "60.43 ± 53.3"}
    # Among the five claims, 24 lies at percentile 31 and 116 at 87.5.
    assert model.show_rules("words")["Claims"].tolist() == ["medium", "high"]


@pytest.mark.parametrize(
    ("column", "model"),
    [("pred_nmr", NMR()), ("pred_ntsk_rls", NTSK()), ("pred_ntsk_wrls", NTSK(adaptive_filter="wRLS"))],
)
def test_compat_matches_the_nfisis_package(reference, column, model):
    table = pd.read_csv(reference("nfisis_mackey_glass.csv"))
    x, train = table[["x1", "x2", "x3", "x4"]], table["split"] == "train"
    model.set_params(nfisis_compat=True).fit(x[train], table["y"][train])
    np.testing.assert_allclose(model.predict(x[~train]), table[column][~train], atol=1e-8, rtol=0)


@pytest.mark.parametrize(("operator", "ponder"), list(itertools.product(JOINS, [True, False])))
def test_nmr_matches_its_equations(rows, operator, ponder):
    x, y = rows
    weights, labels = literal_weights(x, x, y, 3, operator, ponder)
    expected = weights @ [y[labels == rule].mean() for rule in range(3)]
    np.testing.assert_allclose(NMR(3, operator, ponder).fit(x, y).predict(x), expected, atol=1e-10)


@pytest.mark.parametrize(("adaptive_filter", "forgetting"), [("RLS", 1), ("RLS", 0.97), ("wRLS", 1)])
@pytest.mark.parametrize("first", [200, 120], ids=["fit", "partial_fit"])
def test_ntsk_equals_the_recursion_row_by_row(rows, adaptive_filter, forgetting, first):
    x, y = rows
    weights, _ = literal_weights(x, x[1:first], np.diff(y[:first]), 3)
    used = weights if adaptive_filter == "wRLS" else np.ones_like(weights)
    thetas = np.stack([literal_filter(x, y, w, forgetting, omega=2) for w in used.T], 1)
    model = NTSK(3, forgetting, adaptive_filter, omega=2).partial_fit(x[:first], y[:first])
    for start in range(first, 200, 40):
        model.partial_fit(x[start : start + 1], y[start : start + 1])
        model.partial_fit(x[start + 1 : start + 40], y[start + 1 : start + 40])
    np.testing.assert_allclose(model.predict(x), (weights * (np.c_[np.ones(200), x] @ thetas)).sum(1), atol=1e-9)


def test_long_forgetting_with_a_constant_input_stays_sound():
    x = np.c_[np.random.default_rng(0).normal(size=20_000), np.full(20_000, 3.0)]
    assert NTSK(lambda1=0.9).fit(x, 2 * x[:, 0] + 1).predict([[1, 3]]) == pytest.approx(3)


def test_ntsk_rules_give_the_expected_change():
    table = NTSK(2).fit(np.arange(6.0)[:, None], [0, 1, 5, 3, 9, 10]).show_rules()
    assert table["expected change"].tolist() == ["[-2, 2]", "[2, 6]"]


def test_nmc_with_the_product_is_naive_bayes_without_its_normalising_constants(rows):
    x, labels = rows[0], np.where(rows[1] > -2, "a", "b")
    bayes = GaussianNB(var_smoothing=0).fit(x, labels)
    bayes.var_ *= (bayes.class_count_ / (bayes.class_count_ - 1))[:, None]
    expected = bayes.predict_proba(x) * np.sqrt(bayes.var_.prod(1))
    model = NMC("prod").fit(x, labels)
    np.testing.assert_allclose(model.predict_proba(x), expected / expected.sum(1, keepdims=True))
    assert model.show_rules()["class"].tolist() == ["a", "b"]


def test_quantile_partitions_spend_no_rules_on_an_outlier():
    x = np.arange(100.0)[:, None]
    y = np.r_[x[:-1, 0], 1e4]
    assert NMR(5).fit(x, y)._rules.counts.tolist() == [99, 1]
    assert NMR(5, partition="quantile").fit(x, y)._rules.counts.tolist() == [20] * 5


@pytest.mark.parametrize("kind", [NMR, NTSK])
def test_more_rules_than_rows_leaves_one_row_rules_that_fit(kind):
    x, y = np.array([[0.0], [1], [2], [3]]), np.array([0.0, 2, 4, 6])
    model = kind(rules=50).fit(x, y)
    assert model.n_rules_ <= 4
    np.testing.assert_allclose(model.predict(x), y, atol=0.01)
    assert np.isfinite(model.predict([[1e9]])).all()


def test_a_constant_input_does_not_make_every_rule_fire_under_max(rows):
    x, y = rows
    padded = np.c_[x, np.full(200, 0.1)]
    np.testing.assert_allclose(NMR(3, "max").fit(padded, y).predict(padded), NMR(3, "max").fit(x, y).predict(x))


@pytest.mark.parametrize("metric", ["RMSE", "NRMSE", "NDEI", "MAE", "MAPE", "CPPM"])
@pytest.mark.parametrize("kind", [GenNMR, GenNTSK])
def test_genetic_selection_keeps_the_input_that_matters_and_improves_on_all(kind, metric):
    x = np.random.default_rng(0).normal(size=(120, 12))
    model = kind(error_metric=metric, random_state=0).fit(x, 10 + x[:, 4] + 0.3 * np.cos(np.arange(120)))
    assert model.support_[4]
    assert model.support_.sum() < 12
    assert len(model.errors_) == 11
    assert (np.diff(model.errors_) <= 0).all()


def test_genetic_fitness_is_the_error_on_the_last_quarter(rows):
    x, y = rows
    model = GenNMR(random_state=0).fit(x, y)
    chosen = x[:, model.support_]
    assert model.errors_[-1] == pytest.approx(
        np.mean((NMR().fit(chosen[:150], y[:150]).predict(chosen[150:]) - y[150:]) ** 2) ** 0.5
    )
    np.testing.assert_allclose(model.predict(x), NMR().fit(chosen, y).predict(chosen))


@pytest.mark.parametrize("combination", ["mean", "median", "weighted_average"])
def test_an_ensemble_combines_members_that_were_refitted_on_all_rows(rows, combination):
    x, y = rows
    model = RNTSK(4, 2, combination, random_state=0).fit(x, y)
    forecasts, errors = [], []
    for member in model._ensemble.members:
        drawn, part = member.settings, x[:, member.features]
        single = NTSK(drawn.n_rules, 1, "wRLS", drawn.fuzzy_operator, drawn.ponder)
        errors.append(np.mean((single.fit(part[:150], y[:150]).predict(part[150:]) - y[150:]) ** 2) ** 0.5)
        forecasts.append(single.fit(part, y).predict(part))
    weights = 1 / np.array(errors) if combination == "weighted_average" else None
    expected = np.median(forecasts, 0) if combination == "median" else np.average(forecasts, 0, weights)
    np.testing.assert_allclose(model.predict(x), expected, atol=1e-9)


def test_the_forest_as_tensors_is_scikit_learns(rows):
    x, y = rows[0], np.c_[rows[1], -rows[1]]
    expected = RandomForestRegressor(max_leaf_nodes=1024, random_state=3).fit(x[:150], y[:150]).predict(x)
    np.testing.assert_allclose(
        forest_mean(torch.tensor(x), **fit_forest(torch.tensor(x[:150]), torch.tensor(y[:150]), 3)), expected
    )


def test_the_forest_earns_its_share_on_held_out_rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 1))
    # In sample, the forest's error on this noise would be far below that of the rules.
    assert RFNTSK(5, random_state=0).fit(x, x[:, 0] + rng.normal(size=300)).forest_weight_ < 0.5
    assert RFNTSK(5, random_state=0).fit(x, np.floor(2 * x[:, 0]) % 2).forest_weight_ > 0.6


@pytest.mark.parametrize(
    "model", [NMR(4, "minmax"), NTSK(3, 1, "wRLS", "min", False), RNMR(3), RFNTSK(3, 2, "median")], ids=repr
)
def test_the_net_of_layers_gives_the_estimators_forecasts(rows, model):
    x, y = rows[0], np.c_[rows[1], 2 * rows[1] ** 2]
    model.set_params(random_state=0).fit(x, y)
    np.testing.assert_allclose(model._net()(torch.tensor(x)).detach(), model.predict(x), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (NMR(0), "number of rules"),
        (NMR(fuzzy_operator="product"), 'Did you mean "prod"'),
        (NTSK(adaptive_filter=None), "adaptive_filter"),
        (NTSK(lambda1=0), "above 0"),
        (GenNMR(num_parents_mating=20), "cannot exceed"),
        (GenNMR(error_metric="MAPE"), "MAPE is undefined"),
        (RNMR(combination="vote"), "weighted_average"),
    ],
    ids=repr,
)
def test_impossible_settings_are_named(rows, model, message):
    with pytest.raises(InputError, match=message):
        model.fit(rows[0], rows[1].round())


def test_a_cut_that_is_used_again_gives_the_rules_of_a_fresh_fit(rows):
    x, y = np.c_[rows[0], np.ones(200)], rows[1]
    shared = Partitioner(torch.tensor(x), torch.tensor(y[:, None]))
    for adaptive_filter, features in itertools.product([None, "wRLS"], [[0, 2], [1, 3], [3]]):
        fresh = NTSK(adaptive_filter="wRLS") if adaptive_filter else NMR()
        found = shared.fit(PartitionSettings(adaptive_filter=adaptive_filter), features).predict(shared.x)
        np.testing.assert_allclose(found[:, 0], fresh.fit(x[:, features], y).predict(x[:, features]))
