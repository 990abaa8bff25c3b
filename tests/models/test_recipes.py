import pytest
import torch
from lightning.pytorch import Callback, Trainer
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch import InputError
from fuzzytorch.models import ANFISModel, IT2TSKModel, TSKModel
from fuzzytorch.optim import AdaBound

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def saddle(rows, noise=0.0):
    x = torch.randn(rows, 2)
    return TensorDataset(x, x[:, :1] * x[:, 1:] + noise * torch.randn(rows, 1))


class History(Callback):
    def __init__(self):
        self.errors = []

    def on_validation_end(self, trainer, module):
        self.errors.append(trainer.callback_metrics["val/loss"].item())


def fit(model, training, validation, epochs, device="cpu", batch_size=None):
    history = History()
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    trainer = Trainer(
        max_epochs=epochs, accelerator=str(device), devices=1, callbacks=[history], num_sanity_val_steps=0, **quiet
    )
    loader = DataLoader(training, batch_size or model.batch_size or len(training))
    trainer.fit(model, loader, validation and DataLoader(validation, len(validation)))
    return trainer, history.errors


def error(model, rows):
    x, y = rows.tensors
    return (model.cpu().eval()(x) - y).square().mean().item()


@pytest.mark.parametrize(
    ("recipe", "optimizer"), [("hybrid", torch.optim.LBFGS), ("adam", torch.optim.Adam), ("mbgd_rda", AdaBound)]
)
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (TSKModel, {"n_rules": 6}),
        (IT2TSKModel, {"n_rules": 6}),
        (IT2TSKModel, {"n_rules": 6, "reducer": "km"}),
        (ANFISModel, {}),
    ],
)
def test_every_recipe_learns_what_no_linear_model_can(model, options, recipe, optimizer, device):
    model, test = model(2, 1, recipe=recipe, **options), saddle(300)
    trainer, _ = fit(model, saddle(500), saddle(200), 25 if recipe == "mbgd_rda" else 5, device)
    assert type(trainer.optimizers[0]) is optimizer
    assert error(model, test) < 0.3 * test.tensors[1].var()


def test_hybrid_moves_the_antecedents_and_ends_on_solved_consequents():
    model, rows = TSKModel(2, 1, n_rules=4, l2=0.01, shrinkage=0.0), saddle(300)
    _, errors = fit(model, rows, rows, 8)
    assert errors[-1] < 0.5 * errors[0]
    trained = model.net.system.consequent.weight.clone()
    model.net.system.fit_consequents(*rows.tensors, l2=0.01)
    torch.testing.assert_close(model.net.system.consequent.weight, trained)


def test_early_stopping_ends_on_the_best_weights():
    model = TSKModel(2, 1, n_rules=12, recipe="adam", lr=0.1, l2=0, least_squares=False, patience=5)
    validation = saddle(200, noise=1)
    _, errors = fit(model, saddle(40, noise=1), validation, 200)
    assert len(errors) == errors.index(min(errors)) + 1 + 5
    assert error(model, validation) == pytest.approx(min(errors), rel=1e-5)
    assert errors[-1] > 1.001 * min(errors)


def test_a_diverging_run_stops_and_keeps_its_warm_start():
    model, validation = TSKModel(2, 1, n_rules=6, recipe="adam", lr=1e30), saddle(100)
    _, errors = fit(model, saddle(300), validation, 50)
    assert len(errors) == 1
    assert model.findings()["diverged"]
    assert error(model, validation) < 0.2


def test_penalties_are_chosen_on_the_validation_rows():
    chosen = []
    for noise in (0.0, 30.0):
        model = TSKModel(2, 1, n_rules=8)
        fit(model, saddle(100, noise), saddle(500), 1)
        chosen.append(model.findings()["shrinkage"])
    assert chosen[0] < 0.1 < chosen[1]


def test_a_checkpoint_loads_without_running_code(tmp_path):
    model, rows = IT2TSKModel(2, 1, n_rules=3, reducer="nie_tan", recipe="adam", lr=0.02), saddle(100)
    trainer, _ = fit(model, rows, None, 2)
    trainer.save_checkpoint(tmp_path / "last.ckpt")
    loaded = IT2TSKModel.load_from_checkpoint(tmp_path / "last.ckpt", weights_only=True)
    assert loaded.recipe == model.recipe
    assert error(loaded, rows) == error(model, rows)


def test_hybrid_refuses_mini_batches():
    with pytest.raises(InputError, match="one batch"):
        fit(TSKModel(2, 1, n_rules=3), saddle(100), None, 1, batch_size=10)
