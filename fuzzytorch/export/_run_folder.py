"""The folder that a training run writes."""

import json
import shutil
from pathlib import Path

import pandas as pd
import yaml

from fuzzytorch._errors import InputError
from fuzzytorch.explain import Rules
from fuzzytorch.export._atomic import write_atomically
from fuzzytorch.export._fitted import Fitted
from fuzzytorch.export._model_file import MODEL_FILE, save_model

_ENTRIES = (
    "config.yaml",
    "metrics.json",
    "predictions.csv",
    "forecast.csv",
    "rules.md",
    "tensorboard",
    "checkpoints",
    MODEL_FILE,
)


def csv_text(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


class RunFolder:
    """Nothing is written before :meth:`start`. A run that replaces another is built in a subfolder and moved
    into place once it is whole, so a failure leaves the earlier run as it was."""

    def __init__(self, path: str | Path, overwrite: bool) -> None:
        self.path = Path(path).expanduser()
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"out={self.path} is a file, and a run needs a folder.")
        taken = [name for name in _ENTRIES if (self.path / name).exists()]
        if taken and not overwrite:
            raise InputError(
                f"{self.path} already holds a run ({taken[0]}). Choose another out, or add overwrite=true."
            )
        self.working = self.path / ".replacement" if taken else self.path

    def start(self, config: dict) -> None:
        if self.working != self.path:
            shutil.rmtree(self.working, ignore_errors=True)
        self._write_config(config)

    def _write_config(self, config: dict) -> None:
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=False)
        write_atomically(self.working / "config.yaml", text)

    def write(self, fitted: Fitted, predictions: pd.DataFrame) -> None:
        save_model(fitted, self.working / MODEL_FILE)
        texts = {
            "metrics.json": json.dumps(fitted.metrics, indent=2, allow_nan=False) + "\n",
            "predictions.csv": csv_text(predictions),
            "forecast.csv": csv_text(fitted.continuation(fitted.recent)),
            "rules.md": Rules(fitted.named_rules()).to_markdown(),
        }
        for name, text in texts.items():
            write_atomically(self.working / name, text)

    def finish(self) -> None:
        if self.working == self.path:
            return
        for name in _ENTRIES:
            old, new = self.path / name, self.working / name
            if old.is_dir():
                shutil.rmtree(old)
            if new.exists():
                new.replace(old)
            else:
                old.unlink(missing_ok=True)
        shutil.rmtree(self.working)
