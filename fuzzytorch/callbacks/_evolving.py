"""An evolving system's one pass over the training rows."""

from typing import Any

from lightning.pytorch import LightningModule

from fuzzytorch._learning.evolving import Census, evolving_system
from fuzzytorch.callbacks._search import Search
from fuzzytorch.nets import EvolvingNet

# The browser shows no more points than this in a curve.
_MOST_POINTS = 1000


def _counts(census: Census) -> dict[str, int]:
    return {"rules_born": census.born, "rules_merged": census.merged, "rules_pruned": census.pruned}


class Evolution(Search):
    """Learn the rows in order, in one step. The curves under ``evolution/`` have the sample's number as their step."""

    def __init__(self, system: str, settings: dict[str, Any]) -> None:
        super().__init__()
        self.system = system
        self.settings = settings

    def findings(self) -> dict[str, Any]:
        return self.state["counts"]

    def finish(self, module: LightningModule) -> None:
        system = evolving_system(self.system, self.settings)
        (x, y, _) = self.rows
        changes = system.learn(x.cpu().numpy(), y.cpu().numpy())
        module.net = EvolvingNet._of(system, y.shape[1]).to(x)
        self.state["counts"] = _counts(system.census)
        for census in dict.fromkeys([*changes[:: -(-len(changes) // _MOST_POINTS)], system.census]):
            figures = _counts(census) | {"n_rules": census.n_rules}
            for logger in module.loggers:
                logger.log_metrics({f"evolution/{name}": count for name, count in figures.items()}, census.samples)
