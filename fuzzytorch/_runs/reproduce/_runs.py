"""Training runs that are kept on disk, so that none is made twice."""

import functools
import hashlib
import json
import logging
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hydra
import pandas as pd
import yaml
from omegaconf import OmegaConf

from fuzzytorch import __version__
from fuzzytorch._inputs.reading import load_table, published_path
from fuzzytorch._inputs.settings import CONFIG_PACKAGE, Config, DataSettings, RunSettings
from fuzzytorch._logs import log, quieter
from fuzzytorch._outputs.storage import json_text, write_atomically
from fuzzytorch.forecaster import Forecaster

Metrics = dict[str, Any]


class NotRunError(Exception):
    """A run is wanted that is neither finished nor to be made now."""


@dataclass(frozen=True)
class Recipe:
    """How to make one figure.

    Attributes:
        overrides: The arguments of ``fuzzytorch train``.
        random: Whether the seed matters. If not, one run is made.
        folds: Further ``key=value`` settings for each of several runs, whose figures are averaged.
        most_seeds: For a slow recipe, a limit on the seeds that are asked for.
    """

    overrides: str
    random: bool = True
    folds: tuple[str, ...] = ("",)
    most_seeds: int | None = None


@functools.cache
def _composed(overrides: str) -> Any:
    with hydra.initialize_config_module(CONFIG_PACKAGE, version_base="1.3"):
        return hydra.compose("config", [*overrides.split(), "progress=false", "coverage=null"])


@functools.cache
def _config(overrides: str, fold: str = "") -> Config:
    config: Any = OmegaConf.to_container(OmegaConf.merge(_composed(overrides), OmegaConf.from_dotlist(fold.split())))
    return config


class Runs:
    """A folder of runs, each named by a digest of its settings and its data file.

    Attributes:
        training: Whether a run that is not there yet is made. If not, it raises :class:`NotRunError`.
        n_made: How many runs this object has made.
    """

    def __init__(self, folder: Path, n_seeds: int, data_dir: str | None) -> None:
        self.folder = folder
        self.n_seeds = n_seeds
        self.data_dir = data_dir
        self.training = True
        self.n_made = 0
        self._file_digests: dict[Path, bytes] = {}

    def metrics(self, recipe: Recipe) -> list[list[Metrics]]:
        """What metrics.json holds, for each seed and then each fold."""
        seeds = range(self.n_seeds if recipe.random else 1)[: recipe.most_seeds]
        return [[self._run(recipe.overrides, fold, seed) for fold in recipe.folds] for seed in seeds]

    def table(self, overrides: str) -> pd.DataFrame:
        """The rows that a run with these arguments reads."""
        settings = RunSettings.given(_config(overrides))
        return load_table(settings.data.changed(dir=self.data_dir), settings.limits)

    def _file_digest(self, path: Path) -> bytes:
        if path not in self._file_digests:
            self._file_digests[path] = hashlib.sha256(path.read_bytes()).digest()
        return self._file_digests[path]

    def _run(self, overrides: str, fold: str, seed: int) -> Metrics:
        config: Config = {**_config(overrides, fold), "seed": seed}
        digest = hashlib.sha256(json.dumps([__version__, config], sort_keys=True).encode())
        config["data"] = config["data"] | {"dir": self.data_dir}
        if config["data"]["published"]:
            digest.update(self._file_digest(published_path(DataSettings.of(config["data"]))))
        folder = self.folder / digest.hexdigest()[:16]
        if not (folder / "metrics.json").is_file():
            if not self.training:
                raise NotRunError
            # Thousands of runs would repeat the same notes on their files. Each run's metrics.json keeps them.
            with quieter(logging.ERROR), warnings.catch_warnings(action="ignore"):
                metrics = Forecaster.from_config(config).fit().metrics_
            write_atomically(folder / "config.yaml", yaml.safe_dump(config, sort_keys=False))
            write_atomically(folder / "metrics.json", json_text(metrics))
            self.n_made += 1
            log.info(
                "%s: %.1f s", " ".join([*overrides.split(), *fold.split(), f"seed={seed}"]), metrics["fit_seconds"]
            )
        return json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
