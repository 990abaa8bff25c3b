"""A model whose conditions are given, and whose conclusions are solved. The search over lags ends with this fit."""

from typing import Any

import torch
from lightning.pytorch import LightningModule

from fuzzytorch.callbacks import Search, rule_system
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import TSKNet


class _Solve(Search):
    def __init__(self, l2: float, shrinkage: float, wanted: bool) -> None:
        super().__init__()
        self.l2 = l2
        self.shrinkage = shrinkage
        self.wanted = wanted

    def finish(self, module: LightningModule) -> None:
        if self.wanted:
            system = rule_system(module)
            system._solve(system._normal_equations(self.rows.x, self.rows.y), self.l2, self.shrinkage)


class GivenRulesModel(SearchModel):
    """Solves the linear conclusions of Gaussian TSK rules whose conditions you give, by least squares in one epoch.

    A rule fires by the geometric mean of its memberships. The net is built in float64.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        tested_inputs: The indices of the inputs on which the rules have conditions, ascending; by default only the
            first.
        centers: The centers of the sets, ``[rules, tested inputs]``. Without them there is one rule that always holds,
            which makes a linear model.
        widths: The standard deviations of the sets, of the same shape.
        l2: The ridge penalty on the slopes, relative to the squared error summed over all rows.
        shrinkage: The penalty that pulls all rules toward one shared linear model.
        constant: If given, every rule concludes this value, and nothing is solved.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        tested_inputs: list[int] | None = None,
        centers: list[list[float]] | None = None,
        widths: list[list[float]] | None = None,
        l2: float = 0.0,
        shrinkage: float = 0.0,
        constant: float | None = None,
    ) -> None:
        super().__init__(_Solve(l2, shrinkage, wanted=constant is None), fine_tune=0)
        self.save_hyperparameters(logger=False)
        centers = centers or [[0.0]]
        widths = widths or [[1e6]]
        consequent = "linear" if constant is None else "constant"
        options = {
            "n_rules": len(centers),
            "firing": "mean",
            "tested_inputs": tested_inputs or [0],
            "consequent": consequent,
        }
        self.net = net = TSKNet(in_features, out_features, **options).double()
        net.system.antecedent.sets.place(*(torch.tensor(one, dtype=torch.float64) for one in (centers, widths)))
        torch.nn.init.constant_(net.system.consequent.bias, constant or 0.0)

    def setup(self, stage: str) -> None:
        """Prepare as every model does, and change to float32 on Apple's MPS, which has no float64."""
        super().setup(stage)
        if self.trainer.strategy.root_device.type == "mps":
            self.float()

    def forward(self, *arguments: Any) -> Any:
        """Return the forecasts ``[rows, out_features]`` for ``x [rows, in_features]``, in the net's type."""
        # The net is built in float64, to hold the given rules exactly, whatever the type of the batches.
        (x,) = arguments
        return self.net(x.to(rule_system(self).consequent.bias.dtype))
