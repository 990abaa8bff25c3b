"""One run: read, fit, score, write."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from fuzzytorch._errors import memory_checked
from fuzzytorch._inputs.settings import TaskSettings
from fuzzytorch._logs import log
from fuzzytorch._outputs.storage import MODEL_FILE, csv_text, json_text, run_folder, write_atomically
from fuzzytorch._runs.regression._fitting import fit_model
from fuzzytorch._runs.regression._page import report_page, rules_markdown
from fuzzytorch._runs.regression._problem import table_problem
from fuzzytorch._runs.regression._scoring import headline, metrics, score_table


def _with_absolute_paths(settings: TaskSettings) -> TaskSettings:
    """Later commands read these files again, and may be run from another folder."""
    data, rules = (path and str(Path(path).expanduser().absolute()) for path in (settings.data.path, settings.rules))
    return settings.changed(data=settings.data.changed(path=data), rules=rules)


def run_task(settings: TaskSettings, out: Path) -> str:
    """Fit and score a model, write the run to the folder ``out``, and return a summary to print."""
    with run_folder(out, settings.overwrite, resume=False) as folder:
        folder.check_keeps(settings.data.path, settings.rules)
        with torch.random.fork_rng(devices=[]), memory_checked():
            torch.manual_seed(settings.seed % 2**63)
            problem = table_problem(settings)
            started = time.perf_counter()
            model, coefficients = fit_model(problem, settings)
        model = replace(model, settings=_with_absolute_paths(settings))
        results = metrics(model, problem, time.perf_counter() - started)
        for note in problem.notes:
            log.info(note)
        predictions = model.predictions(problem.columns[problem.is_test])
        actual = problem.y[problem.is_test]
        predictions.insert(1, "actual", np.array(model.classes)[actual] if model.classes else actual)
        files = {
            "metrics.json": json_text(results),
            "predictions.csv": csv_text(predictions, ("actual", "prediction") if model.classes else ()),
            "rules.md": rules_markdown(model),
            "report.html": report_page(model, problem, results, predictions, coefficients),
        }
        folder.begin(model.settings.plain())
        for name, content in files.items():
            write_atomically(folder.working / name, content)
        model.save(folder.working / MODEL_FILE)
        folder.finish()
    return f"{headline(results, model.target)}\n\n{score_table(results).to_string()}\n"
