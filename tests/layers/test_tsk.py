import math
from functools import partial

import numpy as np
import pytest
import torch
from torch import nn

from fuzzytorch.layers import IT2TSK, TSK, NieTan

LINEAR_REDUCERS = [partial(IT2TSK, reducer=name) for name in ("bmm", "nie_tan", "q_factor")]


def test_tsk_matches_a_loop_over_equation_3_4_of_hdfm():
    layer, x = TSK(3, 2, 4, dtype=torch.float64), [0.3, -1.0, 0.5]
    sets, then = layer.antecedent.sets, layer.consequent
    firing = [
        math.prod(math.exp(-((v - c) ** 2) / (2 * s**2)) for v, c, s in zip(x, centers, widths, strict=True))
        for centers, widths in zip(sets.centers.tolist(), sets.widths.tolist(), strict=True)
    ]
    conclusions = then.weight.detach().numpy() @ x + then.bias.detach().numpy()
    expected = np.dot(firing, conclusions) / sum(firing)
    assert layer(torch.tensor(x, dtype=torch.float64)).tolist() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("system", [TSK, *LINEAR_REDUCERS, partial(IT2TSK, reducer="km")])
@pytest.mark.parametrize("width", [2, 64])
def test_learns_inside_sequential_without_init_from_data(system, width):
    x = torch.randn(256, 2)
    y = x[:, :1] * x[:, 1:]  # uncorrelated with either input, so no linear model explains it
    net = nn.Sequential(nn.Linear(2, width), system(width, 1, 8))
    optimizer = torch.optim.Adam(net.parameters(), lr=0.02)
    for _ in range(150):
        optimizer.zero_grad()
        (loss := (net(x) - y).square().mean()).backward()
        optimizer.step()
    assert loss < 0.05 * y.var()


@pytest.mark.parametrize("system", [TSK, partial(TSK, consequent="constant"), *LINEAR_REDUCERS])
def test_fitted_consequents_leave_no_gradient(system, device):
    layer = system(3, 2, 4, dtype=torch.float64, device=device)
    with torch.no_grad():
        for parameter in layer.parameters():
            parameter.add_(0.5 * torch.randn_like(parameter))
    x, y = (torch.randn(80, n, dtype=torch.float64, device=device) for n in (3, 2))
    layer.fit_consequents(x, y, l2=0.3, shrinkage=2.0)
    ((layer(x) - y).square().sum() + layer.consequent.penalty(0.3, 2.0)).backward()
    for coefficients in (layer.consequent.weight, layer.consequent.bias):
        assert not coefficients.numel() or coefficients.grad.abs().max() < 1e-8


def test_full_shrinkage_gives_ordinary_least_squares_over_many_chunks_of_rows():
    x, y = torch.randn(40_000, 9, dtype=torch.float64), torch.randn(40_000, 1, dtype=torch.float64)
    design = np.c_[x, np.ones(len(x))]
    expected = design @ np.linalg.lstsq(design, y.numpy(), rcond=None)[0]
    layer = TSK(9, 1, 12, dtype=torch.float64).fit_consequents(x, y, shrinkage=1e10)
    np.testing.assert_allclose(layer(x).detach(), expected, atol=1e-6)


def test_collinear_inputs_and_fewer_rows_than_coefficients_still_fit():
    x, y = torch.randn(6, 1).repeat(1, 3).double(), torch.randn(6, 1).double()
    layer = TSK(3, 1, 10, dtype=torch.float64).init_from_data(x).fit_consequents(x, y)
    torch.testing.assert_close(layer(x), y, atol=1e-3, rtol=0)


def test_l2_leaves_intercepts_out():
    consequent = TSK(3, 2, 4).consequent
    assert consequent.penalty(0.5).item() == pytest.approx(0.5 * consequent.weight.square().sum().item())


def test_type_2_drops_a_rule_from_both_bounds():
    layer = IT2TSK(2, 1, 6, reducer=NieTan(), keep_prob=0.5)
    seen = []
    weights = layer.reducer.weights
    layer.reducer.weights = lambda *arguments: seen.extend(arguments[:2]) or weights(*arguments)
    layer(torch.randn(50, 2))
    lower, upper = (bound.exp() == 0 for bound in seen)
    assert upper.any()
    assert torch.equal(lower, upper)


@pytest.mark.parametrize(("scale", "offset"), [(10, 25_000), (1e-9, 0)])
def test_consequents_are_exact_on_unscaled_inputs(scale, offset):
    standard = torch.randn(500, 4, dtype=torch.float64)
    x, y = offset + scale * standard, 2 * standard[:, :1]
    layer = TSK(4, 1, 5, dtype=torch.float64).init_from_data(x).fit_consequents(x, y)
    torch.testing.assert_close(layer(x), y, atol=1e-6, rtol=0)


@pytest.mark.parametrize("sets", ["gaussian", "triangular", "bell"])
def test_runs_in_half_precision(sets):
    layer, x = TSK(2, 1, n_sets=2, sets=sets), torch.randn(20, 2).clamp(-1.5, 1.5)
    expected = layer(x)
    torch.testing.assert_close(layer.half()(x.half()).float(), expected, atol=0.02, rtol=0)
