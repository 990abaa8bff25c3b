import copy

import numpy as np
import pytest
import torch

from fuzzytorch import InputError
from fuzzytorch.optim import AdaBound


def step(optimizer, w, gradient):
    w.grad = torch.as_tensor(gradient, dtype=w.dtype)
    optimizer.step()


def test_matches_a_loop_over_the_equations_of_mbgd_rda():
    # Gradients of three sizes meet the upper bound, neither, and the lower.
    gradients = np.random.default_rng(0).normal(size=(200, 3)) * [1e-5, 1, 1e4]
    w = torch.zeros(3, dtype=torch.float64, requires_grad=True)
    optimizer, expected, m, v = AdaBound([w]), np.zeros(3), 0, 0
    for k, g in enumerate(gradients, 1):
        step(optimizer, w, g)
        m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g**2
        lower, upper = 0.01 - 0.01 / (0.001 * k + 1), 0.01 + 0.01 / (0.001 * k)
        rate = np.clip(0.01 / (np.sqrt(v / (1 - 0.999**k)) + 1e-8), lower, upper)
        expected -= rate * m / (1 - 0.9**k)
    assert (rate[0], rate[2]) == (upper, lower)
    np.testing.assert_allclose(w.detach(), expected, rtol=1e-10)


def test_resumes_from_its_state_dict():
    first = torch.ones(2, requires_grad=True)
    optimizer = AdaBound([first], lr=0.1)
    step(optimizer, first, [1.0, -2.0])
    second = first.detach().clone().requires_grad_()
    resumed = AdaBound([second])
    resumed.load_state_dict(copy.deepcopy(optimizer.state_dict()))
    step(optimizer, first, [0.5, 3.0])
    step(resumed, second, [0.5, 3.0])
    assert torch.equal(first, second)


def test_a_scheduler_scales_the_final_rate_too():
    w = torch.zeros(1, dtype=torch.float64, requires_grad=True)
    optimizer = AdaBound([w], final_lr=0.2, gamma=1e9)
    torch.optim.lr_scheduler.ConstantLR(optimizer, factor=0.5)
    step(optimizer, w, [1.0])
    assert w.item() == pytest.approx(-0.1)


@pytest.mark.parametrize("options", [{"lr": 0}, {"lr": -1}, {"betas": (0.9, 1.0)}, {"eps": -1}])
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        AdaBound([torch.zeros(1)], **options)
