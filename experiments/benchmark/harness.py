"""Measuring several implementations of one piece of work side by side."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from experiments.peers import ONE_THREAD, ROOT

# Does the work once, and returns its output.
Work = Callable[[], Any]

HEAD = "| Work | Beside | Ours | Theirs | Ratio |\n|---|---|---|---|---|"


@dataclass(frozen=True)
class Side:
    """``build`` takes the comparison's settings and this side's ``own``, under ``python``."""

    build: Callable[..., Work]
    python: str = sys.executable
    own: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Measured:
    output: np.ndarray
    peak_bytes: int
    seconds: list[float]


def _answer(worker: "subprocess.Popen[str]", errors: Path) -> float:
    assert worker.stdout
    line = worker.stdout.readline()
    if not line:
        raise RuntimeError(f"{worker.args!r} failed:\n{errors.read_text()[-3000:]}")
    return float(line)


def measure(sides: Sequence[Side], rounds: int = 9, **settings: Any) -> list[Measured]:
    """Each side in a fresh process on one thread. They take turns, so a change in the machine's pace hits all."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        errors = Path(folder) / "errors"
        output = Path(folder) / "output.npy"
        workers = []
        found = []
        log = stack.enter_context(errors.open("w"))
        for side in sides:
            task = [side.build.__module__, side.build.__name__, json.dumps(settings | side.own), str(output)]
            worker = subprocess.Popen(
                [side.python, "-m", "experiments.benchmark.worker", *task],
                cwd=ROOT,
                env=os.environ | ONE_THREAD,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
            workers.append(stack.enter_context(worker))
            peak = int(_answer(worker, errors))
            found.append(Measured(np.load(output), peak, []))
        for _ in range(rounds):
            for worker, measured in zip(workers, found, strict=True):
                print(file=worker.stdin, flush=True)
                measured.seconds.append(_answer(worker, errors))
    return found


def check_agreement(ours: Measured, theirs: Measured, tolerance: float) -> None:
    """The outputs differ by no more than this share of their size."""
    size = np.abs(theirs.output).max()
    if not size > 0:
        raise AssertionError("The output is empty of information, so agreement would prove nothing.")
    np.testing.assert_allclose(ours.output.ravel(), theirs.output.ravel(), rtol=0, atol=tolerance * size)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Result:
    """A row of the table, in seconds or bytes."""

    work: str
    beside: str
    ours: float
    theirs: float
    is_memory: bool = False

    @classmethod
    def time(cls, work: str, beside: str, ours: Measured, theirs: Measured) -> "Result":
        return cls(work, beside, median(ours.seconds), median(theirs.seconds))

    @classmethod
    def memory(cls, beside: str, ours: Measured, theirs: Measured) -> "Result":
        return cls("Its peak memory", beside, ours.peak_bytes, theirs.peak_bytes, is_memory=True)

    def _amount(self, value: float) -> str:
        if self.is_memory:
            return f"{_figure(value / 1e6)} MB"
        return f"{_figure(value)} s" if value >= 1 else f"{_figure(value * 1e3)} ms"

    def __str__(self) -> str:
        share = self.ours / self.theirs
        if share < 1:
            ratio = f"{_figure(1 / share)}x {'less' if self.is_memory else 'faster'}"
        else:
            ratio = f"{_figure(share)}x as {'much' if self.is_memory else 'long'}"
        cells = [self.work, self.beside, self._amount(self.ours), self._amount(self.theirs), ratio]
        return f"| {' | '.join(cells)} |"
