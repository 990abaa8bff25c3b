"""Layer-wise training of a deep fuzzy model, and its choice of type-2 modules."""

import time
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor

from fuzzytorch._errors import check_choice, check_count, check_number
from fuzzytorch._learning.structure import (
    Data,
    ModuleRecipe,
    bank_outputs,
    module_errors,
    operation_counts,
    step_seed,
    weak_modules,
)
from fuzzytorch.callbacks._access import ranks_of
from fuzzytorch.callbacks._search import Search
from fuzzytorch.nets import DeepFuzzyNet

_POINTS_PER_CURVE = 10


def _deep_net(module: LightningModule) -> DeepFuzzyNet:
    assert isinstance(module.net, DeepFuzzyNet)
    return module.net


class LayerwiseTraining(Search):
    """Each step trains one layer. The first pass trains every module; each of the ``rounds`` after
    it turns the weak modules into type-2 and trains them again, with all that depends on them.

    Args:
        error_weight, threshold: Of ``weak_modules``.
        cost: ``operations``, or measured ``seconds``, with which runs do not repeat exactly.
    """

    def __init__(
        self, n_layers: int, recipe: ModuleRecipe, rounds: int, error_weight: float, threshold: float, cost: str
    ) -> None:
        super().__init__()
        self.n_layers = n_layers
        self.recipe = recipe
        self.rounds = check_count("model.rounds", rounds, least=0)
        self.error_weight = check_number("model.error_weight", error_weight, 0, 1)
        self.threshold = check_number("model.threshold", threshold)
        self.cost = check_choice("model.cost", cost, ("operations", "seconds"))
        # The layer whose inputs these are, on the training and the validation rows.
        self._cached_inputs: tuple[int, list[Tensor]] = (0, [])

    @property
    def n_steps(self) -> int:
        return self.n_layers * (self.rounds + 1)

    def findings(self) -> dict[str, Any]:
        return {key: self.state[key] for key in ("n_modules", "n_type_2", "round")}

    def advance(self, module: LightningModule) -> bool:
        net = _deep_net(module)
        state = self.state
        if "layer" not in state:
            state |= {"layer": 0, "round": 0, "errors": {}, "costs": {}}
            state["stale"] = [torch.ones(bank.n_modules, dtype=torch.bool) for bank in net.stack._banks]
            self._cached_inputs = (0, [])
            for bank in net.stack._banks if self.rounds else []:
                bank.is_type_2.fill_(False)
        if state["layer"] < self.n_layers:
            self._next_layer(module)
        return state["layer"] == self.n_layers and (state["round"] == self.rounds or not self._convert(net))

    def _next_layer(self, module: LightningModule) -> None:
        net = _deep_net(module)
        stale = self.state["stale"]
        layer = self.state["layer"]
        if layer:
            stale[layer] |= stale[layer - 1][net.stack._banks[layer].wiring.cpu()].any(1)
        if stale[layer].any():
            self._train(module, net, layer)
        self.state["layer"] += 1

    def _data(self, net: DeepFuzzyNet, layer: int) -> list[Data]:
        banks = net.stack._banks
        parts = [rows for rows in (self.rows, self.validation) if rows]
        reached, outputs = self._cached_inputs
        if not outputs or reached > layer:
            reached = 0
            outputs = [rows.x.T for rows in parts]
        for bank in banks[reached:layer]:
            outputs = [bank_outputs(bank, bank.gather(one)) for one in outputs]
        self._cached_inputs = layer, outputs
        copies = banks[layer].n_modules // net.stack.out_features
        return [
            (banks[layer].gather(one), rows.y.T.repeat_interleave(copies, 0))
            for one, rows in zip(outputs, parts, strict=True)
        ]

    def _train(self, module: LightningModule, net: DeepFuzzyNet, layer: int) -> None:
        bank = net.stack._banks[layer]
        state = self.state
        steps = self.recipe.steps
        data = self._data(net, layer)
        stale = state["stale"][layer].nonzero()[:, 0].tolist()

        def watch(step: int) -> None:
            if module.logger and (step == steps or step % max(1, steps // _POINTS_PER_CURVE) == 0):
                for part, rows in zip(("train", "val"), data, strict=False):
                    errors = module_errors(bank, rows).tolist()
                    curves = {f"modules_{part}/{net.module_name(layer, k)}": errors[k] for k in stale}
                    module.logger.log_metrics(curves, state["round"] * (steps + 1) + step)

        # The same draws in every round, so a module that nothing changed for ends exactly as it did before.
        torch.manual_seed(step_seed(state["seed"], layer))
        start = time.perf_counter()
        self.recipe.fit(bank, data[0], data[1] if self.validation else None, watch, ranks := ranks_of(module.trainer))
        costs = operation_counts(bank)
        state["costs"][layer] = costs * (time.perf_counter() - start) / costs.sum() if self.cost == "seconds" else costs
        state["errors"][layer] = module_errors(bank, data[0])
        ranks.share([*bank.parameters(), state["costs"][layer], state["errors"][layer]])

    def _convert(self, net: DeepFuzzyNet) -> bool:
        """Turn the weak modules into type-2, and say whether there were any."""
        banks = net.stack._banks
        state = self.state
        errors, costs = (torch.cat([one.cpu() for one in state[key].values()]) for key in ("errors", "costs"))
        weak = weak_modules(errors, costs, self.error_weight, self.threshold).split([bank.n_modules for bank in banks])
        state["stale"] = [chosen & ~bank.is_type_2.cpu() for bank, chosen in zip(banks, weak, strict=True)]
        for bank, chosen in zip(banks, state["stale"], strict=True):
            bank.is_type_2 |= chosen.to(bank.is_type_2.device)
        changed = any(chosen.any() for chosen in state["stale"])
        if changed:
            state["round"] = state["round"] + 1
            state["layer"] = 0
        return changed

    def finish(self, module: LightningModule) -> None:
        # If the Trainer stopped within a pass, the later layers are untrained or expect other inputs.
        while self.state["layer"] < self.n_layers:
            self._next_layer(module)
        types = torch.cat([bank.is_type_2 for bank in _deep_net(module).stack._banks])
        self.state |= {"n_modules": len(types), "n_type_2": int(types.sum())}
        self._cached_inputs = (0, [])
