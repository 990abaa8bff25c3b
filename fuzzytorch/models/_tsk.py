"""Single rule bases, trained by one of the recipes."""

from typing import Any, ClassVar

from lightning.pytorch import Callback
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_flag, check_number
from fuzzytorch._learning.structure import solve
from fuzzytorch.callbacks import (
    KeepBest,
    KeepBestInterval,
    LeastSquaresConsequents,
    Rows,
    RulePlacement,
    SelfOrganisation,
    ranks_of,
)
from fuzzytorch.functional import interval_loss
from fuzzytorch.layers import IT2TSK
from fuzzytorch.models._model import Model
from fuzzytorch.models._recipes import make_recipe
from fuzzytorch.nets import IT2TSKNet, SingleSystemNet, TSKNet, named_parts

# The normal equations for this many coefficients take half a gigabyte.
_MAX_UNKNOWNS = 8192
# Of 1, 10 and 100, this gave up the least of both the error and the interval on validation rows.
_INTERVAL_WEIGHT = 10.0
_RECIPE_SETTINGS = ("lr", "batch_size", "patience", "l2", "shrinkage", "keep_prob", "least_squares")


class RecipeModel(Model):
    """The base of the models that train one rule base by a recipe. :class:`TSKModel` describes the arguments."""

    _net: ClassVar[type[SingleSystemNet]]
    _defaults: ClassVar[dict[str, Any]] = {}
    _shards = True
    _takes_optimizer = True
    net: SingleSystemNet

    def __init__(self, in_features: int, out_features: int, *, recipe: str = "hybrid", **options: Any) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        stored: list[Any] = [self._hparams, self._hparams_initial]
        for saved in stored:
            saved.update(named_parts(options))
        options = self._defaults | options
        organises = check_flag("model.self_organise", options.pop("self_organise", False))
        organising = {key: options.pop(key) for key in ("threshold", "tune_steps") if key in options}
        self._coverage = check_number("model.interval_coverage", options.pop("interval_coverage", 0.9), 0.01, 0.999)
        self.recipe = make_recipe(recipe, **{key: options.pop(key, None) for key in _RECIPE_SETTINGS})
        self.batch_size = self.recipe.batch_size
        self.max_epochs = self.recipe.max_epochs
        self.net = self._net(in_features, out_features, keep_prob=self.recipe.keep_prob, **options)
        consequent = self.net.system.consequent
        nn.init.zeros_(consequent.weight)
        nn.init.zeros_(consequent.bias)

        unknowns = consequent.n_rules * (consequent.weight.shape[-1] + 1)
        if self.recipe.least_squares and unknowns > _MAX_UNKNOWNS:
            raise InputError(
                f"{consequent.n_rules:,} rules on {in_features} inputs have {unknowns:,} coefficients per step, "
                f"and least squares takes at most {_MAX_UNKNOWNS:,}. Use fewer rules or inputs (model=tsk needs "
                "no grid), or model.recipe=adam model.least_squares=false."
            )
        self._solves_every_step = self.recipe.name == "hybrid" and self.net.system._linear_in_consequents
        l2, shrinkage = (None if isinstance(one, str) else one for one in (self.recipe.l2, self.recipe.shrinkage))
        self._own_solver = self._solver = LeastSquaresConsequents(l2, shrinkage, every_batch=self._solves_every_step)
        patience = self.recipe.patience
        self._own_stopper = self._stopper = (
            SelfOrganisation(patience=patience, solver=self._solver, **organising) if organises else KeepBest(patience)
        )
        if self.recipe.name == "interval":
            if type(self.net.system) is not IT2TSK or organises:
                raise InputError("The interval recipe is for it2tsk, without self_organise.")
            self._own_stopper = self._stopper = KeepBestInterval(patience, self._coverage)
        self._mark_as_built()

    def resolved_settings(self) -> dict[str, Any]:
        return {key: getattr(self.recipe, key) for key in _RECIPE_SETTINGS}

    def findings(self) -> dict[str, Any]:
        return self._solver.penalties | self._stopper.findings()

    def configure_callbacks(self) -> list[Callback]:
        """Return the callbacks that place the rules, solve their conclusions and stop training.

        A callback of the same class that the Trainer was given takes the place of the model's.
        """
        users = self._user_callbacks()
        self._solver = users.instead_of(self._own_solver)
        self._stopper = users.stopper(self._own_stopper)
        if isinstance(self._own_stopper, SelfOrganisation):
            self._own_stopper._solver = self._solver
        solves = self.recipe.least_squares or self._solver is not self._own_solver
        return users.in_order(users.instead_of(RulePlacement()), *[self._solver] * solves, self._stopper)

    def configure_optimizers(self) -> Any:
        """Return the recipe's optimiser, or the one given to :meth:`optimize_with`."""
        if self.recipe.name == "sgd" and self._make_scheduler and not self._make_optimizer:
            raise InputError("The sgd recipe has a falling rate of its own. With a scheduler, give an optimizer too.")
        solved = set(map(id, self.net.system._solved_parameters)) if self._solves_every_step else set()
        moved = [one for one in self.parameters() if one.requires_grad and id(one) not in solved]
        # With the conditions frozen only the solve is left, and an optimiser insists on some parameter.
        return self._optimization(moved or self.parameters(), self.recipe.optimizer)

    def on_train_batch_start(self, batch: tuple[Tensor, ...], batch_idx: int) -> None:
        """Lower the learning rate of the ``sgd`` recipe."""
        if self.recipe.name == "sgd" and not self._make_optimizer:
            epochs = self.current_epoch - getattr(self._stopper, "round_start", 0)
            n_rows = ranks_of(self.trainer).count(batch[0])
            for group in self.trainer.optimizers[0].param_groups:
                group["lr"] = self.recipe.sgd_rate(epochs * self.trainer.num_training_batches + batch_idx, n_rows)

    def _interval_error(self, batch: tuple[Tensor, ...]) -> Tensor:
        """The squared error of the forecast, plus the loss of its interval at a weight that makes the two alike."""
        rows = Rows.of(batch)
        system = self.net.system
        assert isinstance(system, IT2TSK)
        ends = interval_loss(*system.interval(rows.x), rows.y, self._coverage, "sum")
        return self._squared_error(batch) + _INTERVAL_WEIGHT * ranks_of(self.trainer).size * ends

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> Tensor:
        """Return half of the batch's summed squared error plus penalty, and log the mean as ``train/loss``."""
        system = self.net.system
        if self._solves_every_step:
            if self.trainer.num_training_batches != 1:
                raise InputError('The hybrid recipe needs all training rows in one batch; or use recipe="adam".')
            # At the least-squares solution the loss is flat in the consequents, so the gradient with them
            # held fixed is also the gradient with them solved anew (variable projection).
            solve(system, [Rows.of(batch)], ranks_of(self.trainer), self._solver.penalties)
        error = self._interval_error(batch) if self.recipe.name == "interval" else self._squared_error(batch)
        return (error + system.consequent.penalty(**self._solver.penalties)) / 2


class TSKModel(RecipeModel):
    """Trains a type-1 :class:`~fuzzytorch.layers.TSK` system.

    The rules start on k-means clusters of the training inputs. Training stops when the validation error no longer
    falls, and ends on the best weights.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        recipe: The way of training. ``"hybrid"`` solves the conclusions by least squares at every step and moves the
            conditions by L-BFGS, and needs all training rows in one batch. ``"adam"`` and ``"sgd"`` take mini-batches
            from a least-squares start. ``"mbgd_rda"`` is AdaBound with DropRule, from conclusions of zero.
        **options: The arguments of :class:`~fuzzytorch.layers.TSK`, of which ``n_rules`` or ``n_sets`` is required, and
            the keywords below. Those that are left out take the recipe's values.

    Keyword Args:
        lr: The learning rate.
        batch_size: The rows in a step when fuzzytorch makes the loaders. Your own loaders keep their size.
        patience: Training stops after this many epochs without a lower validation error.
        l2: The ridge penalty on the slopes, relative to a batch's summed squared error, or ``"auto"``.
        shrinkage: The penalty that pulls all rules toward one shared linear model, or ``"auto"``.
        keep_prob: The probability that a rule is kept for a row in training (DropRule).
        least_squares: Whether the conclusions start from least squares, which also chooses an ``"auto"`` penalty.
        self_organise: Whether to add and remove rules, up to ``n_rules``; by default false.
        threshold: With ``self_organise``, as for :class:`~fuzzytorch.callbacks.SelfOrganisation`.
        tune_steps: With ``self_organise``, as for :class:`~fuzzytorch.callbacks.SelfOrganisation`.

    Example:
        >>> TSKModel(in_features=4, out_features=1, n_rules=5, recipe="mbgd_rda").net.n_rules
        5
    """

    _net = TSKNet


class IT2TSKModel(RecipeModel):
    """Trains an interval type-2 :class:`~fuzzytorch.layers.IT2TSK` system, in the same way as :class:`TSKModel`.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        recipe: ``"hybrid"``, ``"adam"``, ``"mbgd_rda"`` or ``"sgd"``, as for :class:`TSKModel`. Or ``"interval"``,
            which is ``"adam"`` with :func:`~fuzzytorch.functional.interval_loss` added, and stops on that loss. It
            makes ``net.system.interval(x)`` a prediction interval.
        **options: The arguments of :class:`~fuzzytorch.layers.IT2TSK`, of which ``n_rules`` or ``n_sets`` is required,
            the training keywords of :class:`TSKModel`, and ``interval_coverage`` (0.9), the share of the targets
            that the interval is to hold.
    """

    _net = IT2TSKNet


class ANFISModel(RecipeModel):
    """Trains Jang's Adaptive-Network-Based Fuzzy Inference System, a grid of TSK rules over bell sets.

    There is a rule for every combination of the inputs' sets, so it suits few inputs.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        recipe: ``"hybrid"``, ``"adam"``, ``"mbgd_rda"`` or ``"sgd"``, as for :class:`TSKModel`.
        **options: As for :class:`TSKModel`, with the defaults ``n_sets=2`` and ``sets="bell"``, and without ``n_rules``
            or ``self_organise``.
    """

    _net = TSKNet
    _defaults: ClassVar[dict[str, Any]] = {"n_sets": 2, "sets": "bell"}
