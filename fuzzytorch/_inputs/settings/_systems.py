"""Each system's settings, and what they would cost. Their defaults are in configs/model, one file for each model.

Names of shapes, operators and recipes are checked by the layers that know them, when the model is built.
"""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from fuzzytorch._inputs.settings._data import SampleSettings
from fuzzytorch._inputs.settings._limits import Demand
from fuzzytorch._inputs.settings._model import ModelSettings, Shape
from fuzzytorch._inputs.settings._section import Amount, Count, CountOrZero, Flag, Share, Text, described

MOST_WINDOW_RULES = 32

Part = Annotated[str | dict[str, Any], described("a name, or a mapping with a _target_")]
Penalty = Annotated[Amount | Literal["auto"], described("auto, or a number of at least 0")]


def _conclusions(shape: Shape, n_rules: int) -> Iterator[Demand]:
    """The demands of ``n_rules`` rules whose conclusions are linear in all the inputs."""
    yield Demand("rules", n_rules, "rules")
    yield Demand("cells", n_rules * (shape.n_inputs + 1) * shape.n_steps, "coefficients")


class LagSearchSettings(ModelSettings):
    trains_on_validation: ClassVar[bool] = True

    budget: Count
    n_rules: Count | None
    add_rules: CountOrZero | None = None

    @property
    def updates(self) -> bool:
        return True

    def demands(self, shape: Shape) -> Iterator[Demand]:
        if self.n_rules:
            # Each of the four folds has normal equations of its own.
            yield shape.least_squares(2 * self.n_rules * (shape.n_inputs + 1))
            yield shape.by_sample(self.n_rules * shape.n_steps, "rules x steps")


class AutoSettings(LagSearchSettings):
    refits: ClassVar[bool] = True
    keeps_sign: ClassVar[bool] = True
    has_plain_rules: ClassVar[bool] = True

    def reads_raw_windows(self, data: SampleSettings) -> bool:
        """Not if the user sets the lags, their form or very many rules, which only the lag search can honour."""
        return not data.lag_settings and (self.n_rules or 0) <= MOST_WINDOW_RULES


class PretrainedSettings(ModelSettings):
    trains_on_validation: ClassVar[bool] = True
    refits: ClassVar[bool] = True
    keeps_sign: ClassVar[bool] = True
    has_plain_rules: ClassVar[bool] = True

    def reads_raw_windows(self, data: SampleSettings) -> bool:
        return True


class RecipeSettings(ModelSettings):
    """TSK, IT2TSK, ANFIS and SOIT2FNN-MO."""

    n_rules: Count | None = None
    n_sets: Count | None = None
    max_rules: Count | None = None
    sets: Part | None = None
    firing: Part | None = None
    consequent: Text | None = None
    reducer: Part | None = None
    interval_coverage: Share | None = None
    co_antecedent: Flag | None = None
    log_transformation: Flag | None = None
    link: Flag | None = None
    convex: Flag | None = None
    signed_spreads: Flag | None = None
    published_start: Flag | None = None
    self_organise: Flag | None = None
    threshold: Share | None = None
    tune_steps: Count | None = None
    recipe: Text
    lr: Amount | None
    batch_size: Count | None
    patience: Count | None
    l2: Penalty | None
    shrinkage: Penalty | None
    keep_prob: Share | None
    least_squares: Flag | None

    @property
    def gathers_batches(self) -> bool:
        return self.recipe != "hybrid"

    def demands(self, shape: Shape) -> Iterator[Demand]:
        n_rules = self.n_rules or (self.n_sets or 1) ** shape.n_tested
        # The layer refuses a grid past max_rules itself, and says how to avoid one.
        if self.max_rules is None or n_rules <= self.max_rules:
            yield from _conclusions(shape, n_rules)
            if self.signed_spreads:
                yield shape.least_squares(2 * n_rules * (shape.n_inputs + 1), by_step=True)
            yield shape.by_sample(n_rules * (1 if self.gathers_batches else shape.n_steps), "rules x steps")


class NFISiSSettings(ModelSettings):
    """NMR and NTSK, with their genetic and ensemble forms."""

    _counts: ClassVar[tuple[str, ...]] = ("sol_per_pop", "num_parents_mating")

    partition: Text
    fine_tune: CountOrZero
    n_rules: Count | None = None
    fuzzy_operator: Text | None = None
    ponder: Flag | None = None
    adaptive_filter: Text | None = None
    lambda1: Share | None = None
    omega: Amount | None = None
    num_generations: CountOrZero | None = None
    num_parents_mating: Count | None = None
    sol_per_pop: Count | None = None
    n_estimators: Count | None = None
    n_trials: Count | None = None
    combination: Text | None = None
    forest: Flag | None = None
    error_metric: Text | None = None

    @property
    def updates(self) -> bool:
        return self.module == "NFISiSModel" and self.adaptive_filter is not None

    def demands(self, shape: Shape) -> Iterator[Demand]:
        # Empty rules are dropped, and a member of an ensemble has ten on average.
        n_rules = min(self.n_rules, shape.n_samples) if self.n_rules else 10
        yield shape.by_sample(n_rules * shape.n_steps, "rules x steps")
        yield shape.by_sample((self.n_estimators or 1) * shape.n_steps, "members x steps")
        if self.adaptive_filter:
            each = shape.least_squares(shape.n_inputs + 1)
            yield each._replace(size=each.size * n_rules)
        trials = (self.sol_per_pop or 1) * (self.num_generations or 1) * (self.n_estimators or 1) * (self.n_trials or 1)
        yield Demand("steps", trials, "trials")


class DeepSettings(ModelSettings):
    """HDFM and its relatives."""

    _counts: ClassVar[tuple[str, ...]] = ("window", "stack_depth")

    window: Count
    n_sets: Count
    stack_depth: CountOrZero
    stride: Count
    sets: Text
    consequent: Text
    lower_weight: Share
    start: Text
    steps: CountOrZero
    batch_size: Count
    lr: Amount
    l2: Amount
    shrinkage: Amount
    keep_prob: Share
    rounds: CountOrZero
    error_weight: Share
    threshold: Amount
    cost: Text
    fine_tune: CountOrZero

    def demands(self, shape: Shape) -> Iterator[Demand]:
        window = min(self.window, shape.n_inputs)
        width = shape.n_inputs - window + 1
        rules_each = self.n_sets**window
        # The stack layers keep their width. The narrowing ones lose window - 1 modules each, or divide by the stride.
        stacked = self.stack_depth * (width > window) * max(width - window + 1, 1)
        narrowing = width**2 // (2 * max(window - 1, 1)) if self.stride == 1 else width // (self.stride - 1)
        yield Demand("rules", (width + stacked + narrowing // 2) * rules_each * shape.n_steps, "rules or more")
        yield shape.by_sample(width * window * shape.n_steps, "modules x steps")
        if self.start == "least_squares":
            each = shape.least_squares(rules_each * (window + 1 if self.consequent == "linear" else 1), by_step=True)
            yield each._replace(size=each.size * width)
        yield Demand("steps", self.steps, "as model.steps")


class RIT2FISSettings(ModelSettings):
    n_rules: Count | None
    max_rules: Count
    optimizer: Text
    lr: Amount | None
    truncation: Count | None
    l2: Amount
    huber: Amount | None
    threshold: Amount
    threshold_epochs: Count | None
    patience: Count

    def demands(self, shape: Shape) -> Iterator[Demand]:
        most = self.n_rules or min(self.max_rules, shape.n_samples)
        yield shape.by_sample(2 * most * (shape.n_steps + shape.n_tested), "rules x steps and inputs")
        yield shape.least_squares(2 * most)
        if self.n_rules is None:
            yield Demand("steps", most**2 * 100, "steps of k-means, to try each count up to model.max_rules")


class MFRFNNSettings(ModelSettings):
    n_states: Count
    discrete: Flag
    sets: Text
    n_sets: Count
    n_state_sets: Count
    margin: Amount
    max_grid_rules: CountOrZero
    cluster_sets: Text
    n_rules: Count
    n_state_rules: Count
    method: Text
    budget: Count
    n_particles: Count
    l2: Amount
    fine_tune: CountOrZero

    def demands(self, shape: Shape) -> Iterator[Demand]:
        def n_rules(n_sets: int, n_clusters: int) -> int:
            grid = n_sets**shape.n_tested
            return grid if grid <= self.max_grid_rules else n_clusters

        n_output_rules = n_rules(self.n_sets, self.n_rules)
        n_state_rules = n_rules(self.n_state_sets, self.n_state_rules)
        yield Demand("rules", max(n_output_rules, n_state_rules), "rules")
        yield shape.least_squares(n_output_rules * self.n_states)
        yield shape.by_sample(4 * n_output_rules * self.n_states, "rules x states")
        yield shape.by_sample(max(n_state_rules, self.n_particles * self.n_states), "particles x states")
        yield Demand(
            "cells", 4 * self.n_particles * n_state_rules * self.n_states, "values (particles x state weights)"
        )
        yield Demand("steps", self.budget, "as model.budget")


class EvolvingSettings(ModelSettings):
    """The evolving systems. Each takes only some of these."""

    _counts: ClassVar[tuple[str, ...]] = ("max_rules", "max_dictionary")

    system: Text
    max_rules: Count
    omega: Amount
    max_dictionary: Count | None = None
    r: Amount | None = None
    sigma: Amount | None = None
    epsilon: Amount | None = None
    rho: Amount | None = None
    mu: Amount | None = None
    alpha: Amount | None = None
    beta: Amount | None = None
    tau: Amount | None = None
    lambda1: Amount | None = None
    e_utility: Amount | None = None
    pi: Amount | None = None

    @property
    def updates(self) -> bool:
        return True

    def demands(self, shape: Shape) -> Iterator[Demand]:
        n_rules = min(self.max_rules, shape.n_samples)
        width = max(shape.n_inputs, shape.n_steps)
        n_unknowns = min(self.max_dictionary, shape.n_samples) if self.max_dictionary else shape.n_inputs + 1
        each = shape.least_squares(n_unknowns)
        yield Demand("cells", each.size * n_rules, f"values ({n_rules:,} rules, each with {n_unknowns:,} coefficients)")
        yield shape.by_sample(n_rules * width, "model.max_rules x inputs or steps")
        if self.max_dictionary:
            yield shape.by_sample(n_unknowns * width, "model.max_dictionary x inputs or steps")


# The settings class for each value of model.module.
SETTINGS_OF_MODULES: dict[str, type[ModelSettings]] = {
    "WindowRulesModel": AutoSettings,
    "WindowRulesNet": PretrainedSettings,
    "GivenRulesModel": LagSearchSettings,
    **dict.fromkeys(("TSKModel", "IT2TSKModel", "ANFISModel", "SOIT2FNNModel"), RecipeSettings),
    **dict.fromkeys(("NFISiSModel", "GeneticNFISiSModel", "EnsembleNFISiSModel"), NFISiSSettings),
    "DeepFuzzyModel": DeepSettings,
    "RIT2FISModel": RIT2FISSettings,
    "MFRFNNModel": MFRFNNSettings,
    "EvolvingModel": EvolvingSettings,
}
