"""What every model does under a Trainer and loaders that are not ours."""

from dataclasses import dataclass, field
from functools import partial

import pytest
import torch
from lightning.pytorch import Callback, LightningDataModule, Trainer
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from torch.optim.lr_scheduler import ReduceLROnPlateau, StepLR
from torch.utils.data import DataLoader, IterableDataset, Subset, SubsetRandomSampler, TensorDataset

from fuzzytorch import InputError, models
from fuzzytorch._inputs.settings import preset, preset_names
from fuzzytorch.callbacks import KeepBest, LeastSquaresConsequents
from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import RecurrentNet
from fuzzytorch.pretrained import load_pretrained

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")

GENERATOR = torch.Generator().manual_seed(0)
X = torch.randn(90, 2, generator=GENERATOR, dtype=torch.float64)
Y = X[:, :1] * X[:, 1:] + X[:, :1] + 0.1 * torch.randn(90, 1, generator=GENERATOR, dtype=torch.float64)
TRAINING, VALIDATION = slice(60), slice(60, 90)


@dataclass
class Case:
    """``tuned`` are the further arguments with which a model that has rules goes on learning."""

    name: str
    options: dict
    tuned: dict = field(default_factory=dict)

    def build(self, **options):
        torch.manual_seed(0)
        return getattr(models, self.name)(2, 1, **self.options | options).double()

    @property
    def recurrent(self):
        return isinstance(self.build().net, RecurrentNet)


TUNED = {"fine_tune": 1}
CASES = {
    "tsk": Case("TSKModel", {"n_rules": 2}),
    "mbgd_rda": Case("IT2TSKModel", {"n_rules": 2, "recipe": "mbgd_rda", "keep_prob": 1.0}),
    "anfis": Case("ANFISModel", {"recipe": "adam"}),
    "soit2fnn": Case("SOIT2FNNModel", {"n_rules": 2}),
    "rit2fis": Case("RIT2FISModel", {"max_rules": 3, "optimizer": "adam"}),
    "mfrfnn": Case("MFRFNNModel", {"n_sets": 2, "budget": 8, "n_particles": 4}, TUNED),
    "hdfm": Case("DeepFuzzyModel", {"steps": 2, "sets": "uncertain_width", "rounds": 1}, TUNED),
    "nmr": Case("NFISiSModel", {}, TUNED),
    "genetic": Case("GeneticNFISiSModel", {"num_generations": 2, "sol_per_pop": 4, "num_parents_mating": 2}, TUNED),
    "ensemble": Case("EnsembleNFISiSModel", {"n_estimators": 3, "n_trials": 1}, TUNED),
    "evolving": Case("EvolvingModel", {"system": "exts"}),
    "given": Case("GivenRulesModel", {"centers": [[-1.0], [1.0]], "widths": [[1.0], [1.0]]}),
}


def cases(*names):
    return pytest.mark.parametrize("case", [CASES[name] for name in names], ids=names)


every_model = cases(*CASES)
searches = cases("mfrfnn", "hdfm", "nmr", "genetic", "ensemble")


def loader(rows, y=Y, batch_size=90):
    return DataLoader(TensorDataset(X[rows], y[rows]), batch_size)


def trainer(*callbacks, **options):
    quiet = dict.fromkeys(("logger", "enable_progress_bar", "enable_model_summary"), False)
    saves = any(isinstance(one, ModelCheckpoint) for one in callbacks)
    usual = {"max_epochs": 3, "accelerator": "cpu", "enable_checkpointing": saves, "callbacks": list(callbacks)}
    return Trainer(**quiet | usual | options)


def fitted(model, training=None, validation=None, *callbacks, **options):
    training = loader(TRAINING) if training is None else training
    trainer(*callbacks, **options).fit(model, training, validation or loader(VALIDATION))
    return model


@torch.no_grad()
def forecasts(model, rows=VALIDATION):
    found = model.eval()(X[rows])
    return found[0] if isinstance(found, tuple) else found


def error(model, rows=VALIDATION):
    return (forecasts(model, rows) - Y[rows]).square().mean().item()


@pytest.fixture(scope="module")
def usual_fit(tmp_path_factory):
    """A case's model after three epochs, and its checkpoint. Tests leave both as they are."""
    made = {}

    def get(case):
        if case.name not in made:
            model, fitting, path = case.build(), trainer(), tmp_path_factory.mktemp("fit") / "last.ckpt"
            fitting.fit(model, loader(TRAINING), loader(VALIDATION))
            fitting.save_checkpoint(path, weights_only=False)
            made[case.name] = model, path
        return made[case.name]

    return get


def test_every_model_has_a_case():
    assert {case.name for case in CASES.values()} | {"BaselineModel", "EffectsModel", "WindowRulesModel"} == set(
        models.__all__
    )


@every_model
def test_rows_that_the_sampler_holds_out_are_never_read(case, usual_fit):
    def sampled(rows):
        keys = list(range(90))[rows]
        hidden = torch.full_like(Y, 1e6)
        hidden[rows] = Y[rows]
        generator = torch.Generator()
        sampler = keys if case.recurrent else SubsetRandomSampler(keys, generator)
        return DataLoader(TensorDataset(X, hidden), 90, sampler=sampler)

    model = fitted(case.build(), sampled(TRAINING), sampled(VALIDATION))
    torch.testing.assert_close(forecasts(model), forecasts(usual_fit(case)[0]), rtol=1e-5, atol=1e-5)


@every_model
def test_targets_of_one_dimension_are_those_of_one_step(case, usual_fit):
    model = fitted(case.build(), loader(TRAINING, Y[:, 0]), loader(VALIDATION, Y[:, 0]))
    assert torch.equal(forecasts(model), forecasts(usual_fit(case)[0]))


@every_model
def test_what_cannot_be_read_is_refused(case):
    class Stream(IterableDataset):
        def __iter__(self):
            return zip(X, Y, strict=True)

    for training, message in (
        (DataLoader(Stream(), 90), "got an IterableDataset"),
        (loader(TRAINING, Y.expand(-1, 3)), r"targets of shape \[rows, 1\], got \[60, 3\]"),
    ):
        with pytest.raises(InputError, match=message):
            fitted(case.build(), training, num_sanity_val_steps=0)


@every_model
def test_a_loaded_model_validates_tests_and_predicts(case, usual_fit):
    model, path = usual_fit(case)
    loaded, runner, batches = type(model).load_from_checkpoint(path), trainer(), loader(VALIDATION, batch_size=7)
    assert runner.validate(loaded, batches, verbose=False) == [{"val/loss": pytest.approx(error(model))}]
    assert runner.test(loaded, batches, verbose=False) == [{"test/loss": pytest.approx(error(model))}]
    for given in (batches, DataLoader(X[VALIDATION], 7)):
        torch.testing.assert_close(torch.cat(runner.predict(loaded, given)), forecasts(model))


@pytest.mark.parametrize(
    ("case", "every"), [*((case, 1) for case in CASES.values()), (CASES["tsk"], 2), (CASES["hdfm"], 2)]
)
def test_lightnings_callbacks_follow_the_validation_error(case, every, tmp_path):
    best, model = ModelCheckpoint(tmp_path, monitor="val/loss"), case.build()
    fitted(model, None, None, best, EarlyStopping("val/loss", patience=1), check_val_every_n_epoch=every, max_epochs=4)
    saved = type(model).load_from_checkpoint(best.best_model_path)
    assert error(saved) == pytest.approx(best.best_model_score.item())
    assert error(model) <= error(saved) + 1e-9
    if hasattr(model, "search"):
        assert not model.search.state["cut_short"]


@every_model
def test_a_fit_starts_from_the_rules_that_were_loaded(case, usual_fit):
    """The new rows mislead, so only a fit that starts from the loaded rules can end on them."""
    model, path = usual_fit(case)
    loaded = fitted(type(model).load_from_checkpoint(path, **case.tuned), loader(TRAINING, -5 * Y))
    if case.name == "GivenRulesModel":
        # Its fit is the solve for its conclusions.
        torch.testing.assert_close(forecasts(loaded), -5 * forecasts(model))
    else:
        assert error(loaded) <= error(model) + 1e-9


@cases(*(name for name in CASES if name not in ("given", "evolving")))
def test_loaded_rules_can_be_tuned_on_other_rows(case, usual_fit):
    model, path = usual_fit(case)
    loaded = fitted(type(model).load_from_checkpoint(path, **case.tuned), loader(VALIDATION))
    assert error(loaded) < error(model)


@cases("hdfm", "genetic")
def test_a_search_says_when_it_leaves_loaded_rules_alone(case, usual_fit):
    model, path = usual_fit(case)
    with pytest.warns(UserWarning, match="already has rules"):
        assert error(fitted(type(model).load_from_checkpoint(path), loader(VALIDATION))) == error(model)


@cases("tsk", "soit2fnn", "rit2fis")
def test_conditions_set_by_hand_get_conclusions(case):
    model = case.build(n_rules=2)
    conditions = getattr(model.net, "system", model.net).antecedent.requires_grad_(False)
    conditions.sets.place(centers := torch.tensor([[0.0, -1.0], [0.0, 1.0]], dtype=torch.float64), 1.0)
    fitted(model, None, loader(TRAINING))
    assert torch.equal(getattr(model.net, "system", model.net).antecedent.sets.centers, centers)
    assert error(model, TRAINING) < Y[TRAINING].var(correction=0)


@cases("mfrfnn", "hdfm", "genetic", "ensemble")
def test_a_search_cut_short_saves_a_usable_net_and_can_go_on(case, tmp_path):
    last = ModelCheckpoint(tmp_path)
    model = fitted(case.build(), None, None, last, max_epochs=1)
    assert error(type(model).load_from_checkpoint(last.best_model_path)) == error(model)
    trainer(max_epochs=9).fit(
        model := case.build(), loader(TRAINING), loader(VALIDATION), ckpt_path=last.best_model_path
    )
    assert error(model) == pytest.approx(error(fitted(case.build(), max_epochs=9)))


@cases("rit2fis", "mfrfnn")
def test_a_recurrent_model_refuses_shuffled_rows(case, usual_fit):
    rows = TensorDataset(X, Y)
    for shuffled in (DataLoader(rows, 90, shuffle=True), DataLoader(Subset(rows, torch.randperm(90).tolist()), 90)):
        with pytest.raises(InputError, match="shuffles"):
            fitted(case.build(), shuffled)
        for run in (trainer().test, trainer().predict):
            with pytest.raises(InputError, match="shuffles"):
                run(usual_fit(case)[0], shuffled)


@cases("tsk", "soit2fnn", "rit2fis")
@pytest.mark.parametrize("stopper", [partial(EarlyStopping, "val/loss"), KeepBest])
def test_the_users_patience_holds(case, stopper):
    """At a rate of zero nothing improves, and the model's own patience would end the fit at once."""
    options = {"threshold_epochs": 1} if case.recurrent else {}
    model, fitting = case.build(patience=1, **options), trainer(stopper(patience=4), max_epochs=9)
    model.optimize_with(partial(torch.optim.SGD, lr=0.0))
    fitting.fit(model, loader(TRAINING), loader(VALIDATION))
    assert fitting.current_epoch in (4, 5)


def test_given_rules_take_batches_of_a_narrower_type(usual_fit):
    model = usual_fit(CASES["given"])[0]
    found = trainer().predict(model, DataLoader(X[VALIDATION].float(), 90))[0]
    torch.testing.assert_close(found, forecasts(model), rtol=1e-5, atol=1e-5)


def test_a_batch_that_is_no_tuple_is_refused():
    with pytest.raises(InputError, match="got a dict"):
        fitted(CASES["tsk"].build(), DataLoader([{"x": X, "y": Y}], None))


def test_the_users_solver_takes_the_place_of_the_models():
    model = fitted(CASES["tsk"].build(), None, None, LeastSquaresConsequents(l2=7.0))
    assert model.findings()["l2"] == 7.0


def test_one_trainer_serves_one_model_after_another(usual_fit):
    shared = trainer()
    shared.validate(CASES["genetic"].build(), loader(VALIDATION), verbose=False)
    shared.validate(CASES["mbgd_rda"].build(patience=1), loader(VALIDATION), verbose=False)
    shared.fit(model := CASES["tsk"].build(), loader(TRAINING), loader(VALIDATION))
    assert error(model) == pytest.approx(error(usual_fit(CASES["tsk"])[0]))


def test_validating_less_often_changes_neither_the_penalties_nor_the_last_epoch(usual_fit):
    usual = usual_fit(CASES["anfis"])[0]
    model = fitted(CASES["anfis"].build(), check_val_every_n_epoch=2, num_sanity_val_steps=0)
    assert model.findings() == usual.findings()
    assert (usual.findings()["best_epoch"], usual.findings()["shrinkage"] != 10) == (3, True)


def test_the_callbacks_see_batches_as_the_training_step_does(usual_fit):
    class Halving(LightningDataModule):
        def train_dataloader(self):
            return DataLoader(range(60), 90, collate_fn=lambda rows: {"x": X[rows], "y": 2 * Y[rows]})

        def val_dataloader(self):
            return DataLoader([{"x": X[VALIDATION], "y": 2 * Y[VALIDATION]}], None)

        def on_after_batch_transfer(self, batch, dataloader_idx):
            return batch["x"], batch["y"] / 2

    trainer().fit(model := CASES["tsk"].build(), Halving())
    assert error(model) == pytest.approx(error(usual_fit(CASES["tsk"])[0]))


@cases("anfis", "rit2fis")
@pytest.mark.parametrize(
    "scheduler", [partial(StepLR, step_size=1), partial(ReduceLROnPlateau, patience=0, threshold=0.99)]
)
def test_an_optimizer_and_a_scheduler_can_be_given(case, scheduler):
    class Rates(Callback):
        def on_train_epoch_start(self, trainer, module):
            seen.append((type(optimizer := trainer.optimizers[0]), optimizer.param_groups[0]["lr"]))

    seen = []
    fitted(case.build().optimize_with(partial(torch.optim.RMSprop, lr=0.001), scheduler), None, None, Rates())
    assert seen[0] == (torch.optim.RMSprop, 0.001)
    assert seen[-1][1] < 0.0002


@searches
def test_a_search_refuses_an_optimizer(case):
    with pytest.raises(InputError, match="takes no optimizer"):
        case.build().optimize_with(torch.optim.Adam)


@pytest.mark.parametrize("name", [name for name in preset_names("model") if "recipe" in preset("model", name)])
def test_a_class_has_the_recipe_of_its_page(name):
    settings = preset("model", name)
    sizes = {"n_rules": 2} if "n_rules" in settings else {}
    assert getattr(models, settings["module"])(2, 1, **sizes).recipe.name == settings["recipe"]


def test_the_model_of_raw_windows_keeps_the_same_contract(tmp_path):
    """It reads nothing apart from the training loop, so any sampler or stream will do."""

    def build():
        torch.manual_seed(0)
        return models.WindowRulesModel(load_pretrained(spec, 4), n_origins=64, n_batches=3, updates_per_batch=2)

    def batches(*parts):
        return DataLoader(TensorDataset(*parts), 64)

    spec, steps = WindowSpec((1,)), torch.arange(96.0)
    windows = (50 + (1.9 * steps).sin() + 0.1 * torch.randn(96)).unfold(0, 33, 1)
    x, y = windows[:, [31 + offset for offset in spec.target_offsets]], windows[:, 32:]
    rows, best = batches(x, y[:, 0]), ModelCheckpoint(tmp_path, monitor="val/loss")
    model = fitted(build(), rows, rows, best, EarlyStopping("val/loss"))
    masked = batches(x, y, torch.ones_like(y, dtype=torch.bool))
    assert torch.equal(model.net(x), fitted(build(), masked, masked, ModelCheckpoint(tmp_path / "other")).net(x))
    with pytest.raises(InputError, match=r"targets of shape \[rows, 1\]"):
        fitted(build(), batches(x, y.expand(-1, 2)), rows)

    loaded, runner = models.WindowRulesModel.load_from_checkpoint(best.best_model_path), trainer()
    score = pytest.approx(best.best_model_score.item())
    assert runner.validate(loaded, rows, verbose=False) == [{"val/loss": score}]
    assert runner.test(loaded, rows, verbose=False) == [{"test/loss": score}]
    torch.testing.assert_close(runner.predict(loaded, rows)[0], loaded.net.eval()(x))

    weight = loaded.net.consequent.weight
    edited = weight.detach().add_(5).clone()
    fitted(loaded, rows, rows)
    assert 0 < (weight - edited).abs().max() < 1
