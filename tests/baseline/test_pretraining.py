import numpy as np
import pandas as pd
import torch

from experiments.pretrain.drawing import Pool
from experiments.pretrain.generated import SeriesMaker
from experiments.pretrain.public import Series, competition
from experiments.pretrain.recipes import KINDS, Source
from experiments.pretrain.training import rule_shares, train, untrained
from fuzzytorch.pretrained import BASELINE_FILE, shipped_form


def test_the_test_part_of_a_panel_is_left_out(tmp_path, monkeypatch):
    (tmp_path / "panels").mkdir()
    pd.DataFrame({"id": "a", "y": np.arange(20.0)}).to_csv(tmp_path / "panels" / "m3_yearly.csv.gz")
    monkeypatch.setenv("FUZZYTORCH_BENCHMARKS", str(tmp_path))
    assert competition.__wrapped__("m3_yearly", development=False)[0].values.tolist() == list(range(14))
    assert competition.__wrapped__("m3_yearly", development=True)[0].values.tolist() == list(range(8))


def test_targets_follow_their_window_and_no_series_leaks_into_another():
    rising = [Series(np.arange(1.0, 41)), Series(-np.arange(1.0, 31))]
    layout, x, y = Pool(KINDS["monthly"], [Source(rising, 1)], np.random.default_rng(0)).draw(200, varied=False)
    latest = x[:, -1:]
    expected = latest + (latest - x[:, -2:-1]) * torch.tensor(layout.steps)
    known = (expected + y).isfinite()
    assert known.sum() > 500
    torch.testing.assert_close(y[known], expected[known], rtol=1e-4, atol=0)
    assert not (x * latest < 0).any()


def pretrained(seed):
    rng = np.random.default_rng(seed)
    maker = SeriesMaker(rng, 100, (12,), 0, pace=12, booms=True)
    pools = {"monthly": Pool(KINDS["monthly"], [Source([Series(maker.draw()) for _ in range(30)], 1)], rng)}
    net = untrained(seed)
    train(net, pools, [1e-3] * 2, lambda update, loss: None)
    return shipped_form(net, rule_shares(net, pools))


def test_a_seed_gives_the_same_weights_again_under_the_shipped_names():
    first = pretrained(3)
    torch.testing.assert_close(first, pretrained(3), rtol=0, atol=0)
    shipped = torch.load(BASELINE_FILE, weights_only=True)
    assert {name: one.shape for name, one in first.items()} == {name: one.shape for name, one in shipped.items()}
