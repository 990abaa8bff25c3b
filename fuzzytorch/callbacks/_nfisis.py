"""The three ways in which NFISiS finds its rules."""

from typing import Any

from lightning.pytorch import LightningModule

from fuzzytorch.callbacks._access import squared_error
from fuzzytorch.callbacks._search import Search
from fuzzytorch.nets import NFISiSNet
from fuzzytorch.structure._ensemble import Ensemble, Subspaces
from fuzzytorch.structure._partition import PartitionSettings, fit_partition
from fuzzytorch.structure._selection import Genetics, HoldOut, best_trial, check_metric


class Partitioning(Search):
    """Cut the rules from the target and, for NTSK, solve their conclusions by least squares, in one step."""

    def __init__(self, settings: PartitionSettings) -> None:
        super().__init__()
        self.settings = settings

    def finish(self, module: LightningModule) -> None:
        x, y = self.rows
        rules = fit_partition(x, y, self.settings, self.state.get("features"))
        net = module.net = NFISiSNet.of(Ensemble([rules], x.new_ones(1)), x.shape[1])
        if module.logger:
            for rule, count in enumerate(rules.counts.tolist(), 1):
                module.logger.log_metrics({"partition/rows_by_rule": count}, rule)
            module.logger.log_metrics({"partition/training_loss": squared_error(net, self.rows)}, 0)


class GeneticSelection(Partitioning):
    """Choose the inputs first, one generation per step."""

    def __init__(self, settings: PartitionSettings, genetics: Genetics, error_metric: str, offset: float) -> None:
        super().__init__(settings)
        self.genetics, self.error_metric, self.offset = genetics, check_metric(error_metric), offset

    @property
    def n_steps(self) -> int:
        return self.genetics.num_generations + 1

    def findings(self) -> dict[str, Any]:
        return {"selected_inputs": self.state["features"]}

    def advance(self, module: LightningModule) -> bool:
        last = self.genetics.advance(
            self.state, HoldOut(self.rows[0], self.rows[1], self.error_metric, self.offset), self.settings
        )
        module.log_dict(
            {"search/error": self.state["history"][-1], "search/inputs": float(len(self.state["features"]))}
        )
        return last


class SubspaceSearch(Search):
    """Find one member of an ensemble per step."""

    def __init__(self, subspaces: Subspaces, error_metric: str, offset: float) -> None:
        super().__init__()
        self.subspaces, self.error_metric, self.offset = subspaces, check_metric(error_metric), offset

    @property
    def n_steps(self) -> int:
        return self.subspaces.n_estimators

    @property
    def _hold_out(self) -> HoldOut:
        return HoldOut(self.rows[0], self.rows[1], self.error_metric, self.offset)

    def findings(self) -> dict[str, Any]:
        return {"n_members": len(self.state["winners"])}

    def advance(self, module: LightningModule) -> bool:
        winners, plan = self.state.setdefault("winners", []), self.subspaces
        winners.append(best_trial(self._hold_out, plan.base, plan.n_trials, self.state["seed"], len(winners)))
        module.log_dict({"search/error": winners[-1]["error"], "search/inputs": float(len(winners[-1]["features"]))})
        return len(winners) == plan.n_estimators

    def finish(self, module: LightningModule) -> None:
        ensemble = self.subspaces.assemble(
            self.rows[0], self.rows[1], self._hold_out, self.state["winners"], self.state["seed"]
        )
        module.net = NFISiSNet.of(ensemble, self.rows[0].shape[1])
