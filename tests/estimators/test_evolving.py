"""The evolving systems, as estimators and as models."""

import pickle

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.base import clone
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fuzzytorch import Forecaster, InputError
from fuzzytorch._inputs.settings import preset
from fuzzytorch._learning.evolving import _emg, evolving_system
from fuzzytorch.estimators import EMG, EPL, EPLKRLSDISCO, ETS, EPLPlus, ExTS, SimplETS
from fuzzytorch.nets import EvolvingNet

LIVELY = {"beta": 0.05, "lambda1": 0.8}
SYSTEMS = [ETS(), SimplETS(), ExTS(), EPL(**LIVELY), EPLPlus(**LIVELY), EMG(), EPLKRLSDISCO(lambda1=0.001)]
every_system = pytest.mark.parametrize("estimator", SYSTEMS, ids=lambda one: one._name)


@pytest.fixture(scope="module")
def stream():
    """700 rows of the Mackey-Glass equation by Euler steps of 1: four lags, and the value six steps on."""
    series = [1.2] * 18
    for _ in range(1224):
        series.append(series[-1] + 0.2 * series[-18] / (1 + series[-18] ** 10) - 0.1 * series[-1])
    columns = np.stack([series[518 + lag :][:700] for lag in (0, 6, 12, 18, 24)], 1)
    return columns[:, :4], columns[:, 4]


def system_of(estimator, **changes):
    return evolving_system(estimator._name, estimator.get_params() | changes)


def forecasts(system, x, n_steps=1):
    return EvolvingNet._of(system, n_steps)(torch.tensor(x)).detach().numpy()


@pytest.mark.parametrize(
    ("estimator", "n_rules", "ndei"),
    [
        (ETS(), 13, 0.212579),
        (SimplETS(), 18, 0.131227),
        (ExTS(), 6, 0.301990),
        (EPL(), 1, 0.493528),
        (EPL(**LIVELY), 14, 0.220751),
        (EPLPlus(), 1, 0.748994),
        (EPLPlus(**LIVELY), 9, 0.170993),
        (EMG(), 3, 0.305195),
        (EPLKRLSDISCO(lambda1=0.001), 17, 0.025439),
    ],
    ids=repr,
)
def test_rules_and_errors_are_those_of_a_separate_implementation(estimator, n_rules, ndei, stream):
    x, y = stream
    errors = estimator.fit(x[:600], y[:600]).predict(x[600:]) - y[600:]
    assert estimator.n_rules_ == len(estimator.show_rules()) == n_rules
    assert np.sqrt(np.mean(errors**2)) / y[600:].std() == pytest.approx(ndei, abs=1e-5)


def test_epl_with_one_rule_gives_the_forecasts_of_evolvingfuzzysystems(stream, reference):
    x, y = stream
    expected = pd.read_csv(reference("evolving_mackey_glass.csv"))["pred_epl"]
    np.testing.assert_allclose(EPL().fit(x[:600], y[:600]).predict(x[600:]), expected, atol=1e-8)


@every_system
def test_chunks_give_the_result_of_one_pass_whatever_is_asked_between_them(estimator, stream):
    x, y = stream
    whole, chunked = clone(estimator).fit(x[:200], y[:200]), clone(estimator)
    for rows in np.split(np.arange(200), [1, 2, 3, 50, 51, 120]):
        chunked = pickle.loads(pickle.dumps(chunked.partial_fit(x[rows], y[rows])))
        chunked.predict(x[600:])
    np.testing.assert_allclose(chunked.predict(x), whole.predict(x), rtol=1e-9)
    assert chunked.show_rules().equals(whole.show_rules())


@every_system
def test_a_net_holds_all_that_learning_needs_to_go_on(estimator, stream):
    x, y = stream[0][:160], np.column_stack([stream[1], stream[1] ** 2])[:160]
    y[40::9, 1] = np.nan
    system = system_of(estimator)
    system.learn(x[:100], y[:100])
    restored = EvolvingNet._of(system, 2)._system()
    assert restored.learn(x[100:], y[100:]) == system.learn(x[100:], y[100:])
    np.testing.assert_allclose(forecasts(restored, x, 2), forecasts(system, x, 2), rtol=1e-9)


@every_system
def test_the_cap_holds_on_a_stream_that_never_settles(estimator):
    x = np.random.default_rng(0).random((300, 2)) + np.arange(300)[:, None] / 60
    free, capped = system_of(estimator), system_of(estimator, max_rules=2)
    most = [max(census.n_rules for census in one.learn(x, np.sin(x[:, :1]))) for one in (free, capped)]
    assert most[0] > most[1] == 2 >= len(capped.rules["centers"])


def test_at_the_cap_the_rule_that_has_been_idle_longest_goes():
    model = EMG(max_rules=2).fit([[0.0], [5.0], [0.0], [9.0]], [3, 1, 3, 2])
    np.testing.assert_allclose(model.predict([[0.0], [9.0]]), [3, 2])


def test_a_full_dictionary_stops_growing_and_goes_on_learning(stream):
    x, y = stream
    model = EPLKRLSDISCO(lambda1=0.001, tau=1, max_dictionary=12).fit(x[:30], y[:30])
    dictionary, early = model._net().dictionaries, model.score(x[600:], y[600:])
    assert dictionary.shape == (1, 12, 4)
    assert model.partial_fit(x[30:300], y[30:300]).score(x[600:], y[600:]) > early
    assert model._net().dictionaries.equal(dictionary)


@pytest.mark.parametrize("estimator", [EPLPlus(), EMG(alpha=0.9)], ids=repr)
def test_a_stuck_input_does_not_narrow_a_rule_to_nothing(estimator):
    model = estimator.fit(np.full((1200, 2), 0.5), np.full(1200, 0.3))
    assert model.predict([[0.5, 0.5], [0.6, 0.4]]) == pytest.approx([0.3, 0.3], abs=1e-4)


def test_a_missing_target_masks_that_step_alone(stream):
    x, y = stream[0][:80], np.column_stack([stream[1], stream[1] ** 2])[:80]
    y[::3, 0] = y[10::7, 1] = np.nan
    system, design = system_of(EPL(), tau=1), np.column_stack([np.ones(80), x])
    system.learn(x, y)
    for step, seen in enumerate(~np.isnan(y).T):
        ridge = np.linalg.solve(design[seen].T @ design[seen] + np.eye(5) / 1000, design[seen].T @ y[seen, step])
        np.testing.assert_allclose(forecasts(system, x, 2)[:, step], design @ ridge, rtol=1e-8)


def test_a_missing_target_leaves_the_other_steps_kernel_model_alone(stream):
    x, y = stream[0][:80], np.column_stack([stream[1], stream[1]])[:80]
    y[5::3, 0] = np.nan
    both, alone = (system_of(SYSTEMS[-1], tau=1, max_dictionary=20) for _ in range(2))
    both.learn(x, y)
    alone.learn(x, y[:, 1:])
    np.testing.assert_allclose(forecasts(both, x, 2)[:, 1:], forecasts(alone, x), rtol=1e-7)


def test_emgs_compiled_loop_equals_its_general_form(stream, monkeypatch):
    pytest.importorskip("numba")
    x, y = stream[0], np.column_stack([stream[1], stream[1] ** 2])
    y[400::11, 0] = np.nan
    fast, general = (system_of(EMG(), sigma=0.02, max_rules=5) for _ in range(2))
    changes = fast.learn(x, y)
    monkeypatch.setattr(_emg, "compiled", lambda loop: None)
    assert general.learn(x, y) == changes
    assert min(general.census) > 0
    for key, values in general.state().items():
        np.testing.assert_allclose(fast.state()[key], values, rtol=1e-7, atol=1e-9, err_msg=key)


def test_a_kernel_rules_formula_is_the_tangent_at_its_center(stream):
    net = clone(SYSTEMS[-1]).set_params(tau=1).fit(stream[0][:60], stream[1][:60])._net()
    rule, center = net.rule_bases()[0].rules[0], net.centers[0]
    torch.testing.assert_close(rule.slopes, torch.autograd.functional.jacobian(net, center))
    torch.testing.assert_close(rule.slopes @ center + rule.intercepts, net(center))


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (ETS(r=0), "r must be above 0"),
        (EPL(beta=2), "beta must be a number from 0 to 1"),
        (EMG(lambda1=1), "below 1"),
        (ExTS(max_rules=0), "max_rules must be a whole number"),
    ],
)
def test_a_bad_setting_is_named(estimator, message):
    with pytest.raises(InputError, match=message):
        estimator.fit([[0.0]], [0.0])


def test_values_that_overflow_are_refused():
    with pytest.raises(InputError, match=r"not finite.*near \[0, 1\]"):
        ETS().fit([[1e200], [2e200]], [0.0, 1.0])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [("epl_krls_disco", {"max_dictionary": 10**6}, "limits.rules"), ("ets", {"beta": 0.1}, "beta")],
)
def test_a_model_refuses_what_is_too_large_or_not_its_own(model, options, message, table):
    with pytest.raises(InputError, match=message):
        Forecaster(model, model_options=options).fit(table, "load")


@every_system
def test_a_model_has_its_estimators_defaults(estimator):
    defaults, shipped = type(estimator)().get_params(), preset("model", estimator._name)
    assert evolving_system(estimator._name, {}).settings == defaults
    differing = {key for key, value in defaults.items() if shipped.get(key) != value}
    assert differing == {"emg": {"w"}, "epl_krls_disco": {"lambda1"}}.get(estimator._name, set())


def test_tensorboard_shows_rules_being_born_merged_and_pruned(table, tmp_path):
    forecaster = Forecaster("epl_plus", model_options=LIVELY).fit(table, "load", out=tmp_path)
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    names = ("n_rules", "rules_born", "rules_merged", "rules_pruned")
    alive, born, merged, pruned = (np.array([one.value for one in events.Scalars(f"evolution/{n}")]) for n in names)
    assert (alive == born - merged - pruned).all()
    assert (alive[0], alive[-1]) == (1, len(forecaster.rules()))
    assert min(merged[-1], pruned[-1]) > 0
