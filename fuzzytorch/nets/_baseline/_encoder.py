"""The learnt part of the baseline that comes before its rules: from evidence to terms and descriptors."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, relu

from fuzzytorch.nets._baseline._evidence import (
    N_ANALOGUE_FACTS,
    N_STEP_FACTS,
    N_WINDOW_FACTS,
    Evidence,
    Reader,
)
from fuzzytorch.nets._baseline._layout import N_BINS, Layout

N_VIEWS = 4
N_LEARNT = 32
N_TERMS = 3 * N_VIEWS + (N_VIEWS - 1) + N_BINS + 1 + 2 + 5 + 2
_KEY = 16
_ANALOGUE_WIDTH = 48
_WINDOW_WIDTH = 192
_STEP_WIDTH = 128
_QUERY_WIDTH = 48


def term_names(layout: Layout) -> list[str]:
    views = [f"{part} part of view {view + 1}" for view in range(N_VIEWS) for part in ("fast", "slow", "lasting")]
    starts = [f"start of view {view + 1}" for view in range(1, N_VIEWS)]
    bins = [f"departure {first} to {stop - 1} rows back" for first, stop in pairwise(layout.past_edges)]
    means = ["departure in the last cycle", "recent mean", "mean of the window"]
    return [*views, *starts, *bins, *means, *(f"slope over {lag}" for lag in layout.slope_lags), "offset", "drift"]


def term_parts(layout: Layout) -> list[str | int]:
    """The part to which each term belongs: ``"level"``, ``"trend"``, or the length of a season."""
    fast: str | int = layout.short if layout.seasons else "level"
    slow: str | int = layout.long if layout.spans[1] == layout.long else "level"
    parts: list[str | int] = [fast, slow, "trend"] * N_VIEWS
    if layout.year:
        parts[3 * N_VIEWS // 2 :] = [layout.year] * (3 * N_VIEWS // 2)
    return [*parts, *["level"] * (N_VIEWS - 1 + N_BINS), fast, *["level"] * 2, *["trend"] * 5, "level", "trend"]


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.inner = nn.Linear(width, width)
        self.outer = nn.Linear(width, width)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.outer(relu(self.inner(relu(x))))


class Encoder(nn.Module):
    """Weighs the analogues in several ways, called views, and describes the window and each step in a few numbers.

    A view is a weighted mean of the analogues. Its weights may sum to less than 1, which shrinks a doubtful season.
    Where the layout has earlier years, the second half of the views see only those, and the first half none of them.
    """

    def __init__(self) -> None:
        super().__init__()
        self.window_in = nn.Linear(N_WINDOW_FACTS, _WINDOW_WIDTH)
        self.analogue_in = nn.Linear(N_ANALOGUE_FACTS, _ANALOGUE_WIDTH)
        self.window_to_analogue = nn.Linear(_WINDOW_WIDTH, _ANALOGUE_WIDTH)
        self.analogue_hidden = nn.Linear(_ANALOGUE_WIDTH, _ANALOGUE_WIDTH)
        self.keys = nn.Linear(_ANALOGUE_WIDTH, _KEY)
        self.analogues_to_window = nn.Linear(2 * _ANALOGUE_WIDTH, _WINDOW_WIDTH)
        self.window_hidden = _Residual(_WINDOW_WIDTH)
        self.window_to_step = nn.Linear(_WINDOW_WIDTH, _QUERY_WIDTH + _STEP_WIDTH)
        self.query_in = nn.Linear(N_STEP_FACTS, _QUERY_WIDTH)
        self.queries = nn.Linear(_QUERY_WIDTH, N_VIEWS * (_KEY + 3))
        self.step_in = nn.Linear(N_TERMS + N_STEP_FACTS + 2 * N_VIEWS + _KEY, _STEP_WIDTH)
        self.step_hidden = _Residual(_STEP_WIDTH)
        self.descriptors = nn.Linear(_STEP_WIDTH, N_LEARNT)

    def _read(self, evidence: Evidence, reader: Reader) -> tuple[Tensor, Tensor]:
        """The window's state ``[rows, 1, width]``, and each analogue's key ``[rows, analogues, key]``."""
        window = self.window_in(evidence.window_facts)
        analogues = self.analogue_in(evidence.analogue_facts) + self.window_to_analogue(relu(window))[:, None]
        analogues = relu(self.analogue_hidden(relu(analogues)))
        present = (evidence.shapes != 0).any(-1).to(window.dtype)
        groups = torch.stack([present * reader.votes, present * (reader.votes < 1)], 1)
        pooled = (groups / (groups.sum(-1, keepdim=True) + 0.5)) @ analogues
        window = self.window_hidden(window + self.analogues_to_window(pooled.flatten(1)))
        return self.window_to_step(relu(window))[:, None], self.keys(analogues)

    def _views(self, evidence: Evidence, reader: Reader, window: Tensor, keys: Tensor) -> Tensor:
        """The weights ``[rows, steps, views, analogues]``."""
        queries = self.queries(relu(self.query_in(evidence.step_facts) + window)).unflatten(-1, (N_VIEWS, -1))
        queries, on_dissent = queries.split([_KEY, 3], -1)
        scores = (queries.flatten(1, 2) @ keys.transpose(1, 2)).unflatten(1, (-1, N_VIEWS))
        dissent = torch.stack([evidence.dissent, evidence.dissent.abs(), torch.ones_like(evidence.dissent)], 2)
        scores = scores + on_dissent @ dissent
        allowed = evidence.usable[:, :, None]
        if reader.layout.year:
            yearly = reader.is_yearly.expand(N_VIEWS // 2, -1)
            allowed = allowed * torch.cat([1 - yearly, yearly])
        # The bounds keep the weights finite, and clear of denormal numbers, on which arithmetic is slow.
        weights = scores.clamp(-20, 20).exp() * allowed
        return weights / (weights.sum(-1, keepdim=True) + 0.3)

    def forward(self, evidence: Evidence, reader: Reader, moves: Tensor) -> tuple[Tensor, Tensor]:
        """The terms ``[rows, steps, N_TERMS]``, and the learnt descriptors ``[rows, steps, N_LEARNT]``."""
        window, keys = self._read(evidence, reader)
        for_queries, for_steps = window.split([_QUERY_WIDTH, _STEP_WIDTH], -1)
        views = self._views(evidence, reader, for_queries, keys)
        n_steps = views.shape[1]
        checks = torch.stack([evidence.dissent.abs(), evidence.usable], -1)
        sequels, in_last_cycle, checks = (views @ torch.cat([evidence.sequels, checks], -1)).split([3, 1, 2], -1)
        shape, key = (views[:, :, 0] @ torch.cat([evidence.shapes, keys], -1)).split([N_BINS, _KEY], -1)
        starts = (views[:, :, 1:].flatten(1, 2) @ evidence.shapes[..., :1]).reshape(-1, n_steps, N_VIEWS - 1)
        # Further views count as departures from the first, so that a regular series has small terms but for three.
        is_departure = views.new_tensor([0, 1, *[0 if reader.layout.year else 1] * (N_VIEWS - 2)])
        horizons = reader.horizons[:, None]
        terms = [
            (sequels - sequels[:, :, :1] * is_departure[:, None]).flatten(2),
            shape[..., :1] * is_departure[1:] - starts,
            (evidence.course[:, None] - shape) * evidence.course_seen[:, None],
            (evidence.in_last_cycle[..., None] - in_last_cycle[:, :, 0]) * evidence.in_last_cycle_seen[..., None],
            evidence.usual[:, None].expand(-1, n_steps, -1),
            evidence.slopes[:, None] * (horizons + (reader.layout.long - 1) / 2),
            moves[..., None] * pad(horizons / max(reader.layout.long, 4), (1, 0), value=1.0),
        ]
        joined = torch.cat(terms, -1)
        softened = joined * (1 + joined.square() / 9).rsqrt()
        facts = torch.cat([softened, evidence.step_facts, checks.flatten(2), key], -1)
        hidden = self.step_hidden(self.step_in(facts) + for_steps)
        return joined, self.descriptors(relu(hidden))
