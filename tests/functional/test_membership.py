import math

import pytest
import torch

from fuzzytorch import functional as F


def t(*values):
    return torch.tensor(values, dtype=torch.float64)


@pytest.mark.parametrize(
    ("function", "parameters", "x", "expected"),
    [
        (F.log_gaussian, (1, 2), (1, 3, -3), (1, math.exp(-0.5), math.exp(-2))),
        (F.log_triangular, (1, 2, 4), (-2, -1, 0, 1, 2, 5, 9), (0, 0, 0.5, 1, 0.75, 0, 0)),
        (F.log_trapezoidal, (0, 1, 2, 4), (-4, -2, -1, 0.5, 2, 5), (0, 0.5, 1, 1, 0.75, 0)),
        (F.log_bell, (1, 2, 3), (1, 3, -1, 5), (1, 0.5, 0.5, 1 / 65)),
        (F.log_two_sided_gaussian, (0, 1, 1, 2), (-2, 0.7, 5), (math.exp(-0.5), 1, math.exp(-2))),
    ],
)
def test_shapes_match_hand_values(function, parameters, x, expected):
    torch.testing.assert_close(function(t(*x), *map(t, parameters)).exp(), t(*expected), atol=1e-14, rtol=0)


def test_uncertain_mean_follows_equations_8_and_9_of_rit2fis():
    left, right, width, x = 0.5, 1.5, 0.7, torch.linspace(-2, 4, 61, dtype=torch.float64)

    def phi(mean, at):
        return math.exp(-0.5 * ((at - mean) / width) ** 2)

    upper = [phi(left, v) if v < left else 1.0 if v <= right else phi(right, v) for v in x.tolist()]
    lower = [phi(right, v) if v <= (left + right) / 2 else phi(left, v) for v in x.tolist()]
    found = F.log_uncertain_mean(x, t(1.0), t(0.5), t(width))
    torch.testing.assert_close([bound.exp() for bound in found], [t(*lower), t(*upper)])


def test_an_input_outside_every_triangle_goes_to_the_nearest():
    weights = F.log_triangular(t(5.0), t(0, 1), t(0.1), t(0.1)).softmax(-1)
    assert weights[1] > 0.999
