import itertools
import math

import pytest
import torch
from torch import nn

from fuzzytorch.layers import FuzzyStack


def literal_module(bank, k, x):
    """Equation 3.4 of the paper, or 3.9 for a type-2 module."""
    own = slice(k * bank.window, (k + 1) * bank.window)
    centers = bank.sets.centers[:, own].tolist()

    def mean(widths, coefficients):
        widths, total, weighted = widths[:, own].tolist(), 0, 0
        for sets, (*slopes, intercept) in zip(
            itertools.product(range(len(centers)), repeat=len(x)), coefficients.tolist(), strict=True
        ):
            f = math.prod(
                math.exp(-((x[j] - centers[s][j]) ** 2) / (2 * widths[s][j] ** 2)) for j, s in enumerate(sets)
            )
            total += f
            weighted += f * (intercept + sum(w * v for w, v in zip(slopes, x, strict=True)))
        return weighted / total

    upper = mean(bank.sets.widths, bank.coefficients[-1, k])
    return 0.3 * mean(bank.sets.lower_widths, bank.coefficients[0, k]) + 0.7 * upper if bank.is_type_2[k] else upper


@pytest.mark.parametrize("sets", ["gaussian", "uncertain_width"])
def test_both_module_types_match_a_loop_over_their_equations(sets):
    stack, x = FuzzyStack(6, 2, n_sets=3, sets=sets, lower_weight=0.3, dtype=torch.float64), torch.randn(6).double()
    with torch.no_grad():
        for parameter in stack.parameters():
            parameter.add_(0.1 * torch.randn_like(parameter))
    outputs = x.tolist()
    for bank in stack.banks:
        bank.is_type_2[::2] = False
        outputs = [literal_module(bank, k, [outputs[j] for j in own]) for k, own in enumerate(bank.wiring.tolist())]
    assert stack(x).tolist() == pytest.approx(outputs, abs=1e-12)


def test_six_inputs_give_the_papers_19_modules():
    banks = FuzzyStack(6, 1, window=2).banks
    assert [bank.n_modules for bank in banks] == [5, 4, 4, 3, 2, 1]
    assert banks[0].wiring.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]


@pytest.mark.parametrize(("window", "stride"), [(2, 1), (2, 2), (3, 1), (3, 3), (4, 3)])
def test_any_size_builds_and_every_input_reaches_every_output(window, stride):
    for n in range(1, 14):
        stack = FuzzyStack(n, 2, window=window, stride=stride, stack_depth=3, dtype=torch.float64)
        assert torch.autograd.functional.jacobian(stack, torch.randn(n).double()).ne(0).all()


def test_learns_end_to_end_inside_another_net():
    x = torch.randn(256, 3)
    y = x[:, :1] * x[:, 1:2]
    net = nn.Sequential(nn.Linear(3, 4), FuzzyStack(4, 1, sets="uncertain_width"))
    optimizer = torch.optim.Adam(net.parameters(), lr=0.02)
    for _ in range(200):
        optimizer.zero_grad()
        (loss := (net(x) - y).square().mean()).backward()
        optimizer.step()
    assert loss < 0.05 * y.var()


def test_init_from_data_spans_each_layers_own_inputs():
    x = 500 + 100 * torch.randn(50, 3)
    first, second = FuzzyStack(3, 1).init_from_data(x).banks
    torch.testing.assert_close(first.sets.centers[:, :2], torch.stack(x[:, :2].aminmax(dim=0)))
    torch.testing.assert_close(second.sets.centers, torch.stack(first(x.T).aminmax(dim=1)))
