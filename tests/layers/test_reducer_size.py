"""A reducer that the user builds must fit the layer that it is given to."""

import pytest
import torch

from fuzzytorch.layers import IT2TSK, QFactor


@pytest.mark.parametrize("out_features", [1, 2])
def test_a_reducer_for_other_outputs_is_refused(out_features):
    with pytest.raises(ValueError, match=f"reducer has 4 outputs, and the layer has {out_features}"):
        IT2TSK(2, out_features, n_rules=3, reducer=QFactor(4))


def test_one_set_of_q_factors_may_serve_all_outputs():
    assert IT2TSK(2, 4, n_rules=3, reducer=QFactor(1))(torch.zeros(5, 2)).shape == (5, 4)
