import math

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fuzzytorch import Forecaster, InputError
from fuzzytorch._learning.structure._organising import Organiser
from fuzzytorch.functional._clustering import fuzzy_cmeans
from fuzzytorch.layers import IT2TSK, TSK
from fuzzytorch.nets import SOIT2FNNNet
from fuzzytorch.optim import AdaBound


@pytest.mark.parametrize("off", [None, "co_antecedent", "log_transformation", "link"])
def test_soit2fnn_matches_a_loop_over_its_equations(off):
    net, x = SOIT2FNNNet(3, 2, n_rules=4, **{off: False} if off else {}).double(), np.array([0.3, -0.8, 1.1])
    with torch.no_grad():
        for parameter in net.parameters():
            parameter.add_(0.3 * torch.randn_like(parameter))
        system, sets, then, q = net.system, net.system.antecedent.sets, net.system.consequent, net.system.reducer
        m1, m2, sigma = (
            (sets.centers - sets.spreads).numpy(),
            (sets.centers + sets.spreads).numpy(),
            sets.widths.numpy(),
        )
        log_upper = -0.5 * (((x - np.clip(x, m1, m2)) / sigma) ** 2).sum(1)
        log_lower = -0.5 * (((x - np.where(x <= (m1 + m2) / 2, m2, m1)) / sigma) ** 2).sum(1)
        previous, expected = x[0], []
        for k in range(2):
            co = system.co_antecedent
            shared = -0.5 * (((x - co.sets.centers[k].numpy()) / co.sets.widths[k].numpy()) ** 2).sum() if co else 0
            left = right = total = 0
            for i in range(4):
                lower, upper = (
                    math.exp(bound[i]) if off == "log_transformation" else -1 / np.clip(bound[i] + shared, -1e5, -1e-3)
                    for bound in (log_lower, log_upper)
                )
                middle = then.bias[i, k] + then.weight[i, k].numpy() @ x
                spread = then.bias_spread[i, k] + then.weight_spread[i, k].numpy() @ np.abs(x)
                left += ((1 - q.q_left[k]) * lower + q.q_left[k] * upper) * (middle - spread)
                right += ((1 - q.q_right[k]) * lower + q.q_right[k] * upper) * (middle + spread)
                total += lower + upper
            y = (q.q_out[k] * left + (1 - q.q_out[k]) * right) / total
            previous = (1 - system.link.weight) * y + system.link.weight * previous if system.link else y
            expected.append(previous.item())
    assert net(torch.tensor(x)).tolist() == pytest.approx(expected, abs=1e-12)


def step(layer, optimizer, x):
    def closure():
        optimizer.zero_grad()
        (loss := (layer(x) - x[:, :1].sin()).square().mean()).backward()
        return loss

    return optimizer.step(closure).item()


@pytest.mark.parametrize("optimizer", [torch.optim.Adam, AdaBound, torch.optim.LBFGS])
@pytest.mark.parametrize("make", [TSK, IT2TSK, lambda *sizes: TSK(*sizes, consequent="constant", sets="bell")])
def test_the_optimiser_goes_on_after_rules_are_added_and_removed(make, optimizer, device):
    layer, x = make(2, 1, 3).to(device), torch.randn(50, 2, device=device)
    optimizer = optimizer(layer.parameters(), lr=0.02)
    step(layer, optimizer, x)
    sets = layer.antecedent.sets
    centers, momentum = sets.centers.detach().clone(), optimizer.state[sets.centers].get("exp_avg")
    layer.add_rules(torch.tensor([[0.5, 0.25]]), 1.0, optimizer).remove_rules([1], optimizer)

    assert layer.n_rules == 3
    assert sets.centers.tolist() == [*centers[[0, 2]].tolist(), [0.5, 0.25]]
    assert {id(p) for p in optimizer.param_groups[0]["params"]} == {id(p) for p in layer.parameters()}
    if momentum is not None:
        assert optimizer.state[sets.centers]["exp_avg"].tolist() == [*momentum[[0, 2]].tolist(), [0, 0]]
    losses = [step(layer, optimizer, x) for _ in range(5)]
    assert losses[-1] < losses[0]
    assert sets.centers[2].tolist() != [0.5, 0.25]


def test_impossible_edits_are_refused():
    with pytest.raises(InputError, match="one must stay"):
        TSK(2, 1, 2).remove_rules([0, 1])
    with pytest.raises(InputError, match="grid"):
        TSK(2, 1, n_sets=2).add_rules(torch.zeros(1, 2), 1.0)


def test_fuzzy_c_means_ends_on_a_fixed_point_of_its_equations():
    x = torch.randn(200, 2).double()
    centers = fuzzy_cmeans(x, 3, max_rounds=1000)[0]
    distances = torch.cdist(x, centers)
    weights = (1 / (distances[:, :, None] / distances[:, None]).square().sum(-1)).square()
    torch.testing.assert_close(centers, weights.T @ x / weights.sum(0)[:, None], atol=1e-4, rtol=0)


def test_a_useful_rule_is_grown_and_an_idle_one_removed():
    x = torch.cat([torch.randn(100, 1) - 5, torch.randn(100, 1) + 5]).double()
    y, centers = x.abs() + 0.1 * torch.randn_like(x), torch.tensor([[-5.0], [90.0], [5.0]]).double()
    layer = TSK(1, 1, 2, dtype=torch.float64)
    layer.antecedent.sets.place(centers[:2], 1.0)
    refit = lambda system: system.fit_consequents(x, y, l2=1e-6)  # noqa: E731
    organiser = Organiser(
        centers, torch.ones(3, 1), [0, 1], refit, lambda one: (one(x) - y).square().mean().item(), 0.05
    )
    assert [layer.n_rules for _ in organiser.changes(refit(layer), [])] == [3, 2]
    assert organiser.used == [0, 2]
    assert layer.antecedent.sets.centers.flatten().tolist() == [-5, 5]


@pytest.mark.parametrize(
    ("model", "recipe"), [("soit2fnn", "adam"), ("soit2fnn", "sgd"), ("tsk", "hybrid"), ("it2tsk", "adam")]
)
def test_self_organisation_logs_each_change_and_its_result_saves(table, tmp_path, model, recipe):
    options = {"self_organise": True, "n_rules": 12, "tune_steps": 10, "recipe": recipe}
    forecaster = Forecaster(model, 2, 2, model_options=options).fit(table, "load", features=["temp"], out=tmp_path)
    events, metrics = EventAccumulator(str(tmp_path / "tensorboard")).Reload(), forecaster.metrics_
    counts, errors = ([event.value for event in events.Scalars(f"organisation/{tag}")] for tag in ("n_rules", "error"))
    assert counts[:2] == [1, 2]
    assert set(np.abs(np.diff(counts))) == {1}
    assert counts[-1] == metrics["n_rules"] < 12
    assert errors[-1] < errors[0]
    assert metrics["test"]["rmse"] < metrics["baselines"]["ridge"]["rmse"]
    assert Forecaster.load(tmp_path).predict().equals(forecaster.predict())


def test_200_inputs_train_without_nan():
    values = np.sin(np.arange(2000) / 7) + np.random.default_rng(0).normal(0, 0.1, 2000)
    options = {"model_options": {"tested_lags": None}, "trainer_options": {"max_epochs": 3}}
    forecaster = Forecaster("soit2fnn", 200, 2, **options).fit(values)
    assert not forecaster.metrics_["training"]["diverged"]
    assert forecaster.metrics_["test"]["rmse"] < 0.13
