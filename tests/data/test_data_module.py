import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch import LightningModule, Trainer

from fuzzytorch import Forecaster, InputError
from fuzzytorch._learning.trainer import _data_module
from fuzzytorch._learning.trainer._trainer import quiet_lightning
from fuzzytorch.data import WindowDataModule

SILENT = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}


class Linear(LightningModule):
    def __init__(self, in_features, out_features):
        super().__init__()
        self.layer = torch.nn.Linear(in_features, out_features)

    def training_step(self, batch):
        x, y, observed = batch
        return (self.layer(x) - y)[observed].square().mean()

    def test_step(self, batch):
        self.log("loss", self.training_step(batch))

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.05)


@pytest.fixture
def gathering(monkeypatch):
    monkeypatch.setattr(_data_module, "_CELLS_KEPT", 200)


@pytest.mark.usefixtures("gathering")
def test_anyones_module_learns_from_it_under_their_trainer():
    y = pd.Series(100 + 10 * np.sin(np.arange(500) / 2))
    windows = WindowDataModule(y.mask(y.index == 50), lags=3, horizon=2, batch_size=32)
    module, trainer = (
        Linear(windows.in_features, windows.out_features),
        Trainer(max_epochs=15, accelerator="cpu", **SILENT),
    )
    with quiet_lightning(), pytest.warns(UserWarning, match="validation_step"):
        trainer.fit(module, windows)
    with quiet_lightning():
        assert trainer.test(module, windows, verbose=False)[0]["loss"] < 0.01
    outputs = torch.cat([module.layer(x) for x, _, _ in windows.test_dataloader()])
    np.testing.assert_allclose(windows.in_units(outputs)[:, 0], y[400:499], atol=1)
    with pytest.raises(InputError, match=r"shape \(99, 2\)"):
        windows.in_units(outputs[:5])


def test_a_missing_target_masks_that_step_alone():
    y = pd.Series(np.arange(50.0))
    windows = WindowDataModule(y.mask(y.index == 10), lags=1, horizon=3, batch_size=None)
    ((_, targets, observed),) = windows.train_dataloader()
    assert (~observed).nonzero().tolist() == [[7, 2], [8, 1], [9, 0]]
    assert targets[~observed].tolist() == [0, 0, 0]
    assert windows.input_names == ["value[t]"]


@pytest.mark.usefixtures("gathering")
def test_each_epoch_has_every_row_once_in_another_order():
    loader = WindowDataModule(np.arange(500.0), lags=1, batch_size=64).train_dataloader()
    first, second = (torch.cat([x[:, 0] for x, _, _ in loader]) for _ in range(2))
    assert len(first.unique()) == len(first) == 299
    assert not first.equal(second)
    assert first.sort().values.equal(second.sort().values)


def test_gathering_each_batch_trains_as_holding_all_does(table, request):
    def forecast():
        options = {"model_options": {"recipe": "adam"}, "trainer_options": {"max_epochs": 2}}
        return Forecaster("tsk", 6, 2, **options).fit(table, "load").predict()["forecast"]

    held = forecast()
    request.getfixturevalue("gathering")
    np.testing.assert_allclose(forecast(), held, rtol=1e-8)
