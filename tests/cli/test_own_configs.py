"""A user's own configuration files and classes, and what a stored run may and may not make us do."""

import io
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import torch
import yaml

from fuzzytorch import Forecaster, InputError
from fuzzytorch._inputs.settings import to_yaml
from fuzzytorch._inputs.settings._yaml import from_yaml
from fuzzytorch.callbacks import LastCheckpoint
from fuzzytorch.cli import main
from fuzzytorch.data import mackey_glass

QUICK = ("data.lags=2", "trainer.max_epochs=2", "data.generator_options.n_rows=120", "progress=false")
CLASSES = """
import lightning, torch
from fuzzytorch.models import TSKModel

class Plain(torch.nn.Linear):
    pass

class Subclass(TSKModel):
    pass

class Lit(lightning.LightningModule):
    def __init__(self, net, optimizer):
        super().__init__()
        self.save_hyperparameters(ignore="net", logger=False)
        self.net = net

    def forward(self, x):
        return self.net(x)

    def training_step(self, batch):
        return (self(batch[0]) - batch[1]).square().mean()

    def configure_optimizers(self):
        return self.hparams.optimizer(self.parameters())
"""
FILES = {
    "own_classes.py": CLASSES,
    "conf/model/few.yaml": "defaults: [ntsk, _self_]\nname: few\nn_rules: ${size}",
    "conf/model/subclass.yaml": "defaults: [tsk, _self_]\n_target_: own_classes.Subclass\nn_rules: 2\nrecipe: adam",
    "conf/model/lit.yaml": (
        "_target_: own_classes.Lit\nnet: {_target_: own_classes.Plain}\n"
        "optimizer: {_target_: torch.optim.Adam, _partial_: true, lr: 1e-2}"
    ),
    "conf/experiment/mine.yaml": (
        "# @package _global_\ndefaults: [override /model: few]\nsize: 3\nout: at_${model.name}"
    ),
}


@pytest.fixture
def project(cli, monkeypatch):
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(sys, "path", list(sys.path))
    # Drawing is most of a small run's time, and other tests look at the pictures.
    monkeypatch.setattr("fuzzytorch._runs.forecast._results.report_html", lambda *_, **__: "")
    monkeypatch.setattr("fuzzytorch._runs.forecast._results.write_review", lambda *_, **__: None)
    yield
    sys.modules.pop("own_classes", None)


def stored(folder):
    return yaml.safe_load(Path(folder, "config.yaml").read_text())


@pytest.mark.parametrize("where", [("--config-dir", "conf"), ("hydra.searchpath=[file://conf]",)])
def test_own_files_extend_ours_and_refer_to_other_settings(cli, project, where):
    assert cli("train", *where, "experiment=mine", *QUICK)[0] == 0
    assert Forecaster.load("at_few").net_.n_rules == 3


def test_an_own_model_is_compared_with_ours(cli, project):
    models = ["-cd", "conf", "model=lit", "models=[Lit,ntsk]", "folds=1", "baselines=[persistence]"]
    status, out, _ = cli("compare", *models, *QUICK)
    assert (status, "Lit" in out, "ntsk" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("model", "trusted"),
    [
        (["model._target_=own_classes.Plain", "model.bias=false"], ["own_classes.Plain"]),
        (["-cd", "conf", "model=subclass"], ["own_classes.Subclass"]),
        (["-cd", "conf", "model=lit"], ["own_classes.Lit", "own_classes.Plain"]),
    ],
)
def test_a_run_with_an_own_class_loads_and_resumes_only_if_trusted(cli, project, monkeypatch, model, trusted):
    def interrupt(self, trainer, module):
        save(self, trainer, module)
        raise KeyboardInterrupt

    save, trust = LastCheckpoint.on_train_epoch_end, f"trust=[{','.join(trusted)}]"
    assert cli("train", *model, *QUICK, "out=whole")[0] == 0
    with monkeypatch.context() as patch:
        patch.setattr(LastCheckpoint, "on_train_epoch_end", interrupt)
        assert cli("train", *model, *QUICK, "out=cut")[0] == 130

    del sys.modules["own_classes"]
    for command in (
        ["predict", "run=whole"],
        ["explain", "run=whole", f"trust=[{','.join(trusted[1:])}]"],
        ["export", "run=whole", "out=a.onnx"],
        ["train", "resume=true", "out=cut"],
        ["train", "config=whole", "out=again"],
    ):
        status, _, error = cli(*command)
        assert (status, f"trust=[{trusted[0]}" in error) == (2, True)
    assert "own_classes" not in sys.modules

    assert cli("train", "resume=true", "out=cut", trust)[0] == 0
    assert cli("predict", "run=cut", trust)[1] == Path("whole/forecast.csv").read_text()
    assert ("THEN" in cli("explain", "run=whole", trust)[1]) == ("own_classes.Subclass" in trusted)
    loaded = Forecaster.load("whole", trust=[getattr(sys.modules["own_classes"], one[12:]) for one in trusted])
    assert loaded.explain()["contribution"].sum() == pytest.approx(loaded.predict()["forecast"].item())


@pytest.mark.parametrize(
    "changes",
    [
        {"callbacks": {"a": {"_target_": "os.mkdir", "_args_": ["made"]}}},
        {"optimizer": {"_target_": "torch.optim.Adam", "lr": [{"_target_": "os.mkdir", "path": "made"}]}},
        {"logger": {"csv": {"_target_": "lightning.pytorch.loggers.CSVLogger", "save_dir": "made"}}},
        {"model": {"_target_": "fuzzytorch.models.TSKModel.__init__.__globals__.get"}},
    ],
)
def test_a_stored_file_cannot_choose_what_runs_or_where_it_writes(cli, run, changes):
    shutil.copytree(run, "a")
    content = torch.load("a/model.pt", weights_only=True)
    content["config"] |= changes
    torch.save(content, "a/model.pt")
    Path("a/config.yaml").write_text(yaml.safe_dump(content["config"]))
    with pytest.raises(InputError, match="names code to run"):
        Forecaster.load("a")
    assert "names code to run" in cli("train", "config=a")[2]
    assert not Path("made").exists()


def test_groups_choose_the_logger_callbacks_optimizer_and_scheduler(cli, project):
    groups = ["logger=csv", "callbacks=[early_stopping,model_checkpoint,lr_monitor]", "optimizer=adamw"]
    changes = ["scheduler=cosine", "scheduler.T_max=2", "optimizer.lr=0.01", "callbacks.early_stopping.min_delta=9"]
    settings = [
        "model=tsk",
        "model.recipe=adam",
        *QUICK,
        "trainer.max_epochs=9",
        "callbacks.early_stopping.patience=1",
        "refit=true",
    ]
    assert cli("train", *groups, *changes, *settings, "out=a")[0] == 0
    curves = pd.read_csv("a/csv_logs/version_0/metrics.csv")
    assert curves["lr-AdamW"].dropna().tolist() == pytest.approx([0.01, 0.005])
    assert len(list(Path("a/checkpoints/best").iterdir())) == 1
    assert not Path("a/tensorboard").exists()
    assert cli("train", "config=a", "--cfg", "job")[0] == 0, "shipped classes need no trust"
    assert cli("train", "model=ntsk", *QUICK, "logger=null", "out=a", "overwrite=true")[0] == 0
    assert not any(Path("a", name).exists() for name in ("csv_logs", "checkpoints/best", "tensorboard"))


def test_validating_every_other_epoch_still_chooses_the_penalties():
    def chosen(every):
        options = {"max_epochs": 2, "check_val_every_n_epoch": every}
        forecaster = Forecaster("tsk", 2, model_options={"recipe": "adam"}, trainer_options=options)
        return forecaster.fit(mackey_glass(120)).metrics_["training"]["shrinkage"]

    assert chosen(2) == chosen(1)


def test_an_exponent_is_a_number_except_in_the_name_of_a_column(cli, project):
    Path("mine.yaml").write_text("model: {name: tsk, recipe: adam, lr: 1e-3}\ndata: {target: 1e3}")
    shown = yaml.safe_load(cli("train", "config=mine.yaml", "--cfg", "job")[1])
    assert (shown["model"]["lr"], shown["data"]["target"]) == (0.001, "1e3")
    assert from_yaml(to_yaml({"model": {"label": "1e3"}})) == {"model": {"label": "1e3"}}


def test_the_name_of_a_column_is_never_an_interpolation(cli, project, table):
    target, feature = "cost ${", r"\${oc.env:HOME} ${seed}"
    table.rename(columns={"load": target, "temp": feature}).to_csv("a.csv", index=False)
    columns = [f"data.target={target}", f"data.features=[{feature}]"]
    assert cli("train", "data.path=a.csv", *columns, "model=ntsk", "out=a")[0] == 0
    assert cli("train", "config=a", "out=b")[0] == 0
    assert (stored("b")["data"]["target"], stored("b")["data"]["features"]) == (target, [feature])


def test_a_sweep_writes_only_where_out_says(cli, project):
    before = set(Path().iterdir())
    assert cli("train", "-m", "model=nmr,ntsk", *QUICK, "out=s_${model.name}")[0] == 0
    assert set(Path().iterdir()) - before == {Path("s_nmr"), Path("s_ntsk")}
    assert [stored(folder)["model"]["name"] for folder in ("s_nmr/0", "s_ntsk/1")] == ["nmr", "ntsk"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--config-dir", "none"], "not a folder"),
        (["-cd", "conf", "model=fwe"], 'Did you mean "few"'),
        (["-cd", "conf", "experiment=mine", "+sise=2"], 'Unknown setting "sise"'),
        (["model._target_=absent.Net"], "there is no module absent"),
        (["model._target_=own_classes.Plain", "model.size=3"], "unexpected keyword argument 'size'"),
        (["model._target_=own_classes.Plain", "model.out_features=5"], "must return forecasts [rows, 1]"),
        (["optimizer=adam"], "takes no optimizer"),
        (["model=tsk", "optimizer=adam", "optimizer.lr=-1"], "Invalid learning rate"),
        (["model=tsk", "+callbacks.a._target_=torch.nn.Tanh"], "is not a Callback"),
        (["model=tsk", "+logger.a=3"], "logger must be"),
        (["out=${nowhere}"], "nowhere"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(cli, project, arguments, words):
    status, _, error = cli("train", *QUICK, *arguments)
    assert (status, words in error, Path("runs").exists()) == (2, True, False), error


def test_redirected_output_holds_any_column_name(table, tmp_path, monkeypatch):
    Forecaster("ntsk").fit(table.rename(columns={"load": "负荷"}), "负荷").save(tmp_path / "model.pt")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["explain", f"run={tmp_path}"]) == 0
    assert "负荷" in stream.buffer.getvalue().decode("utf-8")
