"""The search for effects, around the training loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer

from fuzzytorch._errors import InputError, check_count
from fuzzytorch._learning.effects import USUAL_MOST, EffectFinder, Finding, History, Input
from fuzzytorch.callbacks._access import ranks_of
from fuzzytorch.callbacks._search import Search
from fuzzytorch.layers import Effect
from fuzzytorch.nets import EffectsNet
from fuzzytorch.written import WrittenEffect


class EffectSearch(Search):
    """Finds a few effects, one in each epoch, and makes them the module's ``net``, an ``EffectsNet``.

    The level and the seasons are first taken out of the target and of every candidate, since a baseline follows those.
    A rule is kept only if it lowers the error of rows that its amount was not taken from, by more than chance would.
    The training rows must be in time order. A fourth tensor in a batch may mark the first row of each series.

    Args:
        seasons: The lengths of the target's seasons, in rows.
        horizon: How many rows ahead the baseline will forecast.
        max_rules: The most rules to learn. By default it is 24, and each beyond 11 must gain much more.
        inputs: For each input, its ``kind`` and a ``source``, which inputs from one column share. The kinds are
            ``number``, ``flag``, ``hour`` (0 to 23), ``weekday`` (0 to 6), ``month`` (1 to 12) and ``date`` (1 to 365).
            By default an input is a flag if it holds only 0 and 1, and otherwise a number.
        given: Rules that stay. Each is an ``Effect``, whether its amount is to be learnt, and the sign that this must
            have, or 0.
    """

    _finder: EffectFinder

    def __init__(
        self,
        seasons: Sequence[int] = (),
        horizon: int = 1,
        max_rules: int | None = None,
        inputs: Sequence[Mapping[str, Any]] | None = None,
        given: Sequence[tuple[Effect, bool, int]] = (),
    ) -> None:
        super().__init__()
        self._seasons = tuple(sorted(check_count("A season", season, least=2) for season in seasons))
        self._horizon = check_count("horizon", horizon)
        self._max_rules = max_rules if max_rules is None else check_count("max_rules", max_rules, least=0)
        self._inputs = None if inputs is None else [Input(**one) for one in inputs]
        self._given = given
        self._first_rules: list[Any] = []
        self._findings: list[Finding] = []

    @property
    def errors(self) -> list[float]:
        """After a fit, the standard error of each rule's amount. It is 0 for an amount that was given."""
        return [one.error for one in self._findings]

    @property
    def n_steps(self) -> int:
        return (USUAL_MOST if self._max_rules is None else self._max_rules) + 1

    def _go_on_from(self, earlier: "EffectSearch") -> None:
        """Start from the rules that a search on the same inputs has found in fewer rows."""
        self._first_rules = earlier.state["rules"]

    def _described_inputs(self) -> list[Input]:
        x = self.rows.x
        if self._inputs is None:
            is_flag = ((x == 0) | (x == 1) | x.isnan()).all(0).tolist()
            return [Input("flag" if flag else "number", str(place)) for place, flag in enumerate(is_flag)]
        if len(self._inputs) != x.shape[1]:
            raise InputError(f"inputs describes {len(self._inputs)} inputs, and the rows have {x.shape[1]}.")
        return self._inputs

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        super().on_train_start(trainer, pl_module)
        if self.done:
            return
        rows = self.rows
        rows.check_widths(rows.x.shape[-1], 1)
        history = History.of_rows(rows.x, rows.y[:, 0], rows.restart, self._seasons, self._horizon)
        effects = EffectsNet(rows.x.shape[1], [one[0] for one in self._given]).layer.given
        given = [WrittenEffect(effect, *one[1:]) for effect, one in zip(effects, self._given, strict=True)]
        with torch.no_grad():
            self._finder = EffectFinder(history, self._described_inputs(), given, self._max_rules, ranks_of(trainer))
            self._finder.start_from(self.state.get("rules", self._first_rules))

    def advance(self, module: LightningModule) -> bool:
        done = self._finder.advance()
        self.state["rules"] = self._finder.plain_rules
        module.log_dict({"effects/n_rules": float(len(self.state["rules"])), "effects/loss_left": self._finder.loss})
        return done

    def finish(self, module: LightningModule) -> None:
        found = self._finder.findings()
        self.state["rules"] = self._finder.plain_rules
        self.state["loss"] = self._finder.loss
        self._findings = found
        net = EffectsNet(self.rows.x.shape[1], [one.effect for one in found]).to(self.rows.x)
        net.layer.reset_parameters()
        module.net = net
