"""What a run asks of every model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fuzzytorch._forecasting.predictors import Predictor
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.evaluation import suited_window
from fuzzytorch.features import WindowSpec


@dataclass(frozen=True)
class Trained:
    """A predictor that has seen no test row.

    Attributes:
        settings: The run's settings, with the values that the model chose for those left open.
        problem: The given problem, or the same rows with inputs of the model's own choice.
        findings: What training chose, as plain values for metrics.json.
        ridge_inputs: Changes to the data settings that give ridge the model's inputs. The first that works is used.
        notes: What the user should know of the data, beyond the panel's own notes.
        spec: The raw window that the method chose, if it chose one.
    """

    settings: RunSettings
    problem: Problem
    predictor: Predictor
    findings: dict[str, Any]
    ridge_inputs: list[dict[str, Any]] = field(default_factory=lambda: [{}])
    notes: list[str] = field(default_factory=list)
    spec: WindowSpec | None = None

    @cached_property
    def seasons(self) -> tuple[int, ...]:
        """The seasons of the rows before the test. They are searched for only if the method has not done so."""
        return (self.spec or suited_window(self.problem.panel, self.problem.before_test)).seasons


class Method(ABC):
    """The way from a problem to a predictor. One object serves one run."""

    def __init__(self, settings: RunSettings, problem: Problem) -> None:
        self.settings = settings
        self.problem = problem

    @abstractmethod
    def check(self) -> None:
        """Refuse, without fitting, the settings that only the model or the Trainer can judge."""

    @abstractmethod
    def fit(self, folder: RunFolder | None) -> Trained:
        """Learn from the training and validation rows, with logs and checkpoints in the ``folder``."""

    @abstractmethod
    def refit(self, trained: Trained) -> Predictor:
        """Learn from all rows. No rows are left to validate on, so whatever validation chose is kept."""
