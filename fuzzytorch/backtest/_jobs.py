"""A study's work, cut into jobs that run apart and are kept: one for each data set and seed."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import csv_text, write_atomically
from fuzzytorch.backtest._comparison import Comparison
from fuzzytorch.backtest._folder import check_folder
from fuzzytorch.backtest._study import STUDY_FILES, study_scores

# A job writes this last. It holds a hash of all that decides the job's results.
_STAMP = "finished.sha256"
_SCORES = "study_scores.csv"
_WITHOUT_EFFECT = {"out": None, "overwrite": None, "resume": None, "progress": None, "seed": None}


@dataclass(frozen=True)
class Job:
    data: str
    seed: int
    comparison: Comparison
    folder: Path
    stamp: str

    def run(self, progress: bool) -> None:
        from fuzzytorch.backtest._running import run_folds

        result = run_folds(self.comparison.plan(), progress, title=f"{self.data}, seed {self.seed}")
        result.save(self.folder, overwrite=True)
        write_atomically(self.folder / _SCORES, csv_text(study_scores(self.data, result)))
        write_atomically(self.folder / _STAMP, self.stamp)

    @property
    def is_finished(self) -> bool:
        return (self.folder / _STAMP).is_file() and (self.folder / _SCORES).is_file()

    @property
    def has_failures(self) -> bool:
        return (self.folder / "failures.csv").is_file()

    def scores(self) -> pd.DataFrame:
        as_text = {"data": str, "model": str}
        return pd.read_csv(self.folder / _SCORES, converters=as_text, float_precision="round_trip")


def _stamp(comparison: Comparison, fingerprint: str) -> str:
    # The data may have moved. The fingerprint says whether it is the same.
    data = comparison.config["data"] | {"path": None, "dir": None}
    decisive = [
        comparison.config | _WITHOUT_EFFECT | {"data": data},
        comparison.options,
        comparison.composed,
        fingerprint,
    ]
    if comparison.options.get("forecasts"):
        decisive.append(hashlib.sha256(Path(comparison.options["forecasts"]).expanduser().read_bytes()).hexdigest())
    return hashlib.sha256(json.dumps(decisive, sort_keys=True, default=str).encode()).hexdigest()


def plan_jobs(comparisons: Mapping[str, Comparison], folder: Path, overwrite: bool, resume: bool) -> list[Job]:
    """Every job of the study. All data sets, models and folders are checked, and nothing is written."""
    if overwrite and resume:
        raise InputError("overwrite=true starts again and resume=true goes on. Give one of them.")
    jobs = []
    plans = []
    for name, comparison in comparisons.items():
        try:
            plan = comparison.plan()
        except InputError as error:
            raise InputError(f"For {name}: {error}") from error
        plans.append(plan)
        source = comparison.config["data"]["path"]
        check_folder(folder, True, source, STUDY_FILES)
        for seed in plan.seeds:
            one = replace(comparison, options=comparison.options | {"seeds": [seed]})
            place = folder / (re.sub(r"[^\w-]", "_", name)) / f"seed_{seed}"
            check_folder(place, True, source)
            jobs.append(Job(name, seed, one, place, _stamp(one, plan.panel.fingerprint())))
    _check_earlier(jobs, folder, overwrite, resume)
    from fuzzytorch.backtest._trials import check_models

    for plan in plans:
        check_models(plan)
    return jobs


def _check_earlier(jobs: list[Job], folder: Path, overwrite: bool, resume: bool) -> None:
    if len({job.folder for job in jobs}) < len(jobs):
        raise InputError("Two of the data sets have names that differ only in their punctuation. Rename one.")
    is_study = any(folder.glob(f"*/seed_*/{_SCORES}"))
    if is_study and not (overwrite or resume):
        raise InputError(f"{folder} already holds a study. Add resume=true to go on with it, or overwrite=true.")
    if not is_study:
        check_folder(folder, overwrite, None, STUDY_FILES)
        for job in jobs:
            check_folder(job.folder, overwrite or resume, None)
    for job in jobs if resume else ():
        if job.is_finished and (job.folder / _STAMP).read_text() != job.stamp:
            raise InputError(
                f"{job.folder} was made with other settings or data, so the study cannot go on. Only seeds and data "
                "sets can be added. Choose another out, or add overwrite=true in place of resume=true."
            )


def pending_jobs(jobs: list[Job], resume: bool) -> list[Job]:
    """Those that are to run, marked as unfinished. A resumed study tries again where a fit has failed."""
    pending = [job for job in jobs if not (resume and job.is_finished) or job.has_failures]
    for job in pending:
        (job.folder / _STAMP).unlink(missing_ok=True)
    return pending
