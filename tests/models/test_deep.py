import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from experiments.benchmark.hdfm import train_batched, train_one_by_one
from fuzzytorch import Forecaster, InputError
from fuzzytorch._learning.structure._layerwise import ModuleRecipe, solve_modules, wang_mendel, weak_modules
from fuzzytorch.layers import FuzzyStack


def fit(table, model="hdfm_paper", out=None, **options):
    options = {"steps": 10, "batch_size": 32} | options
    return Forecaster(model, lags=6, model_options=options).fit(table, "load", out=out)


def test_a_layer_trained_as_one_equals_its_modules_trained_alone():
    x, stack = torch.randn(100, 4, dtype=torch.float64), FuzzyStack(4, 1, keep_prob=0.5, dtype=torch.float64)
    y, recipe = x.sum(1).sin(), ModuleRecipe(steps=15, batch_size=32)
    alone = train_one_by_one(stack, recipe, x, y)
    assert alone.std() > 0.001
    torch.testing.assert_close(train_batched(stack, recipe, x, y), alone)


def test_the_warm_start_is_each_modules_own_least_squares():
    bank = FuzzyStack(4, 1, sets="uncertain_width", dtype=torch.float64).banks[0]
    bank.is_type_2[1] = False
    inputs, targets = bank.gather(torch.randn(4, 200).double()), torch.randn(3, 200).double()
    solve_modules(bank, (inputs, targets), l2=0.5, shrinkage=0)
    ((bank.outputs(inputs) - targets).square().sum() + 0.5 * bank.coefficients[..., :-1].square().sum()).backward()
    assert bank.coefficients.grad.abs().max() < 1e-6


def test_a_random_start_is_uniform_and_is_not_gone_back_to():
    bank = FuzzyStack(20, 1).banks[0]
    data = bank.gather(torch.randn(20, 50)), torch.randn(19, 50)
    starts = []
    # A step this long leaves modules worse than they started, but not diverged.
    ModuleRecipe("random", steps=1, lr=2.0).fit(bank, data, None, lambda _: starts.append(bank.coefficients.clone()))
    assert 0 <= starts[0].min() < 0.1 < 0.9 < starts[0].max() <= 1
    assert (bank.coefficients != starts[0]).all()


def test_modules_that_diverge_to_finite_values_go_back_with_a_warning():
    bank = FuzzyStack(3, 1, dtype=torch.float64).banks[0]
    x = 200 * torch.rand(3, 300, dtype=torch.float64)
    with pytest.warns(UserWarning, match="diverged"):
        ModuleRecipe(steps=15).fit(bank, (bank.gather(x), x[:2]), None, lambda _: None)
    assert not bank.coefficients.any()


def test_wang_mendel_by_hand():
    bank = FuzzyStack(1, 1, n_sets=3, sets="triangular", consequent="constant").banks[0]
    bank.sets.span(torch.zeros(1), torch.full((1,), 2.0))
    wang_mendel(bank, (torch.tensor([[[0.0, 0.25, 2.0]]]), torch.tensor([[7.0, 14.0, 2.0]])))
    # The first cell has votes of 1 and 0.75. The empty middle one copies its two neighbours.
    assert bank.coefficients.flatten().tolist() == pytest.approx([10, 6, 2])


def test_weak_modules_by_equation_4_8():
    errors, costs = torch.tensor([1.0, 1, 1, 5]), torch.tensor([5.0, 1, 1, 1])
    assert weak_modules(errors, costs, 1.0, 0).tolist() == [False, False, False, True]
    assert weak_modules(errors, costs, 0.5, 0).tolist() == [True, False, False, True]
    assert not weak_modules(errors, costs, 0.5, 3).any()
    assert not weak_modules(torch.ones(3), torch.ones(3), 0.5, 0).any()


def test_a_round_converts_the_worst_modules_and_retrains_only_what_depends_on_them(table):
    # No module is three deviations below the mean, so the first fit ends after one pass.
    before, after = fit(table, threshold=3.0, rounds=4), fit(table)
    assert before.metrics_["training"] == {"n_modules": 19, "n_type_2": 0, "round": 0}
    assert 0 < after.metrics_["training"]["n_type_2"] < 19
    changed = torch.zeros(6, dtype=torch.bool)
    for old, new in zip(before.net_.stack.banks, after.net_.stack.banks, strict=True):
        changed = new.is_type_2 | changed[new.wiring].any(1)
        assert (old.coefficients[1] != new.coefficients[1]).flatten(1).any(1).tolist() == changed.tolist()
    assert not after.net_.stack.banks[0].is_type_2.all()


@pytest.mark.parametrize(
    ("model", "n_modules", "n_type_2"), [("pt1dfm", 19, 0), ("pit2dfm", 19, 19), ("it2dirm", 15, 15)]
)
def test_the_pure_models_have_one_type(table, model, n_modules, n_type_2):
    assert fit(table, model).metrics_["training"] == {"n_modules": n_modules, "n_type_2": n_type_2, "round": 0}


def test_the_rules_as_given_lead_through_the_modules_to_the_forecast(table):
    forecaster = fit(table, "pt1dfm")
    numbers, trace = forecaster.rules().to_frame(), forecaster.explain().dropna().set_index(["base", "rule"])["weight"]
    values = {"intercept": 1.0} | {f"load[t{-lag or ''}]": table["load"].iloc[-1 - lag] for lag in range(6)}
    for name, module in numbers.groupby("base", sort=False):
        x = module["input"].map(values)
        firing = np.exp(-0.5 * ((x - module["centers"]) / module["widths"]) ** 2).groupby(module["rule"]).prod()
        values[name] = np.average((module["load[t+1]"] * x).groupby(module["rule"]).sum(), weights=firing)
        np.testing.assert_allclose(trace[name], (firing / firing.sum())[trace[name].index])
    assert values["Module 6.1"] == pytest.approx(forecaster.predict()["forecast"][0])


def test_tensorboard_has_each_modules_curves_and_the_structure(table, tmp_path):
    fit(table, "pit2dfm", out=tmp_path)
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    for part in ("train", "val"):
        assert sum(tag.startswith(f"modules_{part}/") for tag in events.Tags()["scalars"]) == 19
    curve = [event.value for event in events.Scalars("modules_val/Module 1.1")]
    assert len(curve) == 11
    assert curve[-1] < curve[0]
    assert "structure" in events.Tags()["images"]


def test_conversion_needs_interval_sets(table):
    with pytest.raises(InputError, match="interval sets"):
        fit(table, sets="gaussian")
