"""A user's sets, firing and reducers, the further t-norms, the gates, and the type-reduced interval."""

from functools import partial

import pytest
import torch
from torch import nn

from fuzzytorch import InputError, layers as L
from fuzzytorch.functional import interval_loss, karnik_mendel
from tests.own_parts import Cauchy, IntervalCauchy, UpperMiddle


class CauchyFromGaussian(L.GaussianSets):
    forward = Cauchy.forward


@pytest.mark.parametrize("sets", [Cauchy, CauchyFromGaussian, partial(Cauchy)])
@pytest.mark.parametrize(("firing", "power"), [("product", 1), ("mean", 1 / 3)])
def test_a_system_of_cauchy_sets_follows_its_equations(sets, firing, power):
    layer, x = L.TSK(3, 1, 4, sets=sets, firing=firing), torch.randn(20, 3)
    own = layer.antecedent.sets
    fired = (1 / (1 + ((x[:, None] - own.centers) / own.widths) ** 2)).prod(-1) ** power
    torch.testing.assert_close(layer(x), (fired[..., None] * layer.consequent(x)).sum(1) / fired.sum(1, keepdim=True))


def test_own_sets_serve_a_stack_and_may_be_zero():
    class Boxes(L.Sets):
        widths = L.Positive()

        def forward(self, x):
            return ((x.unsqueeze(-2) - self.centers).abs() < self.widths).float().log()

    far = torch.full((2, 4), 50.0)
    assert L.TSK(4, 1, 3, sets=Boxes)(far).isfinite().all()
    assert L.FuzzyStack(4, 1, sets=Boxes)(far).isfinite().all()
    assert L.FuzzyStack(4, 1, sets=IntervalCauchy).banks[0].is_type_2.all()


def test_a_reducer_that_returns_42_gives_42_and_its_rules_add_up_to_that():
    class Answer(L.BMM):
        def forward(self, log_lower, log_upper, left, right):
            return torch.full_like(left[..., 0, :], 42.0)

    layer, x = L.IT2TSK(3, 2, 4, reducer=Answer()), torch.randn(5, 3)
    assert (layer(x) == 42).all()
    torch.testing.assert_close(layer.rule_contributions(x).sum(1), layer(x))
    torch.testing.assert_close(layer.rule_weights(x).sum(1), torch.ones(5))


def test_least_squares_goes_through_a_users_reducer():
    truth, x = L.IT2TSK(2, 2, 3, reducer=UpperMiddle()).double(), torch.randn(200, 2).double()
    y = truth(x).detach()
    nn.init.zeros_(truth.consequent.weight)
    torch.testing.assert_close(truth.fit_consequents(x, y)(x), y)


@pytest.mark.parametrize(
    ("firing", "expected"),
    [
        (L.Dombi(), 0.4 / (0.5 + 0.8 - 0.4)),
        (L.Dombi(2), 1 / (1 + (1 + 0.25**2) ** 0.5)),
        (L.Yager(1), 0.5 + 0.8 - 1),
        (L.Yager(), 1 - (0.5**2 + 0.2**2) ** 0.5),
        (L.SoftMin(), ((0.5**-12 + 0.8**-12) / 2) ** (-1 / 12)),
        (L.Dombi(500), 0.5),
        (L.Product(), 0.4),
    ],
)
def test_t_norms_give_the_values_worked_by_hand(firing, expected):
    assert firing(torch.tensor([[0.5, 0.8]]).log()).exp().item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("firing", ["dombi", "yager", "softmin"])
def test_t_norms_keep_the_bounds_in_order_and_send_a_far_input_to_the_nearest_rule(firing):
    antecedent = L.IntervalAntecedent(2, 2, firing=firing)
    antecedent.sets.place(torch.tensor([[-1.0, -1], [1, 1]]), 1.0)
    lower, upper = antecedent(torch.cat([3 * torch.randn(500, 2), torch.full((1, 2), 30.0)]))
    assert (lower <= upper).all()
    assert upper[-1].softmax(-1)[1] > 0.99


def test_a_firing_module_gives_a_grid_the_rules_that_the_name_gives():
    named, x = L.Antecedent(3, n_sets=2), torch.randn(5, 3)
    torch.testing.assert_close(L.Antecedent(3, n_sets=2, firing=L.Product())(x), named(x))


def descend(net, penalty, x, y, steps):
    optimizer = torch.optim.Adam(net.parameters(), 0.03)
    for _ in range(steps):
        optimizer.zero_grad()
        ((net(x) - y).square().mean() + penalty()).backward()
        optimizer.step()
    return net.eval()


def test_feature_gates_shut_the_inputs_that_do_not_matter():
    x, gates = torch.randn(300, 6), L.FeatureGates(6)
    y = x[:, 1:2].abs() + x[:, 4:5]
    descend(nn.Sequential(gates, L.TSK(6, 1, 4).init_from_data(x)), lambda: 0.02 * gates.penalty(), x, y, 300)
    assert gates.closed() == [0, 2, 3, 5]


def test_rule_gates_shut_spare_rules_which_can_then_be_removed():
    x, gates = torch.randn(300, 1), L.RuleGates(8)
    layer = L.TSK(1, 1, 8, firing=nn.Sequential(L.Product(), gates)).init_from_data(x)
    before = descend(layer, lambda: 0.01 * gates.penalty(), x, x.abs(), 400)(x)
    assert 2 <= layer.remove_rules(gates.closed()).n_rules == gates.n_rules <= 4
    torch.testing.assert_close(layer(x), before)
    assert (before - x.abs()).square().mean() < 0.01


def test_drop_rule_takes_its_dimension_and_both_bounds():
    lower, upper = L.DropRule(0.5, dim=-2)(-torch.ones(200, 6, 1), torch.zeros(200, 6, 1))
    assert torch.equal(lower < -9, upper < -9)
    assert (upper < -9).float().mean().item() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("reducer", ["bmm", "nie_tan", "q_factor", "km"])
def test_the_interval_is_karnik_mendels_and_holds_the_output(reducer):
    layer, x = L.IT2TSK(3, 2, 5, reducer=reducer).double(), torch.randn(4, 7, 3).double()
    left, right = layer.interval(x)
    firing = [one.exp()[..., None, :] for one in layer.antecedent(x)]
    torch.testing.assert_close((left, right), karnik_mendel(*firing, *(one.mT for one in layer.consequent(x))))
    assert ((left <= layer(x)) & (layer(x) <= right)).all()


def test_the_interval_loss_is_least_at_the_quantiles_and_skips_missing_targets():
    y = torch.cat([torch.arange(101.0), torch.tensor([torch.nan])])
    losses = {end: interval_loss(torch.full_like(y, end), torch.full_like(y, 100 - end), y, 0.8) for end in range(40)}
    assert min(losses, key=losses.get) == 10


@pytest.mark.parametrize("make", [L.TSK, L.IT2TSK, partial(L.TSK, consequent="constant", sets=Cauchy)])
@pytest.mark.parametrize("removed", [[], [0, 1, 2, 3]])
def test_a_layer_whose_rule_count_changed_loads_into_its_constructor(make, removed):
    edited, x = make(2, 1, 4).add_rules(torch.randn(2, 2), 1.0).remove_rules(removed), torch.randn(9, 2)
    fresh = make(2, 1, 4)
    optimizer, kept_graph = torch.optim.SGD(fresh.parameters(), 0.1), fresh(x).sum()
    fresh.load_state_dict(edited.state_dict())
    assert fresh.n_rules == edited.n_rules
    assert torch.equal(fresh(x), edited(x))
    fresh(x).sum().backward()
    optimizer.step()
    assert kept_graph.requires_grad
    assert not torch.equal(fresh(x), edited(x))


def test_a_state_of_another_width_or_for_half_the_layer_is_still_refused():
    with pytest.raises(RuntimeError, match="size mismatch"):
        L.TSK(2, 1, 4).load_state_dict(L.TSK(3, 1, 5).state_dict())
    half = {name: one for name, one in L.TSK(2, 1, 5).state_dict().items() if "antecedent" in name}
    with pytest.raises(RuntimeError, match="size mismatch"):
        L.TSK(2, 1, 4).load_state_dict(half, strict=False)


class Flat(L.Sets):
    def forward(self, x):
        return -x.square()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: L.TSK(3, 1, 4, sets=IntervalCauchy), "type-1 sets"),
        (lambda: L.IT2TSK(3, 1, 4, sets=Cauchy), "subclass IntervalSets"),
        (lambda: L.TSK(3, 1, 4, sets=Cauchy(3, 4)), "not an instance"),
        (lambda: L.TSK(3, 1, 4, sets=Flat), r"Flat must return log memberships of shape \(5, 4, 3\)"),
        (lambda: L.TSK(3, 1, 4, firing=nn.Identity()), r"Identity must return log firing of shape \(5, 4\)"),
        (lambda: L.TSK(3, 1, 4, firing=L.Dombi), r"Write Dombi\(\)"),
        (lambda: L.IT2TSK(3, 1, 4, reducer=L.BMM), r"Write BMM\(\)"),
    ],
)
def test_a_part_that_does_not_fit_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()(torch.randn(5, 3))
