"""The rules in TensorBoard, as training goes."""

import warnings
from collections.abc import Iterator

from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import TensorBoardLogger
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch._learning.structure import evaluating, forked_random_state
from fuzzytorch.callbacks._access import has_forward, layer_of
from fuzzytorch.callbacks._samples import training_samples
from fuzzytorch.explain import NamedRules, draw_sets, rules_of
from fuzzytorch.functional import moved_like
from fuzzytorch.layers import Gates, Sets, UnitInterval
from fuzzytorch.nets import ForeignNet, Net

_MOST_ROWS = 2048
# More charts than these would stall the browser.
_MOST_BASES = 4
_MOST_CURVES = 32


def _mixing_weights(net: nn.Module) -> Iterator[tuple[str, Tensor]]:
    """The learnt weights from 0 to 1 that are no part of a fuzzy set, by their names."""
    for name, part in net.named_modules():
        declared = (pair for owner in type(part).__mro__ for pair in vars(owner).items())
        keys = [key for key, one in declared if isinstance(one, UnitInterval) and not isinstance(part, Sets)]
        for key in ["gates"] if isinstance(part, Gates) else keys:
            yield f"{name}.{key}".lstrip("."), getattr(part, key).detach().flatten()


def _label(named: NamedRules) -> str:
    return f"{named.base.name}/" if named.base.name else ""


class RuleMonitor(Callback):
    """Log what the module's fuzzy layers are doing, after each epoch and at the end of the fit.

    The scalars go to every logger. They are ``rules/count``, ``rules/dead``, each rule's share of the firing under
    ``rule_use/``, and under ``mixing/`` the q-factors, gates and other weights from 0 to 1. TensorBoard also gets
    pictures of the sets under ``sets/``, and the rules in words. All is measured on up to 2,048 training rows.

    Args:
        every_n_epochs: How often the scalars are logged.
        pictures_every: After how many of those times the pictures are drawn again, which takes some tenths of a second.
        dead_share: A rule is dead if its mean share is below this part of an even share.
    """

    def __init__(self, every_n_epochs: int = 1, pictures_every: int = 10, dead_share: float = 0.05) -> None:
        self.every_n_epochs = check_count("every_n_epochs", every_n_epochs)
        self.pictures_every = check_count("pictures_every", pictures_every)
        self.dead_share = check_number("dead_share", dead_share, 0, 1)
        self._x: Tensor | None = None

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Take the rows to measure on."""
        self._x = None
        if not (trainer.loggers and trainer.is_global_zero):
            return
        try:
            with forked_random_state():
                self._x = training_samples(trainer, pl_module).some_inputs(_MOST_ROWS)
        except InputError as error:
            warnings.warn(f"RuleMonitor cannot read the training rows, and logs nothing. {error}", stacklevel=2)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Log the scalars, and now and then the pictures."""
        count, rest = divmod(trainer.current_epoch, self.every_n_epochs)
        # A search has no rules to show until it has ended.
        if not rest and getattr(pl_module, "tuning", True):
            self._log(trainer, pl_module, trainer.global_step, with_pictures=count % self.pictures_every == 0)

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Log the final weights, which :class:`KeepBest` may have taken from an earlier epoch."""
        self._log(trainer, pl_module, trainer.global_step + 1, with_pictures=True)
        self._x = None

    def _scalars(self, net: nn.Module, bases: list[NamedRules]) -> dict[str, float]:
        dead = [share < self.dead_share / len(named.rules) for named in bases for share in named.shares]
        scalars = {"rules/count": float(len(dead)), "rules/dead": float(sum(dead))}
        for named in bases[:_MOST_BASES]:
            if len(bases) > 1:
                scalars[f"rules/{_label(named)}count"] = len(named.rules)
            for number, share in enumerate(named.shares[:_MOST_CURVES], 1):
                scalars[f"rule_use/{_label(named)}rule_{number}"] = share
        for name, values in _mixing_weights(net):
            for number, value in enumerate(values[:_MOST_CURVES].tolist(), 1):
                scalars[f"mixing/{name}_{number}" if len(values) > 1 else f"mixing/{name}"] = value
        return scalars

    def _log(self, trainer: Trainer, module: LightningModule, step: int, with_pictures: bool) -> None:
        if self._x is None:
            return
        net = getattr(module, "net", None)
        if not isinstance(net, Net):
            net = module if has_forward(module) else layer_of(module, None).net
        net = net.module if isinstance(net, ForeignNet) else net
        like = next(module.parameters())
        x = moved_like(self._x, like) if self._x.is_floating_point() else self._x.to(like.device)
        with evaluating(net):
            rules = rules_of(net, x=x)
        for logger in trainer.loggers:
            logger.log_metrics(self._scalars(net, rules._bases), step)
            if with_pictures and isinstance(logger, TensorBoardLogger):
                from matplotlib.figure import Figure

                for named in rules._bases[:_MOST_BASES]:
                    figure = Figure(layout="constrained")
                    draw_sets(figure, [named])
                    with warnings.catch_warnings(action="ignore", category=UserWarning):
                        logger.experiment.add_figure(f"sets/{named.base.name or 'rules'}", figure, step, close=False)
                if len(rules._bases) <= _MOST_BASES:
                    logger.experiment.add_text("rules/in_words", rules.to_markdown(tables=False), step)
