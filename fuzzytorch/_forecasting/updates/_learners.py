"""How each kind of net takes in further samples. The net is changed in place, or replaced."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch._forecasting.predictors import LagPredictor, Predictor
from fuzzytorch._forecasting.updates._correction import corrected, fadings
from fuzzytorch._inputs.samples import Problem, Windows, some_of
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.nets import EvolvingNet, NFISiSNet, TSKNet
from fuzzytorch.optim import RecursiveLeastSquares

Sums = dict[str, Tensor]

# An evolving system's rules come and go, so their shares are measured again, on this many of the latest samples.
_SAMPLES_FOR_SHARES = 500


def _samples(predictor: LagPredictor, windows: Windows, origins: np.ndarray) -> Iterator[tuple[Tensor, Tensor]]:
    for chunk in windows.chunks(origins):
        some = origins[chunk]
        wild = windows.is_wild.take(predictor.window.target_ticks(some), mode="clip")
        y = predictor.scaling.targets(windows.as_targets(np.where(wild, np.nan, windows.actual(some)), some))
        yield torch.from_numpy(predictor.scaling.inputs(windows.inputs(some))), torch.from_numpy(y)


class Learner:
    """How one kind of net learns from further samples."""

    def __init__(self, settings: RunSettings) -> None:
        self.arguments = settings.model.arguments

    def first_sums(self, predictor: Any, problem: Problem) -> Sums:
        """The state that the first update starts from, given the ``problem`` that the net was trained on."""
        return {}

    def learn(self, predictor: Any, sums: Sums, windows: Windows, origins: np.ndarray) -> Predictor:
        """Learn from these origins, replace the entries of ``sums``, and return the predictor to use from now on.

        The origins come in time order, and all their steps have passed.
        """
        raise NotImplementedError


class _Evolving(Learner):
    """An evolving system goes on with its one pass over the samples."""

    def first_sums(self, predictor: LagPredictor, problem: Problem) -> Sums:
        return {"inputs": torch.from_numpy(problem.inputs(some_of(problem.origins["training"], _SAMPLES_FOR_SHARES)))}

    def learn(self, predictor: LagPredictor, sums: Sums, windows: Windows, origins: np.ndarray) -> Predictor:
        assert isinstance(predictor.net, EvolvingNet)
        system = predictor.net._system()
        for x, y in _samples(predictor, windows, origins):
            system.learn(x.numpy(), y.numpy())
            sums["inputs"] = torch.cat([sums["inputs"], x])[-_SAMPLES_FOR_SHARES:].clone()
        net = EvolvingNet._of(system, len(predictor.window.horizon)).eval()
        return replace(predictor, net=net, shares=[net.rule_weights(sums["inputs"])[0].mean(0).tolist()])


class _NTSK(Learner):
    """NTSK goes on with the recursive least squares of its conclusions. Its conditions stay."""

    def _filter(self, predictor: LagPredictor, sums: Sums) -> RecursiveLeastSquares:
        weighted = self.arguments["adaptive_filter"] == "wRLS"
        window = predictor.window
        # The filter scales its inputs by an example. Ours are scaled already, and this example leaves them so.
        like = torch.tensor([[-1.0], [1.0]], dtype=torch.float64).expand(-1, len(window.inputs))
        recursion = RecursiveLeastSquares(
            like,
            n_models=predictor.net.n_rules if weighted else 1,
            intercept=like.new_zeros(len(window.horizon)),
            omega=self.arguments["omega"],
            forgetting=1.0 if weighted else self.arguments["lambda1"],
        )
        if sums:
            recursion.gram = sums["gram"]
            recursion.moments = sums["moments"]
        return recursion

    def _take_in(self, predictor: LagPredictor, sums: Sums, samples: Iterator[tuple[Tensor, Tensor]]) -> Sums:
        recursion = self._filter(predictor, sums)
        weighted = self.arguments["adaptive_filter"] == "wRLS"
        for x, y in samples:
            recursion.update(x, y, predictor.net.rule_weights(x)[0] if weighted else None)
        return {"gram": recursion.gram, "moments": recursion.moments}

    def first_sums(self, predictor: LagPredictor, problem: Problem) -> Sums:
        origins = problem.origins["training"]
        chunks = (origins[chunk] for chunk in problem.windows.chunks(origins))
        samples = ((torch.from_numpy(problem.inputs(one)), torch.from_numpy(problem.targets(one))) for one in chunks)
        return self._take_in(predictor, {}, samples)

    def learn(self, predictor: LagPredictor, sums: Sums, windows: Windows, origins: np.ndarray) -> Predictor:
        assert isinstance(predictor.net, NFISiSNet)
        before = self._filter(predictor, sums).solve()
        sums |= self._take_in(predictor, sums, _samples(predictor, windows, origins))
        after = self._filter(predictor, sums).solve()
        # The change is added, so that what fine-tuning did is kept.
        consequent: Any = predictor.net._members[0].consequent
        consequent.weight += after[0] - before[0]
        consequent.bias += after[1] - before[1]
        return predictor


def _with_slopes(net: TSKNet) -> TSKNet:
    """Where persistence won, the one rule concludes a constant. It gets slopes of zero, which can then be learnt."""
    if net.arguments["consequent"] == "linear":
        return net
    with torch.random.fork_rng(devices=[]):
        arguments: dict[str, Any] = net.arguments | {"consequent": "linear"}
        sloped = TSKNet(**arguments).double().eval()
    sloped.load_state_dict(net.state_dict(), strict=False)
    sloped.system.consequent.weight.zero_()
    return sloped


class _LeastSquaresRules(Learner):
    """The default model where its search for lags won. Each step has a correction, which all rules share."""

    def learn(self, predictor: LagPredictor, sums: Sums, windows: Windows, origins: np.ndarray) -> Predictor:
        assert isinstance(predictor.net, TSKNet)
        predictor = replace(predictor, net=_with_slopes(predictor.net))
        consequent: Any = predictor.net.get_submodule("system.consequent")
        for chunk, (x, y) in zip(windows.chunks(origins), _samples(predictor, windows, origins), strict=True):
            errors = (y - predictor.net(x)).T
            design = pad(x, (0, 1), value=1.0)
            weights, faded = fadings(windows.panel.stamps[origins[chunk]])
            change = corrected(sums, design.expand(len(errors), -1, -1), errors, weights.expand_as(errors), faded)
            consequent.weight += change[:, :-1]
            consequent.bias += change[:, -1]
        return predictor


class _BandAlone(Learner):
    """The default model on raw windows, which follows a change through its window. Only its band learns.

    A correction to its rules from the latest errors did more harm than good.
    """

    def learn(self, predictor: Predictor, sums: Sums, windows: Windows, origins: np.ndarray) -> Predictor:
        return predictor


def learner_for(settings: RunSettings, predictor: Predictor) -> Learner:
    kinds = {EvolvingNet: _Evolving, NFISiSNet: _NTSK, TSKNet: _LeastSquaresRules}
    return kinds.get(type(predictor.net), _BandAlone)(settings)
