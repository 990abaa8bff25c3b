"""The baseline's rule base, and what its outputs mean."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.layers import TSK
from fuzzytorch.nets._baseline._encoder import N_LEARNT, N_TERMS, N_VIEWS
from fuzzytorch.nets._baseline._evidence import Evidence, Reader
from fuzzytorch.nets._baseline._scaling import Scaled

#: The quantiles that the rules learn. Others are read between and beyond them.
LEVELS = (0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975)
#: What the rules test. Each is a score of about -2 to 2, and is cut at -4 and 4.
TESTED = ("step ahead", "strength of the season", "trend", "noise", "share of zeros", "length of the history")
N_TESTED = len(TESTED)
MIDDLE = len(LEVELS) // 2
# The rules' outputs are scaled down by this, so that they can be of the size that layers usually give.
_GAIN = 0.25


def rule_base(n_rules: int) -> TSK:
    """Rules that test the named descriptors, and conclude with a weight for each term and the gaps of the quantiles."""
    return TSK(N_TESTED + N_LEARNT, N_TERMS + len(LEVELS), n_rules, tested_inputs=range(N_TESTED))


def descriptors_of(evidence: Evidence, reader: Reader, learnt: Tensor) -> Tensor:
    """The rules' inputs ``[rows, steps, N_TESTED + N_LEARNT]``."""
    step = reader.step_traits[:, :1].expand(learnt.shape[0], -1, -1) * 2 - 2
    described = evidence.described[:, None].expand(-1, learnt.shape[1], -1)
    return torch.cat([torch.cat([step, described], -1).clamp(-4, 4), learnt], -1)


def term_weights(outputs: Tensor) -> Tensor:
    """The weights ``[..., N_TERMS]`` in the rules' ``outputs``. Outputs of 0 follow the first view's season."""
    prior = [1.0, 1.0, 0.5, *[0.0] * (4 * N_VIEWS - 4), 0.3, 0.1, 0.1]
    return _GAIN * outputs[..., :N_TERMS] + outputs.new_tensor(prior + [0.0] * (N_TERMS - len(prior)))


def share_of_mean(zeros: Tensor) -> Tensor:
    """From 0, where the forecast is the median, to 1, where zeros are so common that it is meant as the mean."""
    return ((zeros - 0.3) / 0.2).clamp(0, 1)


@dataclass(frozen=True)
class Outcome:
    """The forecast ``[rows, steps]`` and its quantiles at ``LEVELS`` ``[rows, steps, levels]``."""

    forecast: Tensor
    quantiles: Tensor

    @classmethod
    def of(cls, outputs: Tensor, terms: Tensor, level: Tensor, zeros: Tensor, horizons: Tensor) -> "Outcome":
        """From the rules' ``outputs``, on the window's scale."""
        forecast = level + (term_weights(outputs) * terms).sum(-1)
        below, shift, above = outputs[..., N_TERMS:].split([MIDDLE, 1, MIDDLE], -1)
        median = forecast[..., None] + shift * share_of_mean(zeros)[..., None]
        # Each gap between two quantiles is positive and bounded, so the quantiles neither meet, cross nor explode.
        width = 0.4 * horizons[:, None] ** 0.25
        down = (below.clamp(-7, 5).exp() * width).cumsum(-1).flip(-1)
        up = (above.clamp(-7, 5).exp() * width).cumsum(-1)
        return cls(forecast, median + torch.cat([-down, pad(up, (1, 0))], -1))

    def restored(self, scaled: Scaled) -> "Outcome":
        """The same in the user's units."""
        return Outcome(
            scaled.restored(self.forecast), scaled.restored(self.quantiles.flatten(1)).view_as(self.quantiles)
        )
