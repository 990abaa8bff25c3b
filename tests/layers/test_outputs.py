"""Consequents and type reduction against their equations."""

import numpy as np
import pytest
import torch

from fuzzytorch import layers as L


@pytest.fixture
def intervals():
    return *torch.rand(2, 5, 4).sort(0).values[..., None], *torch.randn(2, 5, 4, 2).sort(0).values


def mean(firing, values):
    return (firing * values).sum(1) / firing.sum(1)


def reduce(reducer, lower, upper, left, right):
    return reducer(lower.log().squeeze(-1), upper.log().squeeze(-1), left, right)


def test_bmm_is_equation_3_9_of_hdfm(intervals):
    lower, upper, left, right = intervals
    torch.testing.assert_close(reduce(L.BMM(0.3), *intervals), 0.3 * mean(lower, left) + 0.7 * mean(upper, right))


def test_nie_tan_is_equation_11_of_rit2fis_and_learns_its_weight(intervals):
    lower, upper, left, right = intervals
    reducer = L.NieTan(0.3)
    found = reduce(reducer, *intervals)
    torch.testing.assert_close(found, mean(0.3 * lower + 0.7 * upper, (left + right) / 2))
    found.sum().backward()
    assert reducer.raw_lower_weight.grad != 0


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("per_output", [True, False])
def test_q_factor_in_both_forms(intervals, convex, per_output):
    lower, upper, left, right = intervals
    if per_output:
        lower, upper = torch.rand(2, 5, 4, 2).sort(0).values
    reducer = L.QFactor(2, convex=convex)
    reducer.q_left, reducer.q_right, reducer.q_out = q_left, q_right, q_out = torch.rand(3, 2)

    def end(q, values):
        blend = (1 - q) * lower + q * upper
        return (blend * values).sum(1) / (blend if convex else lower + upper).sum(1)

    expected = q_out * end(q_left, left) + (1 - q_out) * end(q_right, right)
    torch.testing.assert_close(reduce(reducer, lower, upper, left, right), expected)


def test_interval_consequent_by_hand():
    layer = L.IntervalLinearConsequent(2, 1, 1)
    with torch.no_grad():
        layer.weight.copy_(torch.tensor([1.0, 2.0]))
        layer.bias.fill_(3)
    layer.weight_spread, layer.bias_spread = torch.tensor([0.5, 0.25]), 1.0
    left, right = layer(torch.tensor([-2.0, 4.0]))
    assert (left.item(), right.item()) == pytest.approx((9 - 3, 9 + 3))


def mamdani(**options):
    layer = L.MamdaniConsequent(1, 2, dtype=torch.float64, **options)
    layer.sets.place(torch.tensor([[0.0], [4.0]]), torch.tensor([[1.0], [2.0]]))
    return layer(torch.tensor([0.6, 0.2], dtype=torch.float64).log()).item()


def test_mamdani_weighted_average_by_hand():
    assert mamdani() == pytest.approx(1.0)


@pytest.mark.parametrize(("implication", "imply"), [("product", np.multiply), ("minimum", np.minimum)])
def test_mamdani_centroid_matches_a_fine_integral(implication, imply):
    y = np.linspace(-30, 30, 200_001)
    union = np.maximum(imply(0.6, np.exp(-0.5 * y**2)), imply(0.2, np.exp(-0.5 * ((y - 4) / 2) ** 2)))
    assert mamdani(defuzzifier="centroid", implication=implication) == pytest.approx(union @ y / union.sum(), abs=2e-3)
