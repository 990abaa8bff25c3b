"""The three ways in which NFISiS finds its rules."""

from typing import Any

from lightning.pytorch import LightningModule, Trainer

from fuzzytorch._learning.structure import (
    Ensemble,
    Genetics,
    HoldOut,
    Partitioner,
    PartitionRules,
    PartitionSettings,
    Subspaces,
    best_trial,
    check_metric,
)
from fuzzytorch.callbacks._access import squared_error
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._search import Search
from fuzzytorch.nets import NFISiSNet


def _install(rules: PartitionRules, module: LightningModule, rows: Rows) -> None:
    net = module.net = NFISiSNet.of(Ensemble([rules], rows.x.new_ones(1)), rows.x.shape[1])
    if module.logger:
        for rule, count in enumerate(rules.counts.tolist(), 1):
            module.logger.log_metrics({"partition/rows_by_rule": count}, rule)
        module.logger.log_metrics({"partition/training_loss": squared_error(net, [rows])}, 0)


def _log_step(module: LightningModule, error: float, features: list[int]) -> None:
    module.log_dict({"search/error": error, "search/inputs": float(len(features))})


class Partitioning(Search):
    """Cut the rules from the target and, for NTSK, solve their conclusions by least squares, in one step."""

    def __init__(self, settings: PartitionSettings) -> None:
        super().__init__()
        self.settings = settings

    def finish(self, module: LightningModule) -> None:
        _install(Partitioner(self.rows.x, self.rows.y).fit(self.settings), module, self.rows)


class _HeldOutSearch(Search):
    """A search that scores its trials on the last of the training rows."""

    hold_out: HoldOut

    def __init__(self, error_metric: str, offset: float) -> None:
        super().__init__()
        self.error_metric = check_metric(error_metric)
        self.offset = offset

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        super().on_train_start(trainer, pl_module)
        self.hold_out = HoldOut(self.rows.x, self.rows.y, self.error_metric, self.offset)


class GeneticSelection(_HeldOutSearch):
    """Choose the inputs of one rule base, one generation per step."""

    def __init__(self, settings: PartitionSettings, genetics: Genetics, error_metric: str, offset: float) -> None:
        super().__init__(error_metric, offset)
        self.settings = settings
        self.genetics = genetics

    @property
    def n_steps(self) -> int:
        return self.genetics.num_generations + 1

    def findings(self) -> dict[str, Any]:
        return {"selected_inputs": self.state["features"]}

    def advance(self, module: LightningModule) -> bool:
        last = self.genetics.advance(self.state, self.hold_out, self.settings)
        _log_step(module, self.state["history"][-1], self.state["features"])
        return last

    def finish(self, module: LightningModule) -> None:
        _install(self.hold_out.whole.fit(self.settings, self.state.get("features")), module, self.rows)


class SubspaceSearch(_HeldOutSearch):
    """Find one member of an ensemble per step."""

    def __init__(self, subspaces: Subspaces, error_metric: str, offset: float) -> None:
        super().__init__(error_metric, offset)
        self.subspaces = subspaces

    @property
    def n_steps(self) -> int:
        return self.subspaces.n_estimators

    def findings(self) -> dict[str, Any]:
        return {"n_members": len(self.state["winners"])}

    def advance(self, module: LightningModule) -> bool:
        winners = self.state.setdefault("winners", [])
        plan = self.subspaces
        winners.append(best_trial(self.hold_out, plan.base, plan.n_trials, self.state["seed"], len(winners)))
        _log_step(module, winners[-1]["error"], winners[-1]["features"])
        return len(winners) == plan.n_estimators

    def finish(self, module: LightningModule) -> None:
        ensemble = self.subspaces.assemble(self.hold_out, self.state["winners"], self.state["seed"])
        module.net = NFISiSNet.of(ensemble, self.rows.x.shape[1])
