"""What a scaled window says before anything is learnt: its own recent course, and that of each analogue."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch.functional import autocorrelation, changes, mean_of
from fuzzytorch.nets._baseline._layout import N_BINS, Layout
from fuzzytorch.nets._baseline._scaling import Scaled

N_WINDOW_FACTS = 2 * N_BINS + 49
N_ANALOGUE_FACTS = N_BINS + 21
N_STEP_FACTS = 12
_COMPARED_ROWS = 24
# Days from 1970-01-01 to the first leap day after it, and from one leap day to the next.
_FIRST_LEAP_DAY = 789
_LEAP_CYCLE = 1461


def squashed(values: Tensor) -> Tensor:
    """Small values as they are, and large ones by their logarithm."""
    return values.sign() * (values.abs() + 1).log()


def _at(values: Tensor, ages: Tensor) -> Tensor:
    """``values [rows, ages]`` at ``ages`` of any shape, as ``[rows, *ages.shape]``."""
    return values.index_select(1, ages.flatten()).unflatten(1, ages.shape)


def _consensus(values: Tensor, weights: Tensor) -> Tensor:
    """Nearly the weighted median along the last dimension, by two steps of Weiszfeld's method from the mean."""
    center = mean_of(values, weights)
    for _ in range(2):
        center = mean_of(values, weights / ((values - center).abs() + 0.3))
    return center


class _Means:
    """Means of a window over stretches of ages, from its running sums."""

    def __init__(self, scaled: Scaled) -> None:
        self.sums = pad(scaled.values.cumsum(-1), (1, 0))
        self.counts = pad(scaled.seen.cumsum(-1), (1, 0))
        #: The age of the oldest value, plus one.
        self.length = (self.counts < self.counts[:, -1:]).sum(-1, keepdim=True)

    def binned(self, edges: Tensor) -> tuple[Tensor, Tensor]:
        """The means between neighbouring ``edges [..., bins + 1]``, and 1 for each bin that holds a value."""
        sums = _at(self.sums, edges)
        counts = _at(self.counts, edges)
        counts = counts[..., 1:] - counts[..., :-1]
        return (sums[..., 1:] - sums[..., :-1]) / counts.clamp_min(1), counts.clamp_max(1)

    def moving(self, ages: Tensor, span: int) -> Tensor:
        """The means of ``span`` rows from these ages back. Near an end of the series, its first or last are used."""
        first = torch.minimum(ages.reshape(1, -1), self.length - span).clamp_min(0)
        last = first + span
        counts = self.counts.gather(1, last) - self.counts.gather(1, first)
        sums = self.sums.gather(1, last) - self.sums.gather(1, first)
        return (sums / counts.clamp_min(1)).unflatten(1, ages.shape)


@dataclass(frozen=True)
class Evidence:
    """All in the units of the scaled window. *Facts* are inputs of the encoder; the rest become terms.

    Attributes:
        level: The mean of the latest cycle, ``[rows, 1]``.
        course: The recent bins less the level, and ``course_seen`` whether each holds a value, ``[rows, bins]``.
        slopes: Of the level, per row, ``[rows, 5]``.
        usual: Longer means less the level, ``[rows, 2]``.
        shapes: Each analogue's ``course``, ``[rows, analogues, bins]``.
        sequels: What each analogue has for each step, ``[rows, steps, analogues, 4]``: the fast, the slow and the
            lasting part of its change from its own level, and its ``in_last_cycle``.
        usable: 1 where a sequel exists, ``[rows, steps, analogues]``.
        dissent: How far a sequel is from those of the other analogues, squashed, ``[rows, steps, analogues]``.
        in_last_cycle: The value at the step's place in the latest short cycle, less the level, and
            ``in_last_cycle_seen`` whether there is one, ``[rows, steps]``.
        modest: The mean at the step's place in the recent cycles, or the latest level if less, ``[rows, steps]``.
        described: The descriptors that the rules test, except the step, ``[rows, 5]``.
    """

    level: Tensor
    course: Tensor
    course_seen: Tensor
    slopes: Tensor
    usual: Tensor
    shapes: Tensor
    sequels: Tensor
    usable: Tensor
    dissent: Tensor
    in_last_cycle: Tensor
    in_last_cycle_seen: Tensor
    modest: Tensor
    described: Tensor
    window_facts: Tensor
    analogue_facts: Tensor
    step_facts: Tensor


class Reader(nn.Module):
    """Gathers the :class:`Evidence` from scaled windows. It holds the layout's indices, and nothing that is learnt."""

    steps: Tensor
    lags: Tensor
    ages: Tensor
    last_cycle_ages: Tensor
    past_edges: Tensor
    future_edges: Tensor
    compared_ages: Tensor
    slope_lags: Tensor
    leap_days: Tensor
    is_yearly: Tensor
    votes: Tensor
    traits: Tensor
    analogue_traits: Tensor
    step_traits: Tensor
    horizons: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout = layout
        analogues = layout.analogues
        steps = torch.tensor(layout.steps)
        lags = torch.tensor([one.lag for one in analogues])
        with_present = pad(lags, (1, 0))[:, None]
        cycle = max(layout.short, 8)
        compared = torch.arange(0, cycle, math.ceil(cycle / _COMPARED_ROWS))
        # Beyond the steps that the net has learnt from, the rules stay as they are there, and trends level off.
        farthest = max(24, 16 * min(layout.short, 7), 2 * layout.long)
        ahead = steps.clamp_max(farthest).float()
        angles = 2 * math.pi * steps / layout.short
        beyond = (steps - ahead) / farthest
        buffers = {
            "steps": steps,
            "lags": lags,
            "ages": torch.tensor([layout.ages(one) for one in analogues]).T.contiguous(),
            "last_cycle_ages": -steps % layout.short,
            "past_edges": with_present + torch.tensor(layout.past_edges),
            "future_edges": (lags[:, None] - torch.tensor(layout.future_edges[::-1])).clamp_min(0),
            "compared_ages": with_present + compared,
            "slope_lags": torch.tensor(layout.slope_lags),
            "leap_days": torch.tensor([-1.0 if one.leap_days is None else one.leap_days for one in analogues]),
            "is_yearly": torch.tensor([float(one.years > 0) for one in analogues]),
            "votes": torch.tensor([1.0 if one.in_phase and not one.years else 0.02 for one in analogues]),
            "traits": torch.tensor(layout.traits),
            "analogue_traits": torch.tensor([self._traits_of(index) for index in range(len(analogues))]),
            "step_traits": torch.stack(
                [
                    ahead.log() / 2,
                    (ahead / layout.short).log() / 2,
                    1 / ahead,
                    (-ahead / 4).exp(),
                    angles.cos(),
                    angles.sin(),
                    (ahead > layout.short).float(),
                ],
                -1,
            ),
            "horizons": ahead + farthest * beyond / (1 + beyond / 4),
        }
        for name, values in buffers.items():
            self.register_buffer(name, values, persistent=False)

    def _traits_of(self, index: int) -> list[float]:
        layout = self.layout
        one = layout.analogues[index]
        cycles = one.years or one.lag / layout.short
        turn = math.sin(2 * math.pi * one.lag / layout.long)
        same_date = one.leap_days is not None
        return [math.log(cycles), 1 / cycles, float(one.in_phase), float(one.years > 0), float(same_date), turn]

    def _on_the_date(self, dates: Tensor) -> Tensor:
        """``[rows, steps, analogues]``: 0 where an analogue misses its date because of leap days, and otherwise 1."""
        days = dates[..., None] - _FIRST_LEAP_DAY + 0.5
        between = (days / _LEAP_CYCLE).floor() - ((days - self.lags) / _LEAP_CYCLE).floor()
        return ((self.leap_days < 0) | (between == self.leap_days)).to(self.votes.dtype)

    def _sequels(self, scaled: Scaled, means: _Means, levels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The analogues' values ``[rows, steps, analogues]``, where they exist, and ``Evidence.sequels``."""
        layout = self.layout
        ages = self.ages.clamp_min(0)
        values = _at(scaled.values, ages)
        usable = _at(scaled.seen, ages) * (self.ages >= 0)
        narrow, wide = (means.moving(ages - span // 2, span) for span in layout.spans)
        fast = values - narrow
        if layout.year:
            # In an earlier year the date has another weekday, so it is set against the same weekday on either side.
            around = torch.stack([ages - layout.long, ages + layout.long], -1).clamp(0, layout.n_rows - 1)
            seen = _at(scaled.seen, around).sum(-1)
            event = (values * seen - _at(scaled.values, around).sum(-1)) / seen.clamp_min(1)
            fast = torch.where(self.is_yearly > 0, event, fast)
        before = (self.last_cycle_ages[:, None] + self.lags).clamp_max(layout.n_rows - 1)
        in_last_cycle = (_at(scaled.values, before) - levels[:, None]) * _at(scaled.seen, before)
        return values, usable, torch.stack([fast, narrow - wide, wide - levels[:, None], in_last_cycle], -1)

    def _likeness(self, scaled: Scaled) -> Tensor:
        """``[rows, analogues, 3]``: how the latest rows differ from those before each analogue, row by row."""
        values = _at(scaled.values, self.compared_ages)
        seen = _at(scaled.seen, self.compared_ages)
        both = seen[:, :1] * seen[:, 1:]
        gaps = values[:, :1] - values[:, 1:]
        distance = mean_of((gaps - mean_of(gaps, both)).abs(), both)
        swing = mean_of((values - mean_of(values, seen)).abs(), seen)
        ratio = ((swing[:, 1:] + 0.1) / (swing[:, :1] + 0.1)).log()
        return torch.cat([(distance + 0.1).log(), ratio, both.mean(-1, keepdim=True)], -1)

    def _statistics(self, scaled: Scaled) -> Tensor:
        """``[rows, 24]``: how the recent rows move from one to the next, and from each season to the next."""
        layout = self.layout
        values = scaled.values[:, : layout.n_recent]
        seen = scaled.seen[:, : layout.n_recent]
        found = []
        for lag in (1, max(layout.short, 2), layout.long if layout.long > layout.short else max(layout.long // 2, 3)):
            change, both = changes(values, seen, lag)
            size = change.abs()
            drift = mean_of(change, both)
            centred = (change - drift) * both
            latest = max(layout.short, 4)
            sizes = [mean_of(size, both), mean_of(size[:, :latest], both[:, :latest]), size.amax(-1, keepdim=True)]
            found += [(torch.cat(sizes, -1) + 0.1).log(), squashed(drift), mean_of(change.sign(), both)]
            found += [2 * mean_of((size == 0).to(size.dtype), both)]
            found += [2 * autocorrelation(centred, one) for one in (1, max(layout.short // (1 + (lag > 1)), 2))]
        return torch.cat(found, -1)

    def forward(self, scaled: Scaled, dates: Tensor | None) -> Evidence:
        layout = self.layout
        means = _Means(scaled)
        levels = means.moving(pad(self.lags, (1, 0)), layout.long)
        level = levels[:, :1]
        bins, bins_seen = means.binned(self.past_edges)
        shapes = (bins - levels[..., None]) * bins_seen
        course = shapes[:, 0]
        distances = torch.minimum(self.slope_lags, means.length - layout.long).clamp_min(1)
        slopes = (level - means.moving(self.slope_lags, layout.long)) / distances
        stops = [layout.n_recent, layout.n_rows]
        usual = (means.sums[:, stops] / means.counts[:, stops].clamp_min(1)) - level

        values, usable, sequels = self._sequels(scaled, means, levels[:, 1:])
        if dates is not None:
            usable = usable * self._on_the_date(dates)
        votes = usable * self.votes
        moved = values - levels[:, None, 1:]
        agreed = _consensus(moved, votes)
        dissent = moved - agreed
        in_last_cycle_seen = _at(scaled.seen, self.last_cycle_ages)
        in_last_cycle = (_at(scaled.values, self.last_cycle_ages) - level) * in_last_cycle_seen
        step_facts = [
            squashed(agreed),
            squashed(mean_of(values, votes)),
            (mean_of(dissent.abs(), votes) + 0.1).log(),
            (votes.sum(-1, keepdim=True) + 0.5).log(),
            squashed(in_last_cycle)[..., None],
            self.step_traits.expand(values.shape[0], -1, -1),
        ]

        ahead, ahead_seen = means.binned(self.future_edges)
        ahead = (ahead - levels[:, 1:, None]).transpose(1, 2)
        ahead_seen = ahead_seen.transpose(1, 2)
        unusual = ((ahead - _consensus(ahead, ahead_seen * self.votes)) * ahead_seen).transpose(1, 2)
        gaps = (course[:, None] - shapes[:, 1:]) * bins_seen[:, :1] * bins_seen[:, 1:]
        risen = (level - levels[:, 1:])[..., None]
        last_gap = gaps[..., :3].mean(-1, keepdim=True) + risen
        sizes = [one.abs().mean(-1, keepdim=True) for one in (gaps, unusual, risen, last_gap)]
        analogue_facts = [
            squashed(torch.cat([gaps, unusual, risen, last_gap, *sizes], -1)),
            self._likeness(scaled),
            bins_seen[:, 1:].mean(-1, keepdim=True),
            self.analogue_traits.expand(values.shape[0], -1, -1),
        ]

        usual_shape = mean_of(shapes[:, 1:].transpose(1, 2), bins_seen[:, 1:].transpose(1, 2) * self.votes)[..., 0]
        described = torch.cat(
            [
                ((scaled.step_change + 0.05) / (scaled.cycle_change + 0.05)).log(),
                squashed(slopes[:, 3:4] * layout.long),
                (scaled.unit.clamp_min(1e-3).log() + 3) / 1.5,
                3 * scaled.zeros,
                ((means.counts[:, -1:].clamp_min(1) / layout.long).log() - 2) / 1.5,
            ],
            -1,
        )
        extremes = [scaled.values.amin(-1, keepdim=True), scaled.values.amax(-1, keepdim=True)]
        departures = (course - usual_shape) * bins_seen[:, 0]
        window_facts = [
            squashed(torch.cat([course, departures, slopes * layout.long, usual, level, *extremes], -1)),
            described,
            self._statistics(scaled),
            (scaled.lowest < 0).to(level.dtype),
            self.traits.expand(values.shape[0], -1),
        ]
        return Evidence(
            level=level,
            course=course,
            course_seen=bins_seen[:, 0],
            slopes=slopes,
            usual=usual,
            shapes=shapes[:, 1:],
            sequels=sequels,
            usable=usable,
            dissent=squashed(dissent),
            in_last_cycle=in_last_cycle,
            in_last_cycle_seen=in_last_cycle_seen,
            modest=torch.minimum(
                mean_of(values, usable * (self.votes == 1))[..., 0], means.moving(self.lags[:1] * 0, layout.short)
            ),
            described=described,
            window_facts=torch.cat(window_facts, -1),
            analogue_facts=torch.cat(analogue_facts, -1),
            step_facts=torch.cat(step_facts, -1),
        )
