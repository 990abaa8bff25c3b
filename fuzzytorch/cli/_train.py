"""``fuzzytorch train``."""

import shutil
import uuid
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import OmegaConf

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import Config
from fuzzytorch._outputs.storage import FolderInUseError, new_run_folder
from fuzzytorch.cli._arguments import text_value
from fuzzytorch.cli._composing import WHICH_RUN, run_jobs
from fuzzytorch.cli._sweep import leave_row, print_summary
from fuzzytorch.forecaster import Forecaster

_ERRORS = "Errors on the test rows, beside simple baselines (lower is better, except for R2):\n"


def _result(forecaster: Forecaster, out: str, is_sweep: bool) -> str:
    where = f"The forecast, rules and model are in {out}"
    if is_sweep:
        return f"\n{forecaster.summary()}\n{where}"
    # It needs torch, which a mistake in the input should not wait for.
    from fuzzytorch.cli._preview import preview
    from fuzzytorch.evaluation import comparison

    heading = _ERRORS if forecaster.metrics_["test"] else ""
    # The fit has given any warning about its forecast already.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        parts = [preview(forecaster._fitted), heading + comparison(forecaster.metrics_)]
    parts.append(f"{where}\nTo see them, open {Path(out) / 'report.html'} in a browser.")
    return "\n" + "\n\n".join(filter(None, parts))


def _train(default_out: str, rows: Path, config: Config) -> None:
    if config["out"] is None and config["resume"] is True:
        raise InputError(WHICH_RUN)
    out = str(Path(str(config["out"] or default_out)).expanduser())
    job = HydraConfig.get()
    title = ""
    if job.mode == RunMode.MULTIRUN:
        out = str(Path(out) / job.sweep.subdir)
        typed: Any = OmegaConf.to_container(job.overrides.task, resolve=False)
        title = f"\nRun {job.job.num}: {' '.join(one for one in typed if not one.startswith('out='))}\n"
        if job.runtime.choices["hydra/launcher"] == "basic":
            print(title, end="", flush=True)
            title = ""
        else:
            # Runs side by side would draw over each other's bars, and part their titles from their results.
            config["progress"] = False
    forecaster = Forecaster.from_config(config | {"out": out})
    try:
        forecaster.fit(out=out, overwrite=config["overwrite"], resume=config["resume"])
    except FolderInUseError:
        if Path(out) != Path(default_out):
            raise
        # Another run began in the same second.
        forecaster.fit(out=(out := new_run_folder()))
    if not forecaster._settings.trainer.launched_rank:
        print(title + _result(forecaster, out, is_sweep=job.mode == RunMode.MULTIRUN), flush=True)
        if job.mode == RunMode.MULTIRUN:
            leave_row(rows, job.job.num, typed, out, forecaster.metrics_)


def run(arguments: list[str]) -> None:
    default_out = new_run_folder()
    others = [one for one in arguments if not one.startswith("task=")]
    # Every machine of a sweep can reach its out, or else the working folder.
    given = [text_value("out", one[4:]) for one in arguments if one.startswith("out=") and "${" not in one]
    home = Path(given[-1] or ".").expanduser() if given else Path()
    rows = home.absolute() / f".sweep-{uuid.uuid4().hex}"
    try:
        run_jobs(partial(_train, default_out, rows), others, default_out)
    finally:
        if rows.is_dir():
            try:
                print_summary(rows)
            finally:
                shutil.rmtree(rows, ignore_errors=True)
