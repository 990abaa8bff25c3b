"""What a fit must leave alone."""

from unittest import mock

import numpy as np
import pytest
import torch

from fuzzytorch import estimators as E

X = np.random.default_rng(0).random((60, 2))
Y = X.sum(1)


@pytest.mark.parametrize("kind", [E.ETS, E.SimplETS, E.ExTS, E.EPL, E.EPLPlus, E.EPLKRLSDISCO])
def test_a_stream_goes_on_as_if_refused_rows_had_never_come(kind):
    model = kind().fit(X[:30], Y[:30])
    with pytest.raises(ValueError, match="not finite"):
        model.partial_fit([[0.5, 0.5], [1e200, 0.5]], [1.0, 0.5])
    model.partial_fit(X[30:], Y[30:])
    np.testing.assert_array_equal(model.predict(X), kind().fit(X, Y).predict(X))


@pytest.mark.parametrize("n_rules", [2, "auto"])
def test_a_fit_leaves_the_users_random_generators_as_they_were(n_rules):
    before = torch.get_rng_state()
    with mock.patch("torch.cuda.manual_seed_all") as seed_gpus:
        E.TSKRegressor(n_rules, max_epochs=1, random_state=0).fit(X, Y)
    seed_gpus.assert_not_called()
    assert torch.equal(torch.get_rng_state(), before)
