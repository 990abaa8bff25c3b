"""Deep fuzzy models. The settings are described in docs/hdfm.md."""

from dataclasses import fields
from typing import Any

from fuzzytorch._errors import InputError
from fuzzytorch.callbacks import LayerwiseTraining
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import DeepFuzzyNet
from fuzzytorch.structure import ModuleRecipe


class DeepFuzzyModel(SearchModel):
    """HDFM, from Zhang, Sun and Peng's hybrid deep fuzzy model, and by its settings DCFS and DIRM-style models.

    Takes the arguments of :class:`~fuzzytorch.layers.FuzzyStack`, and ``start``, ``steps``, ``batch_size``,
    ``lr``, ``l2`` and ``shrinkage`` for each module's training. Rows must come in one batch.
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
