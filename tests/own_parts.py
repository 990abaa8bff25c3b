"""Parts as a user would write them."""

import torch
from torch import nn

from fuzzytorch import layers as L


def log_cauchy(x, centers, widths):
    return -((x.unsqueeze(-2) - centers) / widths).square().log1p()


class Cauchy(L.Sets):
    widths = L.Positive()

    def forward(self, x):
        return log_cauchy(x, self.centers, self.widths)


class IntervalCauchy(L.IntervalSets):
    widths = L.Positive()
    ratios = L.UnitInterval()

    def forward(self, x):
        return log_cauchy(x, self.centers, self.ratios * self.widths), log_cauchy(x, self.centers, self.widths)


class UpperMiddle(L.Reducer):
    def forward(self, log_lower, log_upper, left, right):
        return (log_upper.softmax(-1).unsqueeze(-1) * (left + right) / 2).sum(-2)


class Parts(nn.Module):
    def __init__(self, in_features, out_features, n_rules=4, encoder=None):
        super().__init__()
        self.encoder = encoder or nn.Identity()
        self.antecedent = L.IntervalAntecedent(in_features, n_rules, sets=IntervalCauchy)
        self.transform = L.LogTransformation()
        self.weights = L.RuleWeights(n_rules)
        self.drop = L.DropRule(0.9)
        self.consequent = L.IntervalLinearConsequent(in_features, out_features, n_rules)
        self.reducer = L.QFactor(out_features)

    def forward(self, x):
        h = self.encoder(x)
        bounds = self.drop(*self.weights(*map(self.transform, self.antecedent(h))))
        return self.reducer(*bounds, *self.consequent(h))


class Shifted(nn.Module):
    """An encoder that keeps the width."""

    def forward(self, x):
        return 100 + torch.tanh(x)
