"""``fuzzytorch compare``."""

import sys
from pathlib import Path

import pandas as pd

from fuzzytorch._errors import InputError, check_flag
from fuzzytorch._inputs.series import log_reading
from fuzzytorch._inputs.settings import Config
from fuzzytorch._outputs.storage import locked, new_run_folder
from fuzzytorch._text import counted
from fuzzytorch.backtest import Comparison, Job, Study, check_folder, pending_jobs, plan_jobs, run_plan
from fuzzytorch.cli._comparisons import Request, comparison_for, read_request
from fuzzytorch.cli._composing import check_launcher, run_jobs


def _compare(comparison: Comparison, out: str | None) -> None:
    config = comparison.config
    overwrite = check_flag("overwrite", config["overwrite"])
    if out is not None:
        check_folder(Path(out).expanduser(), overwrite, config["data"]["path"])
    plan = comparison.plan()
    log_reading(plan.whole.panel)
    result = run_plan(plan, config["progress"])
    print(f"\n{result}", flush=True)
    if out is not None:
        result.save(out, overwrite)
        print(f"The tables{' and the curve' if len(result.curve) else ''} are in {out}")
    if result.summary["rmse"][~result.summary["baseline"]].isna().all():
        raise InputError("No model could be fitted on any fold.")


def _run_here(jobs: list[Job], progress: bool) -> None:
    for job in jobs:
        try:
            job.run(progress)
        except InputError as error:
            print(f"{job.data}, seed {job.seed} failed: {error}", file=sys.stderr)


def _launch(jobs: list[Job], launcher: list[str], folder: Path) -> None:
    """Hand the jobs to Hydra as a sweep over their numbers."""

    def run_one(config: Config) -> None:
        jobs[config["job"]].run(progress=False)

    numbers = ",".join(map(str, range(len(jobs))))
    try:
        run_jobs(run_one, ["-m", *launcher, f"+job={numbers}"], str(folder / ".launcher"), command="compare")
    except InputError:
        # The jobs that failed have said why, and the others' results are still wanted.
        if not any(job.is_finished for job in jobs):
            raise


def _data_name(config: Config) -> str:
    data = config["data"]
    return Path(data["path"] or (data["published"] or {}).get("file") or data["generator"]).stem


def _study(request: Request, comparisons: dict[str, Comparison]) -> None:
    config = next(iter(comparisons.values())).config
    resume = check_flag("resume", request.resume)
    if resume and request.out is None:
        raise InputError("Say which study to resume, as in out=runs/a.")
    folder = Path(request.out or new_run_folder()).expanduser()
    jobs = plan_jobs(comparisons, folder, check_flag("overwrite", config["overwrite"]), resume)
    with locked(folder):
        pending = pending_jobs(jobs, resume)
        print(
            f"{len(pending)} of the study's {counted(len(jobs), 'job')} to run. If it is interrupted, repeat the "
            f"command with out={folder} resume=true.",
            file=sys.stderr,
        )
        if request.launcher and pending:
            _launch(pending, request.launcher, folder)
        else:
            _run_here(pending, config["progress"])
        unfinished = [job for job in jobs if not job.is_finished]
        if len(unfinished) < len(jobs):
            study = Study(pd.concat([job.scores() for job in jobs if job.is_finished], ignore_index=True))
            study._write(folder)
            print(f"\n{study}\nThe tables, as CSV, Markdown and LaTeX, and the figure are in {folder}", flush=True)
    for job in jobs:
        if job.is_finished and job.has_failures:
            print(f"Some fits failed; {job.folder / 'failures.csv'} says why.", file=sys.stderr)
    if unfinished:
        names = "; ".join(f"{job.data}, seed {job.seed}" for job in unfinished)
        raise InputError(f"These jobs failed, and are not in the results: {names}.")


def run(arguments: list[str]) -> None:
    request = read_request(arguments)
    for argument in request.launcher:
        check_launcher(argument.partition("=")[2], sweep=True)
    comparisons = {}
    for name, overrides in (request.data_sets or {"": []}).items():
        comparison = comparison_for(request, overrides)
        if comparison is None:
            return
        comparisons[name or _data_name(comparison.config)] = comparison
    if request.is_study:
        _study(request, comparisons)
    else:
        _compare(comparisons.popitem()[1], request.out)
