"""Record what this release promises: ``python tests/released/record.py``. It adds, and never replaces.

surface.txt gains the public names, arguments and settings. runs/ gains an interrupted run for each case, with the
test forecasts that it ends on.
"""

import contextlib
import importlib
import inspect
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from fuzzytorch import Forecaster
from fuzzytorch._inputs.settings import TASK_DEFAULTS, TASKS
from fuzzytorch._inputs.settings._presets import GROUPS, complete, preset, preset_names
from fuzzytorch.callbacks._resuming import LastCheckpoint
from fuzzytorch.cli._help import COMMANDS

HERE = Path(__file__).parent
PACKAGES = ("backtest", "callbacks", "cli", "data", "estimators", "evaluation", "explain", "functional", "layers")
PACKAGES += ("models", "nets", "optim", "export", "written", "features", "pretrained", "structure")
CASES = {
    "tsk": {"n_rules": 2},
    "soit2fnn": {"n_rules": 2},
    "rit2fis": {"n_rules": 2},
    "hdfm": {"steps": 3, "fine_tune": 1},
    "mfrfnn": {"budget": 16, "n_particles": 4},
    "gen_ntsk": {"num_generations": 4},
}


def _shown(default):
    """A path is shown by its last part, which is the same on every machine."""
    return f".../{default.name}" if isinstance(default, Path) else repr(default)


def _arguments(name, function):
    """One line for each argument, with its place if it has one and its default."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        at = f" at {place}" if one.kind is one.POSITIONAL_OR_KEYWORD else ""
        default = "" if one.default is one.empty else f"={_shown(one.default)}"
        yield f"{name}({one.name}{default}{at})"


def _members(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from _arguments(name, thing)
    elif inspect.isclass(thing):
        ours = [one for one in thing.__mro__ if one.__module__.startswith("fuzzytorch")]
        for member in {key for one in ours for key in vars(one) if key[0] != "_" or key == "__init__"}:
            if member == "__init__":
                yield from _arguments(name, thing.__init__)
            elif thing is Forecaster and callable(method := getattr(thing, member)):
                yield from _arguments(f"{name}.{member}", method)
            else:
                yield f"{name}.{member}"


def surface():
    lines = {f"command {name}" for name in COMMANDS}
    for package in ("fuzzytorch", *(f"fuzzytorch.{one}" for one in PACKAGES)):
        module = importlib.import_module(package)
        for name in module.__all__:
            lines |= set(_members(f"{package.rpartition('.')[2]}.{name}", getattr(module, name)))
    lines |= {f"choice {group}={name}" for group in GROUPS for name in preset_names(group)}
    lines |= {f"key {name}: model.{key}" for name in preset_names("model") for key in preset("model", name)}
    lines |= {f"key {key}" for key in TASK_DEFAULTS} | {f"choice task={name}" for name in TASKS}
    for key, value in complete({}).items():
        lines |= {f"key {key}.{inner}" for inner in value} if key in ("data", "trainer", "limits") else {f"key {key}"}
    return lines


def _record_run(model, options, folder):
    def fit(**how):
        forecaster = Forecaster(model, 3, 2, model_options=options, trainer_options={"max_epochs": 6})
        return forecaster.fit(HERE / "series.csv", out=run, **how)

    def interrupt(self, trainer, module):
        if trainer.current_epoch == 1:
            trainer.save_checkpoint(self.path, weights_only=False)
            raise InterruptedError

    with tempfile.TemporaryDirectory() as run:
        with mock.patch.object(LastCheckpoint, "on_train_epoch_end", interrupt), contextlib.suppress(InterruptedError):
            fit()
        shutil.copytree(run, folder, ignore=shutil.ignore_patterns("tensorboard"))
        np.savetxt(folder / "expected.txt", fit(resume=True).predictions_["forecast"][:6], "%.9g")
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace(f"{HERE}{os.sep}", "").replace(run, "run"))


if __name__ == "__main__":
    known = HERE / "surface.txt"
    known.write_text("\n".join(sorted(surface() | set(known.read_text().splitlines()))) + "\n")
    for model, options in CASES.items():
        if not (folder := HERE / "runs" / f"v1_{model}").exists():
            _record_run(model, options, folder)
