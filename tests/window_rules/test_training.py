import numpy as np
import pytest
import torch
from lightning.pytorch import Trainer

from fuzzytorch.features import WindowSpec
from fuzzytorch.models import WindowRulesModel, origin_weights
from fuzzytorch.nets import WindowRulesNet
from fuzzytorch.pretrained import load_pretrained

pytestmark = pytest.mark.filterwarnings("ignore::lightning.fabric.utilities.warnings.PossibleUserWarning")


def fit(net, x, y, effort=1.0):
    plan = {"n_origins": len(x), "batch_size": 384, "n_batches": round(13 * effort), "updates_per_batch": 20}
    plan["choose_conditions"] = net.spec.n_known > 0
    draws = torch.randint(len(x), (plan["n_batches"], plan["batch_size"]))
    batches = ((x[rows], y[rows].nan_to_num(), ~y[rows].isnan()) for rows in draws)
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    Trainer(accelerator="cpu", max_epochs=1, limit_val_batches=0, **quiet).fit(WindowRulesModel(net, **plan), batches)
    return net.requires_grad_(False)


def test_origins_have_a_history_and_a_target_before_their_series_end():
    observed = torch.arange(13) != 4
    weights = origin_weights(observed, torch.tensor([0, 8, 13]), torch.tensor([7, 13]), steps=(1,))
    assert weights.nonzero()[:, 0].tolist() == [2, 5, 10, 11]
    assert weights[:8].sum() == pytest.approx(weights[8:].sum())


def test_untrained_rules_learn_an_autoregression_with_four_conditions_each(windows, rng):
    y = np.zeros(3000)
    for row in range(1, len(y)):
        y[row] = -0.8 * y[row - 1] + rng.normal()
    spec = WindowSpec((1,))
    x, targets = windows(spec, y, range(32, 2999))
    net = fit(WindowRulesNet(spec.plain(), n_rules=4), x[:2000], targets[:2000])
    assert [len(conditions) for conditions in net.conditions()] == [4] * 4
    assert (net(x[2000:]) - targets[2000:]).std() < 1.1


def test_pretrained_rules_learn_what_a_known_column_does_a_row_later(windows, rng):
    rain = rng.normal(size=1600)
    y = 100 - 10 * np.roll(rain, 1) + rng.normal(size=1600)
    spec = WindowSpec((1,), n_known=1)
    x, targets = windows(spec, y, range(32, 1599), [rain])
    net = fit(load_pretrained(spec), x[:1200], targets[:1200])
    assert max(len(conditions) for conditions in net.conditions()) <= 4
    assert (net(x[1200:]) - targets[1200:]).std() < 4


def test_forecasts_of_rare_sales_add_up_to_their_total(windows, rng):
    spec = WindowSpec((1, 2, 3), (7,), spacing=86_400)
    x, targets = windows(spec, rng.poisson(0.25, 2500).astype(float), range(60, 2490))
    net = fit(load_pretrained(spec), x[:1500], targets[:1500], effort=0.5)
    assert net(x[1500:]).mean() == pytest.approx(0.25, rel=0.15)


def test_a_missing_target_masks_that_step_alone(windows, rng):
    """Every sample lacks one of its two steps. Taken for zeros, those would drag the forecasts far below 100."""
    spec = WindowSpec((1, 2))
    x, targets = windows(spec, 100 + 10 * (np.arange(700) % 2) + rng.normal(size=700), range(32, 690))
    gappy = targets.masked_fill(torch.nn.functional.one_hot(torch.randint(2, (len(x),))).bool(), torch.nan)
    net = fit(WindowRulesNet(spec.plain(), n_rules=2), x, gappy)
    assert (net(x) - targets).abs().mean(0).max() < 2
