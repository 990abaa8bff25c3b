"""The two kinds of rules that a run can hold, learnt or written, behind one interface."""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import torch
from torch import Tensor

from fuzzytorch._learning.table_rules import TableRules
from fuzzytorch.written import FuzzySystem, parse_rules


class RuleSet(Protocol):
    def outputs(self, x: Tensor) -> Tensor:
        """The predictions ``[rows, 1]``, or the probabilities ``[rows, classes]``."""

    def reasons(self, x: Tensor) -> tuple[Tensor, Tensor | None]:
        """Each rule's share, and what it adds to the prediction, both ``[rows, rules]``.

        The second is None where the prediction is no sum over the rules: for classes and for Mamdani systems.
        """

    def packed(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class LearntRules:
    net: TableRules
    of_classes: bool

    @torch.no_grad()
    def outputs(self, x: Tensor) -> Tensor:
        return self.net(x).softmax(1) if self.of_classes else self.net(x)

    @torch.no_grad()
    def reasons(self, x: Tensor) -> tuple[Tensor, Tensor | None]:
        shares = self.net.shares(x)
        return shares, None if self.of_classes else shares * self.net.conclusions(x)[..., 0]

    def packed(self) -> dict[str, Any]:
        return {"state": dict(self.net.state_dict()), "of_classes": self.of_classes}

    @classmethod
    def unpacked(cls, content: dict[str, Any]) -> Self:
        return cls(TableRules.from_state(content["state"]), content["of_classes"])


@dataclass(frozen=True)
class WrittenRules:
    system: FuzzySystem

    @torch.no_grad()
    def outputs(self, x: Tensor) -> Tensor:
        return self.system(x)

    @torch.no_grad()
    def reasons(self, x: Tensor) -> tuple[Tensor, Tensor | None]:
        firing = self.system.firing(x)
        written = self.system._written
        shares = (firing / firing.sum(1, keepdim=True)).nan_to_num(0.0)
        if written.is_mamdani or written.classes:
            return shares, None
        return shares, self.system._sugeno_parts(0, x, firing)[:, :-1, 0]

    def packed(self) -> dict[str, Any]:
        return {"text": self.system.text()}

    @classmethod
    def unpacked(cls, content: dict[str, Any]) -> Self:
        return cls(parse_rules(content["text"]))
