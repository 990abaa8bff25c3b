import itertools
import math

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from experiments.benchmark.recurrent import algorithm_1
from fuzzytorch import Forecaster, InputError
from fuzzytorch._learning.structure._elbow import elbow, within_cluster_errors
from fuzzytorch._learning.structure._state_search import StateProblem
from fuzzytorch.functional._states import scan_in_torch, state_scan
from fuzzytorch.layers._sets import TYPE_1_SETS
from fuzzytorch.nets import MFRFNNNet, RIT2FISNet

GRID = {"n_sets": 3, "sets": "triangular"}


def shaken(net):
    with torch.no_grad():
        for parameter in net.double().parameters():
            parameter.add_(0.5 * torch.randn_like(parameter))
    return net


def scalars(folder, tag):
    return [event.value for event in EventAccumulator(str(folder / "tensorboard")).Reload().Scalars(tag)]


def test_rit2fis_matches_a_loop_over_equations_7_to_16():
    net, x = shaken(RIT2FISNet(2, 1, 3)), torch.randn(12, 2).double()
    sets = net.antecedent.sets
    left, right, widths = (
        (one).tolist() for one in (sets.centers - sets.spreads, sets.centers + sets.spreads, sets.widths)
    )
    gamma, beta, alpha_out = net.reducer.lower_weight.item(), net.beta.item(), net.output_memory.rate.item()
    alpha, w, w_memory = (one.detach().numpy().ravel() for one in (net.rule_memory.rate, net.weight, net.memory_weight))
    memory, y_memory, expected = np.zeros(3), 0.0, []
    for row in x.tolist():
        firing = []
        for r in range(3):
            lower = upper = 1.0
            for v, a, b, sigma in zip(row, left[r], right[r], widths[r], strict=True):
                at_a, at_b = (math.exp(-0.5 * ((v - mean) / sigma) ** 2) for mean in (a, b))
                upper *= at_a if v < a else at_b if v > b else 1
                lower *= at_b if v <= (a + b) / 2 else at_a
            firing.append(gamma * lower + (1 - gamma) * upper)
        firing = np.array(firing) / sum(firing)
        y = w @ firing + w_memory @ memory
        expected.append(y + beta * y_memory)
        memory, y_memory = alpha * firing + (1 - alpha) * memory, alpha_out * y + (1 - alpha_out) * y_memory
    assert net(x)[0][:, 0].tolist() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("discrete", [False, True])
def test_mfrfnn_matches_a_loop_over_algorithm_1(discrete):
    x = torch.rand(300, 2).double()
    x[0], x[1] = 0, 1
    y = (4 * x[:, :1] * x[:, 1:].roll(1, 0)).sin()
    net = shaken(MFRFNNNet(2, 1, GRID, GRID | {"n_sets": 2}, n_states=3, discrete=discrete))
    net.place_rules(x, margin=0)
    everywhere = torch.ones(300, dtype=torch.bool)
    with torch.no_grad():
        firing = net.output_rules(x).softmax(-1), net.state_rules(x).softmax(-1)
        weights, cost = StateProblem(firing[0], y, firing[1], everywhere, ~everywhere, discrete, 0).solve(
            net.machine.weights[None]
        )
        net.weight.copy_(weights[0])
        theta, forecasts = algorithm_1(x.numpy(), y.numpy(), net.machine.weights.numpy(), 3, 2, discrete)
        np.testing.assert_allclose(net(x)[0], forecasts, atol=1e-6)
    np.testing.assert_allclose(weights.flatten(), theta.ravel(), rtol=1e-3, atol=1e-5)
    assert cost.item() == pytest.approx(np.sqrt(np.mean((forecasts - y.numpy()) ** 2)))


@pytest.mark.parametrize(
    ("n_rows", "n_states", "discrete", "l2"),
    [(300, 2, False, 0), (300, 4, True, 0), (300, 3, False, 0.5), (60, 12, False, 0), (300, 1, False, 0)],
)
def test_the_banded_cost_equals_that_of_the_dense_solution(n_rows, n_states, discrete, l2):
    x, y = torch.rand(2, n_rows, 2).double()
    net, ticks = MFRFNNNet(2, 2, GRID, GRID).double(), torch.arange(n_rows)
    net.place_rules(x, margin=0)
    firing, scored = net.output_rules(x).softmax(-1).detach(), ticks % 7 > 0
    problem = StateProblem(firing[scored], y[scored], firing, scored, ticks % 50 == 0, discrete, l2)
    candidates = torch.rand(5, 9, n_states).double()
    # A swarm often stops at the walls, where only rounding errors reach the states between the first and last.
    candidates[0], candidates[1] = 0, 1
    banded, dense = problem.costs(candidates), problem.solve(candidates)[1]
    torch.testing.assert_close(banded[2:], dense[2:], rtol=1e-6, atol=1e-7)
    torch.testing.assert_close(banded[:2], dense[:2], rtol=1e-3, atol=0)


def test_beyond_the_range_the_outer_sets_have_shoulders():
    net = MFRFNNNet(1, 1, GRID, GRID)
    net.place_rules(torch.tensor([[0.0], [1.0]]), margin=0)
    torch.testing.assert_close(net.output_rules(torch.tensor([[-50.0], [50.0]])).exp(), torch.eye(3)[[0, 2]])


@pytest.mark.parametrize("discrete", [False, True])
def test_the_compiled_scan_equals_the_torch_scan_and_its_gradient(discrete):
    moves, start = (2 * torch.rand(shape, dtype=torch.float64) for shape in ((4, 25, 3), (4,)))
    given, restart = [moves.requires_grad_(), start.requires_grad_()], torch.arange(25) % 9 == 8
    compiled, plain = state_scan(*given, restart, discrete), scan_in_torch(*given, restart, discrete)
    torch.testing.assert_close(compiled, plain)
    if not discrete:
        upstream = torch.randn_like(plain)
        torch.testing.assert_close(*(torch.autograd.grad(one, given, upstream) for one in (compiled, plain)))


@pytest.mark.parametrize(
    "make", [lambda: RIT2FISNet(2, 3, 4), lambda: MFRFNNNet(2, 3, GRID, GRID, 3)], ids=["rit2fis", "mfrfnn"]
)
def test_row_by_row_equals_the_whole_and_a_restart_equals_a_fresh_start(make, device):
    net, x = shaken(make()).to(device), torch.randn(20, 2).double().to(device)
    state, rows = None, []
    for row in x.split(1):
        y, state = net(row, state)
        rows.append(y)
    torch.testing.assert_close((torch.cat(rows), state), net(x))
    restarted = net(x, state, torch.arange(20, device=device) % 12 == 0)[0]
    torch.testing.assert_close(restarted, torch.cat([net(x[:12])[0], net(x[12:])[0]]))
    assert not torch.allclose(restarted, net(x)[0])


@pytest.fixture(params=[("rit2fis", {"n_rules": 4}), ("mfrfnn", {"budget": 40})], ids=lambda pair: pair[0])
def fit(request):
    def call(table, **options):
        name, usual = request.param
        return Forecaster(name, 1, model_options=usual | options, trainer_options={"max_epochs": 4}).fit(table, "load")

    return call


def test_predict_warms_the_state_on_the_history_given(fit, table):
    forecaster = fit(table)
    assert forecaster.predict(table).equals(forecaster.predict())
    assert not forecaster.predict(table.tail(1)).equals(forecaster.predict())


def test_a_gap_restarts_the_state(fit, table):
    forecaster = fit(table)
    with_gap = forecaster.predict(table.drop(range(385, 398)))["forecast"]
    assert with_gap.tolist() == pytest.approx(forecaster.predict(table.tail(2))["forecast"].tolist(), rel=1e-12)


@pytest.mark.parametrize("reset", [False, True])
def test_the_state_carries_into_the_test_rows_unless_it_is_reset(fit, table, reset):
    forecaster = fit(table, reset_state=reset)
    expected = forecaster.predict(table[319:320] if reset else table[:320])["forecast"][0]
    assert forecaster.predictions_["forecast"][0] == pytest.approx(expected, rel=1e-12)


def test_the_elbow_finds_four_clusters():
    sites = 10 * torch.tensor([[0.0, 0], [0, 1], [1, 0], [1, 1]])
    assert elbow(within_cluster_errors(sites.repeat(50, 1) + torch.randn(200, 2), 20)) == 4


def test_rit2fis_logs_its_elbow_and_learns_from_ever_more_samples(table, tmp_path):
    options = {"model_options": {"threshold": 0.5, "threshold_epochs": 4}, "trainer_options": {"max_epochs": 6}}
    forecaster = Forecaster("rit2fis", 2, **options).fit(table, "load", out=tmp_path)
    assert forecaster.metrics_["n_rules"] == elbow(scalars(tmp_path, "elbow/error_by_rule_count"))
    assert scalars(tmp_path, "regulation/threshold") == [0.5, 0.375, 0.25, 0.125, 0, 0]
    shares = scalars(tmp_path, "regulation/share_learnt_from")
    assert shares[0] < shares[3] < shares[4] == 1


def test_truncated_training_carries_the_state_across_chunks(table, tmp_path):
    # With no step taken, chunks must give the loss of the whole sequence.
    losses = []
    for truncation in (None, 7):
        options = {"n_rules": 3, "optimizer": "sgd", "lr": 0.0, "truncation": truncation}
        Forecaster("rit2fis", 2, model_options=options, trainer_options={"max_epochs": 1}).fit(
            table, "load", out=tmp_path / str(truncation)
        )
        losses += scalars(tmp_path / str(truncation), "train/loss")
    assert losses[0] == pytest.approx(losses[1], rel=1e-5)


@pytest.fixture
def switching():
    """A pulse of u is felt two rows later, so one lag without a state cannot forecast it."""
    u = np.random.default_rng(0).integers(0, 2, 400).astype(float)
    return {"u": u, "y": np.roll(u, 2)}


def fit_mfrfnn(table, out=None, **options):
    options = {"n_sets": 2, "budget": 200, "l2": 1e-6} | options
    return Forecaster("mfrfnn", 1, model_options=options).fit(table, "y", features=["u"], out=out).metrics_


@pytest.mark.parametrize("method", ["pso", "cma", "abc", "bees", "de", "firefly", "ga", "harmony", "GreyWolfOptimizer"])
def test_each_search_method_keeps_to_its_budget_and_finds_a_use_for_the_state(switching, tmp_path, method):
    metrics = fit_mfrfnn(switching, tmp_path, method=method, budget=190)
    curve = scalars(tmp_path, "search/best_rmse")
    assert metrics["training"]["evaluations"] == 190
    assert curve[-1] < curve[0]
    assert all(later <= earlier for earlier, later in itertools.pairwise(curve))
    assert metrics["test"]["ndei"] < 0.4


def test_one_state_cannot_remember_and_discrete_states_can(switching, tmp_path):
    assert fit_mfrfnn(switching, n_states=1)["test"]["ndei"] > 0.9
    assert fit_mfrfnn(switching, tmp_path, discrete=True)["test"]["ndei"] < 0.01
    assert "states" in EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tags()["images"]
    assert "the state after state 2 = " in (tmp_path / "rules.md").read_text()


def test_gradient_polish_improves_on_a_short_search(switching):
    rough, polished = (fit_mfrfnn(switching, budget=2, fine_tune=epochs)["validation"]["rmse"] for epochs in (0, 15))
    assert polished < 0.5 * rough


@pytest.mark.parametrize(("lags", "sets", "n_rules"), [*((2, sets, 9) for sets in TYPE_1_SETS), (24, "triangular", 32)])
def test_any_shape_works_and_many_lags_get_clustered_rules(table, lags, sets, n_rules):
    metrics = Forecaster("mfrfnn", lags, model_options={"sets": sets, "budget": 20}).fit(table, "load").metrics_
    assert metrics["n_rules"] == n_rules
    assert metrics["test"]["rmse"] < metrics["baselines"]["persistence"]["rmse"]


def test_an_unknown_search_method_is_named(switching):
    with pytest.raises(InputError, match="Choices: pso, cma"):
        fit_mfrfnn(switching, method="annealing")


def test_the_huber_loss_shrugs_off_outliers_among_the_training_targets():
    u = np.random.default_rng(0).normal(size=400)
    y = np.tanh(np.roll(u, 1))
    y[20:220:10] += 8
    errors = []
    for huber in (None, 0.03):
        options = {"n_rules": 3, "huber": huber, "threshold": 0.0}
        forecaster = Forecaster(
            "rit2fis", 1, model_options=options, data_options={"form": "levels"}, trainer_options={"max_epochs": 15}
        )
        errors.append(forecaster.fit({"u": u, "y": y}, "y", features=["u"]).metrics_["test"]["rmse"])
    assert errors[1] < 0.3 * errors[0]
