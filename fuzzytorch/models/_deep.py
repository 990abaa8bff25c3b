"""Deep fuzzy models. The settings are described in docs/hdfm.md."""

from dataclasses import fields
from typing import Any

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure import ModuleRecipe
from fuzzytorch.callbacks import LayerwiseTraining
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import DeepFuzzyNet


class DeepFuzzyModel(SearchModel):
    """Trains a :class:`~fuzzytorch.layers.FuzzyStack` layer by layer, as in Zhang, Sun and Peng's HDFM.

    In each epoch one layer is trained, with every module fitted to the final target. In each later round the weak
    modules become type-2, and are trained again with all that depends on them. Other settings give DCFS and DIRM-style
    models.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        rounds: The most rounds of conversion to type-2. Above 0 it needs interval ``sets``.
        error_weight: How much a module's error counts against its cost in judging it, from 0 to 1.
        threshold: A module is weak if it scores this many standard deviations below the mean.
        cost: ``"operations"`` counts a module's arithmetic. ``"seconds"`` measures time, so runs do not repeat exactly.
        fine_tune: The most epochs of L-BFGS on all parameters afterwards. They are kept only as far as they lower the
            validation error.
        **options: The arguments of :class:`~fuzzytorch.layers.FuzzyStack`, and the keywords below.

    Keyword Args:
        start: The first conclusions: ``"zero"`` (default), ``"random"``, ``"least_squares"`` or ``"wang_mendel"``.
        steps: The number of AdaBound steps for each layer (110).
        batch_size: The rows in one of those steps (256), whatever the size of the loader's batches.
        lr: Their learning rate (0.01).
        l2: The ridge penalty on the slopes (0.05), relative to a batch's summed squared error.
        shrinkage: In the least-squares start, the penalty that pulls a module's rules toward one linear model (0).
    """

    _shards = True

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        rounds: int = 0,
        error_weight: float = 0.5,
        threshold: float = 0.0,
        cost: str = "operations",
        fine_tune: int = 0,
        **options: Any,
    ) -> None:
        recipe_keys = {field.name for field in fields(ModuleRecipe)}
        net = DeepFuzzyNet(in_features, out_features, **{k: v for k, v in options.items() if k not in recipe_keys})
        recipe = ModuleRecipe(**{k: v for k, v in options.items() if k in recipe_keys})
        search = LayerwiseTraining(len(net.stack.banks), recipe, rounds, error_weight, threshold, cost)
        if rounds and not net.stack._banks[0].interval:
            raise InputError("Turning modules into type-2 needs interval sets, such as model.sets=uncertain_width.")
        super().__init__(search, fine_tune)
        self.save_hyperparameters(logger=False)
        self.net = net
        self._mark_as_built()
