import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster
from fuzzytorch._inputs.samples import prepare
from fuzzytorch._learning.methods._fewer_rules import with_fewer_rules
from fuzzytorch._learning.methods._window_rules import HeldOut, window_for
from fuzzytorch.nets import WindowRulesNet


def problem_of(values):
    series = pd.Series(values, pd.date_range("2000-01-01", periods=len(values), freq="MS"), name="y")
    problem = prepare(*Forecaster("pretrained", horizon=2)._read(series, target=None))[1]
    return window_for(problem, problem.before_test)


def seasonal(n=300):
    return 100 + 20 * np.sin(np.arange(n) * np.pi / 6) + np.random.default_rng(0).normal(size=n)


@torch.no_grad()
def net_of(spec, descriptor, centers, offsets):
    """Rules that test one descriptor each, and differ in their conclusions by a constant."""
    net = WindowRulesNet(spec.plain(), len(centers)).double().eval()
    place = [label.name for label in net.descriptor_labels].index(descriptor)
    net.antecedent.tested[:, place] = 1
    net.antecedent.sets.place(
        torch.tensor(centers)[:, None].expand_as(net.antecedent.tested), torch.full_like(net.antecedent.tested, 0.3)
    )
    net.consequent.weight[0, :, [label.name for label in net.term_labels].index("constant")] = torch.tensor(offsets)
    return net


def test_twins_are_merged_and_an_idle_rule_is_dropped_without_moving_the_forecasts():
    spec, problem = problem_of(seasonal())
    net = net_of(spec, "place at the target", [-1.0, -1.0, 1.0, 3.9], [3.0, 1.0, -2.0, 9.0])
    origins = problem.origins["validation"]
    fewer = with_fewer_rules(net, problem, origins)
    assert sorted(rule[0].center for rule in fewer.conditions()) == pytest.approx([-1, 1])
    torch.testing.assert_close(*(HeldOut.of(one, problem, origins).errors for one in (fewer, net)), atol=1e-3, rtol=0)


def test_a_rule_that_only_earlier_rows_need_is_kept():
    values = seasonal()
    values[:90] = np.where(np.arange(90) % 3, 0, values[:90])
    spec, problem = problem_of(values)
    net = net_of(spec, "share of zeros", [-0.6, 1.3], [0.0, 2.0])
    assert with_fewer_rules(net, problem, problem.origins["validation"]).n_rules == 2


def test_with_hardly_any_validation_rows_every_rule_stays():
    spec, problem = problem_of(seasonal(40))
    net = net_of(spec, "place at the target", [1.0, 1.0], [0.0, 0.0])
    assert with_fewer_rules(net, problem, problem.origins["validation"]).n_rules == 2
