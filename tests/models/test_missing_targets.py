"""A missing target masks that step alone."""

import copy
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from lightning.pytorch import Trainer
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch import InputError, models
from fuzzytorch._learning.structure import summed_equations
from fuzzytorch._learning.structure._ensemble import fit_forest
from fuzzytorch._learning.structure._folds import Folds
from fuzzytorch._learning.structure._partition import Partitioner, PartitionSettings
from fuzzytorch._learning.structure._ranks import Ranks
from fuzzytorch._learning.structure._selection import HoldOut
from fuzzytorch.callbacks import Rows
from fuzzytorch.callbacks._access import own_rows
from fuzzytorch.layers import TSK
from fuzzytorch.nets import RIT2FISNet

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning"),
    pytest.mark.usefixtures("small_forests"),
]

WEIGHTED = {"adaptive_filter": "wRLS"}
CASES = {
    "tsk": ("TSKModel", {"n_rules": 2}),
    "drop_rule": ("TSKModel", {"n_rules": 2, "recipe": "mbgd_rda"}),
    "it2tsk": ("IT2TSKModel", {"n_rules": 2, "reducer": "km", "recipe": "adam"}),
    "anfis": ("ANFISModel", {"recipe": "sgd"}),
    "soit2fnn": ("SOIT2FNNModel", {"n_rules": 2, "recipe": "adam"}),
    "rit2fis": ("RIT2FISModel", {"n_rules": 2, "truncation": 40, "optimizer": "adam", "huber": 1.0}),
    "mfrfnn": ("MFRFNNModel", {"n_sets": 2, "budget": 4, "n_particles": 4, "fine_tune": 1}),
    "hdfm": ("DeepFuzzyModel", {"steps": 3, "start": "least_squares", "fine_tune": 1}),
    "hdfm_type_2": ("DeepFuzzyModel", {"steps": 3, "sets": "uncertain_width", "rounds": 1}),
    "wang_mendel": ("DeepFuzzyModel", {"steps": 0, "start": "wang_mendel"}),
    "nmr": ("NFISiSModel", {"fine_tune": 1}),
    "ntsk": ("NFISiSModel", {"adaptive_filter": "RLS", "lambda1": 0.98, "nfisis_compat": True}),
    "genetic": ("GeneticNFISiSModel", {"num_generations": 1, "error_metric": "NRMSE", **WEIGHTED}),
    "forest": ("EnsembleNFISiSModel", {"n_estimators": 2, "n_trials": 2, "forest": True, **WEIGHTED}),
    "ets": ("EvolvingModel", {"system": "ets"}),
    "kernels": ("EvolvingModel", {"system": "epl_krls_disco", "lambda1": 0.001}),
    "given": ("GivenRulesModel", {"centers": [[-1.0], [1.0]], "widths": [[1.0], [1.0]]}),
}
every_model = pytest.mark.parametrize("case", CASES)


@pytest.fixture
def rows():
    """Inputs, three steps of targets, and a mask that lacks a fifth of them and one whole row."""
    x = torch.randn(80, 2, dtype=torch.float64)
    y = torch.stack([x[:, 0] * x[:, 1], x[:, 0].sin(), x.sum(1)], 1) + 0.1 * torch.randn_like(x[:, :1])
    observed = torch.rand(80, 3) > 0.2
    observed[5] = False
    return x, y, observed


def build(name, **options):
    torch.manual_seed(0)
    return getattr(models, name)(2, 3, **options).double()


def fit(model, *parts):
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    trainer = Trainer(max_epochs=2, accelerator="cpu", num_sanity_val_steps=0, **quiet)
    data = TensorDataset(*parts)
    trainer.fit(model, DataLoader(data, model.batch_size or 80), DataLoader(data, 80))
    return model


def weights(case, *parts):
    return fit(build(CASES[case][0], **CASES[case][1]), *parts).state_dict()


def ridge(design, y, penalty):
    """By NumPy's least squares, with a row added for each coefficient's ``penalty``."""
    extra = np.diag(np.sqrt(np.broadcast_to(penalty, design.shape[1])))
    return torch.tensor(np.linalg.lstsq(np.vstack([design, extra]), np.pad(y, (0, len(extra))), rcond=None)[0])


def affine(x):
    return torch.nn.functional.pad(x, (0, 1), value=1.0)


def test_every_model_class_has_a_case():
    # The model of raw windows takes other batches, and tests/window_rules has its cases.
    assert {name for name, _ in CASES.values()} == set(models.__all__) - {
        "Model",
        "BaselineModel",
        "EffectsModel",
        "WindowRulesModel",
    }


@every_model
def test_what_lies_under_the_mask_changes_nothing(case, rows):
    x, y, observed = rows
    masked = weights(case, x, y.where(observed, 1e6), observed)
    torch.testing.assert_close(masked, weights(case, x, y.where(observed, torch.nan)), rtol=0, atol=0)


@every_model
def test_a_mask_that_hides_nothing_changes_nothing(case, rows):
    x, y, observed = rows
    torch.testing.assert_close(weights(case, x, y, torch.ones_like(observed)), weights(case, x, y), rtol=0, atol=0)


@every_model
def test_a_step_that_is_never_observed_gets_finite_weights(case, rows):
    x, y, observed = rows
    observed[:, 1] = False
    model = fit(build(CASES[case][0], **CASES[case][1]), x, y, observed)
    assert all(value.isfinite().all() for value in model.state_dict().values())
    assert not model.findings().get("diverged")


@pytest.mark.parametrize("name", ["TSKModel", "ANFISModel", "GivenRulesModel"])
def test_rule_consequents_are_those_of_a_fit_to_each_step(name, rows):
    x, y, observed = rows
    options = {"TSKModel": {"n_rules": 3}, "ANFISModel": {}, "GivenRulesModel": CASES["given"][1]}[name]
    system = fit(build(name, l2=0.1, shrinkage=0.0, **options), x, y, observed).net.system.requires_grad_(False)
    design = (system.rule_weights(x)[..., None] * affine(x)[:, None]).flatten(1)
    for k, seen in enumerate(observed.T):
        expected = design @ ridge(design[seen], y[seen, k], [0.1, 0.1, 0] * system.n_rules)
        torch.testing.assert_close(system(x)[:, k], expected)


@pytest.mark.parametrize("l2", [0.0, 0.1])
def test_mfrfnn_output_weights_and_cost_are_those_of_a_fit_to_each_step(l2, rows):
    x, y, observed = rows
    model = fit(build("MFRFNNModel", n_sets=2, budget=4, n_particles=4, l2=l2), x, y, observed)
    net = model.net.requires_grad_(False)
    signals = net.state_functions(x, None)[1]
    design = (net.rule_weights(x)[0][..., None] * signals[:, None]).flatten(1)
    expected = torch.stack([design @ ridge(design[seen], y[seen, k], l2) for k, seen in enumerate(observed.T)], 1)
    torch.testing.assert_close(net(x)[0], expected, rtol=1e-5, atol=1e-5)
    assert model.search.state["cost"] == pytest.approx((expected - y)[observed].square().mean().sqrt().item(), 1e-5)


@pytest.mark.parametrize("l2", [0.0, 0.1])
def test_rit2fis_weights_minimise_the_error_on_observed_targets(l2, rows):
    x, y, observed = rows
    net = RIT2FISNet(2, 3, n_rules=2).double()
    net.solve_weights(x, y.where(observed, torch.nan), observed.any(1), torch.zeros(80, dtype=torch.bool), l2)
    solved = [net.weight, net.memory_weight]
    loss = (net(x)[0] - y)[observed].square().sum() + l2 * torch.cat(solved).square().sum()
    assert torch.cat(torch.autograd.grad(loss, solved)).abs().max() < 1e-8


def test_the_link_costs_no_target_beside_the_missing_one(rows):
    x, y, observed = rows
    system = build("SOIT2FNNModel", n_rules=1, convex=True).net.system.requires_grad_(False)
    system._solve(system._normal_equations(x, y.where(observed, torch.nan)), 0.0, 0.0)
    found, before, link = system.rule_contributions(x).sum(1), x[:, 0], system.link.weight
    rest = system._linear_form(x)[1].expand_as(y)
    for k, seen in enumerate(observed.T):
        wanted = (y[:, k] - link * before) / (1 - link) - rest[:, k]
        torch.testing.assert_close(found[:, k] - rest[:, k], affine(x) @ ridge(affine(x)[seen], wanted[seen], 0))
        before = y[:, k].where(seen, before)


@pytest.mark.parametrize("start", ["least_squares", "wang_mendel"])
def test_a_deep_model_starts_each_step_from_its_own_rows(start, rows):
    x, y, observed = rows
    net = fit(build("DeepFuzzyModel", steps=0, start=start, l2=0.1), x, y, observed).net.requires_grad_(False)
    for k, (seen, firing) in enumerate(zip(observed.T, net.rule_weights(x), strict=True)):
        if start == "least_squares":
            design = (firing[..., None] * affine(x)[:, None]).flatten(1)
            expected = design @ ridge(design[seen], y[seen, k], [0.1, 0.1, 0] * 4)
        else:
            votes = firing * (firing == firing.amax(1, keepdim=True))
            expected = firing @ (y[seen, k] @ votes[seen] / votes[seen].sum(0))
        torch.testing.assert_close(net(x)[:, k], expected)


@pytest.mark.parametrize(("adaptive_filter", "lambda1"), [("RLS", 1.0), ("RLS", 0.95), ("wRLS", 1.0)])
def test_ntsk_conclusions_are_those_of_a_fit_to_each_step(adaptive_filter, lambda1, rows):
    x, y, observed = rows
    settings = PartitionSettings(3, adaptive_filter=adaptive_filter, lambda1=lambda1)
    rules = Partitioner(x, y.where(observed, torch.nan)).fit(settings)
    for k, seen in enumerate(observed.T):
        count = int(seen.sum())
        fading = lambda1 ** torch.arange(count).flip(0).double()
        for r, firing in enumerate(rules.weights(x[seen]).T):
            root = (firing if adaptive_filter == "wRLS" else fading).sqrt()
            expected = ridge(root[:, None] * affine(x[seen]), root * y[seen, k], lambda1**count / 1000)
            torch.testing.assert_close(torch.cat([rules.slopes[r, k], rules.intercepts[r, k, None]]), expected)


def test_nmr_concludes_the_mean_of_a_rules_observed_targets():
    nan = torch.nan
    y = torch.tensor([[0.0, 1.0], [nan, nan], [2.0, nan], [1.0, 3.0], [10.0, nan], [12.0, nan]]).double()
    rules = Partitioner(torch.arange(6.0).double()[:, None], y).fit(PartitionSettings(2))
    assert rules.counts.tolist() == [3, 2]
    assert rules.intercepts.tolist() == [[1, 2], [11, 2]], "the second rule has no second step, and takes the mean"
    assert rules.output_widths[0].tolist() == pytest.approx([1, 2**0.5])


def test_held_out_errors_count_observed_targets(rows):
    x, y, observed = rows
    held = HoldOut(x, y.where(observed, torch.nan), "MAE")
    late = len(held.late_x)
    kept = observed.any(1)
    assert held.error(torch.zeros(late, 3)) == pytest.approx(y[kept][-late:][observed[kept][-late:]].abs().mean())


def test_a_forests_leaves_hold_observed_targets_only(rows):
    x, y, observed = rows
    y[:, 1] = 7.0
    values = fit_forest(x, y.where(observed, torch.nan), seed=0)["values"]
    torch.testing.assert_close(values[:, 1], torch.full_like(values[:, 1], 7.0))


def test_folds_fit_and_score_each_step_on_its_own_rows(rows):
    x, y, observed = rows
    # The first fold trains on whole rows, so the folds' equations differ in shape.
    observed[:40] = True
    folds = Folds.of(x, y.where(observed, torch.nan), torch.zeros(80, 1), torch.arange(80), (1, 2, 3))
    sums, expected = folds.sums(torch.ones(80, 1), [0, 1]).of_inputs([1]), []
    for fold, block in enumerate(folds.blocks):
        known, design = torch.cat(folds.arrivals[: fold + 1]), affine(x[:, 1:])
        fits = [ridge(design[known][seen], y[known, k][seen], [0.5, 0]) for k, seen in enumerate(observed[known].T)]
        errors = (design @ torch.stack(fits, 1) - y)[block][observed[block]]
        expected.append((errors.square().sum() / y[block][observed[block]].square().sum()).log().item())
    assert folds.usable
    assert sums.score(0.5).by_fold == pytest.approx(expected)
    assert np.isfinite(folds.evidence(sums.errors(0.5, 0.0), 1)).all()


def test_processes_agree_on_the_equations_when_only_one_lacks_a_target(rows):
    x, y, _ = rows
    y[0, 1] = torch.nan
    system, parts, meeting = TSK(2, 3, n_rules=2).double(), {}, threading.Barrier(2, timeout=30)

    class Threads(Ranks):
        def sum(self, part):
            parts[self.rank] = part
            meeting.wait()
            both = list(parts.values())
            meeting.wait()
            return torch.stack(both).sum(0)

    def equations(ranks):
        return summed_equations(copy.deepcopy(system), own_rows([Rows.of((x, y))], ranks), ranks)

    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(equations, [Threads(0, 2), Threads(1, 2)]))
    torch.testing.assert_close(found, [equations(Ranks())] * 2)


@pytest.mark.parametrize("case", ["tsk", "drop_rule", "rit2fis", "nmr"])
def test_rows_without_any_target_are_refused(case, rows):
    with pytest.raises(InputError, match="no observed target"):
        weights(case, *rows[:2], torch.zeros(80, dtype=torch.bool))


def test_a_mask_of_numbers_is_refused(rows):
    with pytest.raises(InputError, match=r"booleans of shape \(80, 3\) or \(80,\)"):
        weights("tsk", *rows[:2], rows[2].double())
