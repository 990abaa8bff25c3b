"""The folder that a training run writes."""

import itertools
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import Config, RunSettings, read_config, to_yaml
from fuzzytorch._outputs.storage._atomic import remove_partial_files, write_atomically
from fuzzytorch._outputs.storage._lock import locked
from fuzzytorch._outputs.storage._plain import load_plain

MODEL_FILE = "model.pt"
CSV_LOGS = "csv_logs"
BEST_CHECKPOINTS = "checkpoints/best"
_REPLACEMENT = ".replacement"
# This file exists from when a run is told to overwrite another until it has written its own settings.
_REPLACEMENT_PENDING = ".replacement_pending"
_ENTRIES = (
    "config.yaml",
    "metrics.json",
    "predictions.csv",
    "forecast.csv",
    "rules.md",
    "report.html",
    "tensorboard",
    CSV_LOGS,
    "checkpoints",
    MODEL_FILE,
)
_FINGERPRINT = "checkpoints/data.sha256"
CHECKPOINT = "checkpoints/last.ckpt"
_CONFIG_HEADER = "# The settings of a fuzzytorch run. Repeat it with: fuzzytorch train config=<this file>\n"


def is_run(folder: Path) -> bool:
    """Whether the folder holds a config.yaml that fuzzytorch wrote."""
    config = folder / "config.yaml"
    return config.is_file() and config.read_bytes().startswith(_CONFIG_HEADER.rstrip().encode())


def run_files(folder: Path) -> list[Path]:
    """The paths that belong to the run in ``folder``, if it holds one."""
    return [(folder / name).resolve() for name in _ENTRIES] if is_run(folder) else []


def model_path(run: str) -> Path:
    """The model file of a run folder, or the file itself."""
    path = Path(run).expanduser()
    return path / MODEL_FILE if os.path.isdir(path) else path


def new_run_folder() -> str:
    """An unused path under runs/, named after the current time. The folder is not made."""
    stamp = time.strftime("runs/%Y-%m-%d_%H-%M-%S")
    names = itertools.chain([stamp], (f"{stamp}_{n}" for n in itertools.count(2)))
    return next(name for name in names if not Path(name).exists())


def unfinished_part(folder: Path) -> Path:
    """Where the latest run was being written: the subfolder of an unfinished replacement, or else the folder."""
    return folder / _REPLACEMENT if (folder / _REPLACEMENT / "config.yaml").is_file() else folder


class RunFolder:
    """The folder of a run that is being trained, resumed or replaced.

    No result is written before :meth:`start`. A run that replaces another is built in a subfolder and moved into place
    once it is whole, so a failure leaves the earlier run as it was.

    Attributes:
        working: Where to write the run's files: ``path`` itself, or the subfolder of a replacement.
        checkpoint: The checkpoint to resume from, if any.
        owner: Whether this process writes the folder. Of several that train together, the others only read.
    """

    def __init__(self, path: Path, overwrite: bool, resume: bool, owner: bool) -> None:
        self.path = path
        self.owner = owner
        self._has_started = False
        taken = [name for name in _ENTRIES if owner and (self.path / name).exists()]
        if taken and not is_run(self.path):
            raise InputError(
                f"{self.path} has a {taken[0]} of its own and is not a fuzzytorch run. Choose another out."
            )
        if resume and (self.path / _REPLACEMENT_PENDING).exists():
            raise InputError(
                f"The run that was to replace the one in {self.path} was stopped before it saved anything. Give its "
                f"command again, with overwrite=true. To keep the earlier run, remove its file {_REPLACEMENT_PENDING}."
            )
        replacing = resume and unfinished_part(self.path) != self.path
        self.working = self.path / _REPLACEMENT if replacing or (taken and overwrite) else self.path
        self._resuming = resume and (self.working / _FINGERPRINT).is_file()
        only_settings = replacing or taken == ["config.yaml"]
        if taken and not overwrite and not self._resuming and not (resume and only_settings):
            ways = "overwrite=true" if resume else "overwrite=true to replace it or resume=true to continue it"
            raise InputError(f"{self.path} already holds a run ({taken[0]}). Choose another out, or add {ways}.")
        found = self._resuming and (self.working / CHECKPOINT).is_file()
        self.checkpoint = self.working / CHECKPOINT if found else None

    def settings_to_resume(self, settings: RunSettings) -> RunSettings:
        """The settings to train with. A resumed run keeps its own value where a default has since changed."""
        return settings.going_on_from(RunSettings.stored(read_config(self.working))) if self._resuming else settings

    def start(self, settings: RunSettings, fingerprint: str, afresh: bool = False) -> None:
        """Record a new run's settings and the ``fingerprint`` of its data, or check them against a resumed run's.

        ``afresh`` is for a model that is fitted from the beginning when it is resumed, and so ignores any checkpoint.
        Only the first call counts, since a model may be made of others.
        """
        if self._has_started:
            return
        self._has_started = True
        self.checkpoint = None if afresh else self.checkpoint
        if not self.owner:
            return
        self.check_keeps(settings.data.path)
        if self._resuming:
            self._check_same_run(settings, fingerprint)
            return
        self.begin(settings.plain())
        write_atomically(self.working / _FINGERPRINT, fingerprint)

    def check_keeps(self, *inputs: str | None) -> None:
        """Refuse input files that are among those which this run would replace."""
        for path in filter(None, inputs):
            if Path(path).expanduser().resolve() in run_files(self.path):
                raise InputError(f"The new run would replace its own data, {path}. Choose another out.")

    def begin(self, config: Config) -> None:
        """Write config.yaml, which marks the folder as a run's, after clearing any unfinished replacement."""
        if self.working != self.path:
            shutil.rmtree(self.working, ignore_errors=True)
        text = to_yaml(config)
        write_atomically(self.working / "config.yaml", _CONFIG_HEADER + text)
        (self.path / _REPLACEMENT_PENDING).unlink(missing_ok=True)

    def _check_same_run(self, settings: RunSettings, fingerprint: str) -> None:
        earlier = RunSettings.stored(read_config(self.working)).result_settings()
        for key, value in settings.result_settings().items():
            # The data may have moved; its fingerprint says whether it is the same.
            if key not in ("data.path", "data.dir") and earlier.get(key, value) != value:
                raise InputError(
                    f"The run in {self.path} was started with {key}={earlier[key]}, and cannot go on with {value}."
                )
        if (self.working / _FINGERPRINT).read_text() != fingerprint:
            raise InputError(f"The data has changed since the run in {self.path} was started, so it cannot go on.")
        if self.checkpoint:
            load_plain(self.checkpoint, "checkpoint")

    def finish(self) -> None:
        """If this run replaces another, move its files into place and remove the old run's logs."""
        if self.working == self.path:
            return
        # Until the subfolder is gone, resume=true can finish the move.
        for events in (self.path / "tensorboard").glob("events.out.tfevents.*"):
            events.unlink()
        for name in (CSV_LOGS, BEST_CHECKPOINTS):
            shutil.rmtree(self.path / name, ignore_errors=True)
        if not (self.working / _FINGERPRINT).exists():
            # The new run is on rows without time, and has nothing to replace these with.
            for name in ("forecast.csv", _FINGERPRINT, CHECKPOINT):
                (self.path / name).unlink(missing_ok=True)
        for new in sorted(path for path in self.working.rglob("*") if path.is_file()):
            write_atomically(self.path / new.relative_to(self.working), new.read_bytes())
        shutil.rmtree(self.working)


@contextmanager
def _replacement_pending(path: Path) -> Iterator[None]:
    """Mark the folder, so that after a kill or Ctrl-C the earlier run is not resumed in place of the new one."""
    mark = path / _REPLACEMENT_PENDING
    mark.touch()
    try:
        yield
    except Exception:
        # The user has seen this run fail.
        mark.unlink(missing_ok=True)
        raise


@contextmanager
def run_folder(path: Path, overwrite: bool, resume: bool, owner: bool = True) -> Iterator[RunFolder]:
    """Open a run's folder, and keep it locked against other runs until the block ends."""
    if overwrite and resume:
        raise InputError("overwrite=true starts again and resume=true goes on. Give one of them.")
    path = path.expanduser()
    if path.exists() and not path.is_dir():
        raise InputError(f"out={path} is a file, and a run needs a folder.")
    if not owner:
        yield RunFolder(path, overwrite, resume, owner)
        return
    with locked(path):
        folder = RunFolder(path, overwrite, resume, owner)
        for part in (path, path / _REPLACEMENT):
            for inner in ("", "checkpoints", BEST_CHECKPOINTS, "tensorboard"):
                remove_partial_files(part / inner)
        with _replacement_pending(path) if overwrite and folder.working != path else nullcontext():
            yield folder
