"""What makes a system type-2 is really learnt."""

import numpy as np
import pytest
import torch
from lightning.pytorch import Trainer
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch import models
from fuzzytorch._learning.structure._organising import Organiser
from fuzzytorch.nets import SOIT2FNNNet

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


@pytest.fixture
def rows():
    x = torch.randn(200, 3, dtype=torch.float64)
    return x, torch.stack([x[:, 0] * x[:, 1], (2 * x[:, 2]).sin()], 1)


def trained(kind, rows, epochs, **options):
    torch.manual_seed(0)
    model = getattr(models, kind)(3, 2, **options).double()
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    Trainer(max_epochs=epochs, accelerator="cpu", **quiet).fit(model, DataLoader(TensorDataset(*rows), 200))
    return model.net


def error(net, rows):
    outputs = net(rows[0])
    return ((outputs[0] if isinstance(outputs, tuple) else outputs) - rows[1]).square().sum()


IT2TSK = {"n_rules": 3, "l2": 0.01, "shrinkage": 0.01}
HDFM = {"steps": 30, "start": "least_squares", "sets": "uncertain_width"}


@pytest.mark.parametrize(
    ("kind", "options", "name", "start"),
    [
        ("IT2TSKModel", IT2TSK, "ratios", 0.7),
        ("DeepFuzzyModel", HDFM, "ratios", 0.6),
        ("RIT2FISModel", {"n_rules": 3, "threshold": 0.0}, "spreads", 0.1),
    ],
)
def test_spreads_leave_their_start_and_the_fit_is_worse_without_that(kind, options, name, start, rows):
    net = trained(kind, rows, 8, **options)
    owners, learnt = [part for part in net.modules() if hasattr(part, f"raw_{name}")], error(net, rows)
    moved = max((getattr(part, name) / start - 1).abs().max().item() for part in owners)
    for part in owners:
        setattr(part, name, start)
    assert moved > 0.05
    assert error(net, rows) > learnt


def signed_system(**options):
    return SOIT2FNNNet(3, 2, n_rules=2, signed_spreads=True, link=False, **options).double().system


def test_signed_spreads_are_solved_with_the_conclusions(rows):
    system, (x, y) = signed_system().init_from_data(rows[0]), rows
    y[::5, 1] = torch.nan
    system._solve(system._normal_equations(x, y), l2=0.1, shrinkage=0.3)
    errors = (system(x) - y)[~y.isnan()]
    (errors.square().sum() + system.consequent.penalty(0.1, 0.3)).backward()
    assert max(one.grad.abs().max() for one in system.consequent.parameters()) < 1e-8
    assert system.consequent.weight_spread.min() < -0.01 < 0.01 < system.consequent.weight_spread.max()


def test_with_signed_spreads_the_first_rule_is_the_best_candidate(rows):
    x, centers = rows[0], torch.tensor([[-1.0] * 3, [0.0] * 3, [1.0] * 3]).double()
    teacher = signed_system()
    teacher.add_rules(centers[2:], 1.0).remove_rules([0, 1])
    teacher.consequent.weight_spread = 5.0
    y, system = teacher(x).detach(), signed_system()
    system.co_antecedent = teacher.co_antecedent

    def refit(one):
        one._solve(one._normal_equations(x, y), 0.0, 0.0)

    organiser = Organiser(centers, torch.ones(3, 3), [], refit, lambda one: error(one, (x, y)).item(), 0.02)
    organiser.start(system, [])
    assert organiser.used == [2]
    assert error(system, (x, y)) < 1e-10


def test_the_published_start_has_the_clusters_spread_and_a_tenth_of_the_center(rows):
    x = torch.cat([rows[0], rows[0] + 50])
    sets = signed_system(published_start=True, input_offsets=[100.0] * 3).init_from_data(x / 25).antecedent.sets
    torch.testing.assert_close(sets.spreads, (sets.centers + 100) / 10)
    usual = signed_system().init_from_data(x / 25).antecedent.sets
    np.testing.assert_allclose(usual.widths.detach() / sets.widths.detach(), 3**0.5)


def test_plain_descent_steps_on_the_papers_own_parameters(rows):
    model, rate = models.RIT2FISModel(3, 2, n_rules=2, optimizer="plain_sgd", lr=1e-5).double(), 1e-5
    net, sets = model.net, model.net.antecedent.sets
    torch.nn.init.normal_(net.weight)
    torch.nn.init.normal_(net.memory_weight)

    def move_end(side, change):
        spreads = sets.spreads + side * change / 2
        sets.centers.data += change / 2
        sets.spreads = spreads

    def move(part, name):
        return lambda change: setattr(part, name, getattr(part, name) + change)

    # Each plain parameter: how to read it, and how to shift it.
    plain = [
        (lambda: sets.centers - sets.spreads, lambda change: move_end(-1, change)),
        (lambda: sets.centers + sets.spreads, lambda change: move_end(1, change)),
        (lambda: sets.widths, move(sets, "widths")),
        (lambda: net.beta, move(net, "beta")),
        (lambda: net.rule_memory.rate, move(net.rule_memory, "rate")),
        (lambda: net.reducer.lower_weight, move(net.reducer, "lower_weight")),
    ]
    expected = []
    for read, shift in plain:
        shift(1e-6)
        above = error(net, rows).item()
        shift(-2e-6)
        slope = (above - error(net, rows).item()) / 2e-6
        shift(1e-6)
        expected.append((read().sum().item(), -rate * slope))
    error(net, rows).backward()
    model.configure_optimizers().step()
    for (read, _), (before, change) in zip(plain, expected, strict=True):
        assert read().sum().item() - before == pytest.approx(change, rel=1e-4)
