"""What every estimator promises."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from sklearn.base import clone, is_classifier
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzytorch import estimators as E

ESTIMATORS = [
    E.NMR(),
    E.NMC(),
    E.NTSK(),
    E.NTSK(adaptive_filter="wRLS", partition="quantile"),
    E.GenNMR(num_generations=3),
    E.GenNTSK(num_generations=3),
    E.RNMR(n_estimators=4),
    E.RNTSK(n_estimators=4, combination="weighted_average"),
    E.RFNTSK(n_estimators=2, n_trials=3),
    E.TSKRegressor(3, max_epochs=5),
    E.TSKRegressor(3, fuzzy_type=2, max_epochs=5),
    E.TSKClassifier(3, max_epochs=5),
    E.TSKClassifier(3, fuzzy_type=2, max_epochs=5),
]
# They want data near [0, 1], and have tests of their own. Two show their common front to scikit-learn.
EVOLVING = [E.ETS(), E.SimplETS(), E.ExTS(), E.EPL(), E.EPLPlus(), E.EMG(), E.EPLKRLSDISCO()]


@pytest.fixture(params=ESTIMATORS, ids=repr)
def estimator(request):
    return clone(request.param).set_params(random_state=0)


@pytest.fixture
def regressor(estimator):
    if is_classifier(estimator):
        pytest.skip("a classifier")
    return estimator


@pytest.fixture
def prices():
    """Unscaled, nearly collinear, and with a constant column and a repeated one."""
    rng = np.random.default_rng(0)
    close = 25_000 + 500 * np.sin(np.arange(301) / 8) + rng.normal(0, 10, 301)
    volume = rng.uniform(1e11, 1e12, 301)
    table = pd.DataFrame(
        {"close": close, "high": close + rng.random(301), "volume": volume, "same": volume, "one": 1.0}
    )
    return table[:-1], pd.Series(close[1:], name="next")


def targets(estimator, y):
    return np.where(y > y.median(), "up", "down") if is_classifier(estimator) else y


def test_every_estimator_is_listed():
    assert {type(one).__name__ for one in ESTIMATORS + EVOLVING} == set(E.__all__)


def unlike_repeated_rows(estimator):
    if type(estimator) in (E.NMR, E.NMC):
        return {}
    reason = "repeating a row changes the order of the rows, or which are held out"
    return {"check_sample_weight_equivalence_on_dense_data": reason}


@pytest.mark.usefixtures("small_forests")
@parametrize_with_checks([*ESTIMATORS, E.EMG(), E.EPLKRLSDISCO()], expected_failed_checks=unlike_repeated_rows)
@pytest.mark.slow
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_awkward_prices_give_a_sound_fit(estimator, prices):
    x, y = prices[0], targets(estimator, prices[1])
    assert estimator.fit(x[:240], y[:240]).score(x[240:], y[240:]) > 0.85


def test_a_constant_target_is_returned(regressor, prices):
    np.testing.assert_allclose(regressor.fit(prices[0], np.full(300, 7.0)).predict(prices[0]), 7.0, rtol=1e-3)


@pytest.mark.usefixtures("small_forests")
def test_a_second_fit_forgets_the_first(estimator, prices):
    x, y = prices[0], targets(estimator, prices[1])
    fresh = clone(estimator).fit(x[:50], y[:50]).predict(x)
    np.testing.assert_array_equal(estimator.fit(x.iloc[100:, :2], y[100:]).fit(x[:50], y[:50]).predict(x), fresh)


def test_rules_and_histograms_use_the_frames_names(estimator, prices):
    x = prices[0][["close", "high"]]
    estimator.fit(x, targets(estimator, prices[1]))
    table = estimator.show_rules()
    assert len(table) == estimator.n_rules_
    assert table.columns[0] in x
    assert table.iloc[:, 0].str.fullmatch(r"((very )?(low|medium|high) \(2\d,\d{3} ± .*\))?").all()
    figure = estimator.plot_hist()
    assert figure.axes[-1].get_xlabel() in x
    pyplot.close(figure)


def test_works_in_a_pipeline_under_grid_search(prices):
    search = GridSearchCV(make_pipeline(StandardScaler(), E.NMR()), {"nmr__rules": [1, 8]}, cv=TimeSeriesSplit(3))
    assert search.fit(*prices).best_params_ == {"nmr__rules": 8}


@pytest.mark.parametrize("fuzzy_type", [1, 2])
def test_gradient_estimators_learn_what_no_linear_model_can(fuzzy_type):
    x = np.random.default_rng(0).normal(size=(700, 2))
    for kind, y in ((E.TSKRegressor, x[:, 0] * x[:, 1]), (E.TSKClassifier, x[:, 0] * x[:, 1] > 0)):
        start, trained = (
            kind(4, fuzzy_type=fuzzy_type, max_epochs=n, random_state=0).fit(x[:500], y[:500]) for n in (0, 80)
        )
        assert trained.score(x[500:], y[500:]) > max(0.92, start.score(x[500:], y[500:]))
