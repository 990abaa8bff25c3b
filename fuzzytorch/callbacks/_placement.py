"""Rule placement."""

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch.callbacks._access import ranks_of, rule_system
from fuzzytorch.callbacks._samples import training_samples
from fuzzytorch.callbacks._starting import any_given, is_starting


class RulePlacement(Callback):
    """Before the first step, place the rules on the training inputs, as the layer's ``init_from_data`` does.

    The module must hold one ``TSK`` or ``IT2TSK`` layer, which takes the batches' inputs as they are. In a model of
    :mod:`fuzzytorch.models`, conditions that were loaded, set by hand or trained before stay where they are.
    """

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Place the rules, unless the fit resumes from a checkpoint."""
        if not is_starting(trainer):
            return
        system = rule_system(pl_module)
        if any_given(pl_module, system.antecedent.parameters()):
            return
        samples = training_samples(trainer, pl_module)
        if trainer.is_global_zero:
            if samples.on_demand:
                system._place_rules(samples.inputs(system.antecedent.tested_inputs))
            else:
                system.init_from_data(samples.inputs())
        ranks_of(trainer).share(system.parameters())
