import math

import pytest
import torch

from fuzzytorch import InputError
from fuzzytorch.layers import Effect, Effects, PerUnit, When

WARM = When((0,), (10, 20, math.inf, math.inf))
SHUT = When((1,), (0, 0, 0, 0))
RULES = [
    Effect((WARM,), 0.5, "share"),
    Effect((), 2.0, per=PerUnit(0, 15.0, "below")),
    Effect((SHUT,), 0.0, "value"),
]


def test_each_rule_adds_as_far_as_it_holds(device):
    x = torch.tensor([[15.0, 1], [25, 1], [5, 1], [25, 0], [math.nan, 1]], device=device)
    layer, baseline = Effects(2, RULES, device=device), torch.full((5,), 100.0, device=device)
    assert layer(x, baseline).tolist() == [125, 150, 120, 0, 100]
    assert layer.contributions(x, baseline).tolist() == [[25, 0, 0], [50, 0, 0], [0, 20, 0], [50, 0, -150], [0, 0, 0]]
    assert layer.removed(x, layer(x, baseline)).nan_to_num(-1).tolist() == [100, 100, 100, -1, 100]


def test_shares_take_no_more_than_the_whole_baseline():
    layer = Effects(1, [Effect((), -0.9, "share"), Effect((), -0.3, "share")])
    assert layer(torch.zeros(1), torch.tensor(100.0)) == 0
    torch.testing.assert_close(layer.contributions(torch.zeros(1), torch.tensor(100.0)), torch.tensor([-75.0, -25.0]))


def test_the_amounts_learn_by_gradient():
    x = torch.rand(200, 2) * torch.tensor([30, 1]) + torch.tensor([0, 1])
    y = Effects(2, RULES)(x, torch.tensor(10.0)).detach()
    layer = Effects(2, [rule._replace(amount=0.0) for rule in RULES])
    optimizer = torch.optim.Adam(layer.parameters(), 0.1)
    for _ in range(200):
        optimizer.zero_grad()
        (layer(x, torch.tensor(10.0)) - y).square().mean().backward()
        optimizer.step()
    assert [rule.amount for rule in layer.effects] == pytest.approx([0.5, 2, 0], abs=0.01)


@pytest.mark.parametrize(
    ("effect", "message"),
    [
        (Effect((When((2,), (0, 0, 1, 1)),)), "there are 2"),
        (Effect((When((0,), (3, 2, 1, 0)),)), "ascending"),
        (Effect((), 1.0, "shares"), 'Did you mean "share"'),
        (Effect((), math.nan), "finite"),
    ],
)
def test_a_malformed_rule_is_refused(effect, message):
    with pytest.raises(InputError, match=message):
        Effects(2, [effect])
