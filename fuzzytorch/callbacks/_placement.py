"""Rule placement."""

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch.callbacks._access import layer_of, ranks_of
from fuzzytorch.callbacks._samples import training_samples
from fuzzytorch.callbacks._starting import any_given, is_starting


class RulePlacement(Callback):
    """Before the first step, place a layer's rules on what it sees of the training inputs.

    It does what :func:`fuzzytorch.structure.place_rules` does. In a model of :mod:`fuzzytorch.models`, conditions that
    were loaded, set by hand or trained before stay where they are.

    Args:
        layer: The layer's name in the module, if it has several. Give a callback for each, the first layer's first.
    """

    layer: str | None = None

    def __init__(self, layer: str | None = None) -> None:
        self.layer = layer

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Place the rules, unless the fit resumes from a checkpoint."""
        if not is_starting(trainer):
            return
        layer = layer_of(pl_module, self.layer)
        if any_given(pl_module, layer.antecedent.parameters()):
            return
        samples = training_samples(trainer, pl_module)
        system = layer._system
        if trainer.is_global_zero:
            if system is None or not layer._is_whole_net(samples.first_inputs()):
                layer._place(rows.x for rows in samples)
            elif samples.on_demand:
                system._place_rules(samples.inputs(system.antecedent.tested_inputs))
            else:
                system.init_from_data(samples.inputs())
        ranks_of(trainer).share(layer._parts().parameters())
