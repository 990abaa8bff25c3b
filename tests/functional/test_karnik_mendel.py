import itertools

import pandas as pd
import pytest
import torch

from fuzzytorch import InputError
from fuzzytorch.functional import karnik_mendel
from fuzzytorch.layers import KarnikMendel


def brute_force(lower, upper, left, right):
    corners = torch.tensor(list(itertools.product([False, True], repeat=lower.shape[-1])), device=lower.device)
    firing = torch.where(corners, upper[:, None], lower[:, None])
    low, high = ((firing * c[:, None]).sum(-1) / firing.sum(-1) for c in (left, right))
    return low.nan_to_num(torch.inf).amin(-1), high.nan_to_num(-torch.inf).amax(-1)


def awkward_cases(n_rules, device):
    """Few distinct values, so that ties, zero firing and equal bounds are all common."""
    lower, upper = (torch.randint(0, 4, (2, 3000, n_rules)).double() / 3).sort(0).values
    left, right = torch.randint(-2, 3, (2, 3000, n_rules)).double().sort(0).values
    lower[:1000] = 0
    return [part[upper.sum(-1) > 0].to(device) for part in (lower, upper, left, right)]


def test_matches_pyit2fls(reference):
    table = pd.read_csv(reference("karnik_mendel.csv"))
    parts = [torch.tensor(table.filter(like=name).to_numpy()) for name in ("f_lower", "f_upper", "c_left", "c_right")]
    expected = torch.tensor(table[["y_l", "y_r"]].to_numpy()).unbind(-1)
    torch.testing.assert_close(karnik_mendel(*parts), expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("n_rules", [1, 2, 3, 7])
def test_matches_brute_force_with_ties_and_zero_firing(n_rules, device):
    lower, upper, left, right = case = awkward_cases(n_rules, device)
    low, high = brute_force(*case)
    torch.testing.assert_close(karnik_mendel(*case), (low, high), atol=1e-12, rtol=0)
    from_logs = KarnikMendel()(lower.log(), upper.log(), left[..., None], right[..., None])
    torch.testing.assert_close(from_logs[:, 0], (low + high) / 2, atol=1e-12, rtol=0)


def test_firing_of_very_different_sizes_stays_exact():
    lower, upper = (10 ** (-60 * torch.rand(2, 2000, 6, dtype=torch.float64))).sort(0).values
    c = torch.randn(2000, 6, dtype=torch.float64)
    torch.testing.assert_close(karnik_mendel(lower, upper, c, c), brute_force(lower, upper, c, c), atol=1e-12, rtol=0)


def test_the_layer_is_exact_where_firing_underflows():
    # Rule 0's upper firing is faint, yet outweighs rule 1's lower firing, so the left end is rule 0's.
    c = torch.tensor([[0.0], [2.0]])
    assert KarnikMendel()(torch.tensor([-9000.0, -5000.0]), torch.tensor([-2000.0, 0.0]), c, c).item() == 1.0


def test_no_firing_at_all_rules_nothing_out():
    zero, c = torch.zeros(3, requires_grad=True), torch.tensor([2.0, -1.0, 5.0])
    left, right = karnik_mendel(zero, zero, c, c + 1)
    (left + right).backward()
    assert (left.item(), right.item()) == (-1, 6)
    assert zero.grad.isfinite().all()


def test_gradients_match_finite_differences_and_arguments_broadcast():
    lower, upper = torch.rand(2, 2, 3, 5, dtype=torch.float64).sort(0).values
    left, right = torch.randn(2, 5, dtype=torch.float64).sort(0).values
    assert karnik_mendel(lower, upper, left, right)[0].shape == (2, 3)
    assert torch.autograd.gradcheck(
        karnik_mendel, [part.clone().requires_grad_() for part in (lower, upper, left, right)]
    )


def test_unequal_rule_counts_are_refused():
    with pytest.raises(InputError, match="same rules"):
        karnik_mendel(torch.ones(3), torch.ones(3), torch.ones(4), torch.ones(4))
