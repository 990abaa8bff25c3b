"""The pretrained baseline on windows that are made here."""

import datetime

import numpy as np
import pytest
import torch
from hypothesis import given, settings, strategies as st
from lightning.pytorch import Trainer
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch import InputError
from fuzzytorch.models import BaselineModel
from fuzzytorch.nets import BaselineNet, Layout
from fuzzytorch.pretrained import BASELINE_FILE, baseline_for, load_baseline

DAY = 86_400
STEPS = (1, 2, 7, 30, 400)
LAYOUTS = {
    "yearly": Layout(STEPS, (), 0, 365 * DAY),
    "monthly": Layout(STEPS, (12,), 0, 30 * DAY),
    "weekly": Layout(STEPS, (52,), 0, 7 * DAY),
    "daily": Layout(STEPS, (7,), 365, DAY, dated=True),
    "hourly": Layout(STEPS, (24, 168), 0, 3600),
    "short season": Layout(STEPS, (2,)),
}
NETS = {name: baseline_for(layout).double().requires_grad_(False) for name, layout in LAYOUTS.items()}


def window(net, values, origin=19_000):
    """The ``values`` at the end of one window. ``origin`` is the date of the last, in days since 1970."""
    layout = net.layout
    rows = np.r_[np.full(layout.n_rows, np.nan), values][-layout.n_rows :]
    return torch.tensor(np.r_[rows, origin + np.array(layout.steps if layout.dated else [])])[None]


def wavy(n, season=12):
    rows = np.arange(n)
    return 100 + 0.02 * rows + 20 * np.sin(2 * np.pi * rows / season) + np.random.default_rng(0).normal(size=n)


sizes = st.sampled_from([0.0, 1e-9, 1.0, 4.99, 5.49, -3.0, 1e3, 1e12, -1e12, np.nan])
stretches = st.lists(
    st.tuples(sizes, st.sampled_from([1, 2, 5, 40, 300]), st.sampled_from([0, 1e-12, 0.3])), max_size=4
)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.sampled_from(list(NETS)), stretches, sizes.filter(np.isfinite))
def test_quantiles_are_ordered_apart_and_bounded_whatever_the_window(name, pieces, last):
    rng = np.random.default_rng(0)
    values = np.concatenate([*(size * (1 + noise * rng.normal(size=n)) for size, n, noise in pieces), [last]])
    x = window(NETS[name], values)
    forecast, quantiles = NETS[name].with_quantiles(x, [1e-6, 0.05, 0.5, 0.95, 1 - 1e-6])
    limit = 100 * (np.nanmax(np.abs(values)) or 1) * (1 + 1e-9)
    assert (forecast.abs() <= limit).all()
    assert (quantiles.abs() <= limit).all()
    assert (quantiles.diff(dim=-1) >= 0).all()
    assert (NETS[name]._distribution(x).least_width > 0).all()


@pytest.mark.parametrize("name", NETS)
def test_one_row_is_repeated_with_a_band_of_some_per_cent(name):
    forecast, quantiles = NETS[name].with_quantiles(window(NETS[name], [700.0]), [0.05, 0.95])
    assert forecast.tolist() == [[700.0] * len(STEPS)]
    assert (quantiles[..., 0] < 0.98 * 700).all()
    assert (quantiles[..., 1] > 1.02 * 700).all()


@pytest.mark.parametrize("name", NETS)
def test_the_parts_add_up_to_the_forecast_and_units_do_not_matter(name):
    net = NETS[name]
    x = window(net, wavy(1300, max(net.layout.short, 5)))
    split = net.split(x)
    torch.testing.assert_close(split.latest + (split.shares[..., None] * split.added).sum((2, 3)), net(x))
    torch.testing.assert_close(net(window(net, 1e6 * wavy(1300, max(net.layout.short, 5)))), 1e6 * net(x))


def test_the_season_and_the_trend_land_in_their_own_parts():
    net = load_baseline(range(1, 25), [12], spacing=30 * DAY).double()
    months = np.arange(144)
    swing = 30 * np.sin(months * np.pi / 6)
    split = net.split(window(net, (500 + months + swing + np.random.default_rng(0).normal(size=144))[:120]))
    parts = dict(zip(net.parts, (split.shares[..., None] * split.added).sum(2)[0].T.numpy(), strict=True))
    np.testing.assert_allclose(parts[12], swing[120:], atol=6)
    assert parts["trend"][-1] - parts["trend"][0] == pytest.approx(23, abs=8)


def test_a_step_is_forecast_alike_whichever_others_are_asked_for():
    alone, among = (load_baseline(steps, [12]).double() for steps in ([7], STEPS))
    torch.testing.assert_close(alone(window(alone, wavy(99)))[0, 0], among(window(among, wavy(99)))[0, 2])


def test_the_season_goes_on_far_beyond_the_window():
    net = load_baseline(range(1000, 1012), [12], spacing=30 * DAY).double()
    forecast = net(window(net, wavy(200)))[0].detach()
    assert np.corrcoef(forecast, wavy(1211)[-12:])[0, 1] > 0.97


def test_the_same_date_in_earlier_years_is_found_across_a_leap_day():
    days = np.arange(np.datetime64("2021-01-01"), np.datetime64("2024-12-31"))
    is_christmas = np.array([(day.month, day.day) == (12, 25) for day in days.astype(datetime.date)])
    values = wavy(len(days), 7) * np.where(is_christmas, 0.3, 1)
    net = baseline_for(Layout(tuple(range(1, 11)), (7,), 365, DAY, dated=True)).double()
    evidence = net._own_pass(window(net, values[:-10], days[-11].astype(int))).evidence
    dips = (evidence.sequels[0, ..., 0] * evidence.usable[0] < -10)[:, net.reader.leap_days >= 0]
    assert dips.sum(1).tolist() == (3 * is_christmas[-10:]).tolist()


def test_it_runs_on_the_device(device):
    net = load_baseline([1, 2], [12])
    x = window(net, wavy(60)).float()
    expected = net(x)
    torch.testing.assert_close(net.to(device)(x.to(device)).cpu(), expected, rtol=1e-3, atol=0)


def test_the_weights_ship_in_a_small_file():
    assert BASELINE_FILE.stat().st_size < 2_000_000


def test_mistakes_are_named():
    with pytest.raises(InputError, match=r"Expected windows of shape \[rows, 48\]"):
        load_baseline([1])(torch.zeros(1, 5))
    with pytest.raises(InputError, match="at most two seasons"):
        load_baseline([1], [2, 4, 8])
    with pytest.raises(InputError, match="revision"):
        BaselineNet({"steps": [1]}, revision=2)


def test_a_trainer_of_your_own_lowers_the_loss_and_its_checkpoint_loads(tmp_path):
    net = load_baseline(range(1, 11), n_rules=3)
    rows = torch.tensor(wavy(400, 9.5)).float().unfold(0, net.n_inputs + 10, 1)
    x, y = rows.split([net.n_inputs, 10], 1)
    before = net.losses(x, y).mean()
    trainer = Trainer(
        max_epochs=1, accelerator="cpu", logger=False, enable_checkpointing=False, enable_progress_bar=False
    )
    trainer.fit(BaselineModel(net.train(), n_batches=11, lr=1e-3), DataLoader(TensorDataset(x, y), 32, shuffle=True))
    assert net.losses(x, y).mean() < 0.8 * before
    trainer.save_checkpoint(tmp_path / "a.ckpt")
    torch.testing.assert_close(BaselineModel.load_from_checkpoint(tmp_path / "a.ckpt").net(x), net(x))
