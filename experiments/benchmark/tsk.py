"""``TSK`` and ``IT2TSK``, forward and backward in float32, beside two packages and the bare matrix products."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from experiments.peers import environment


def _rules(features: int, rules: int) -> list[Any]:
    """Centers, widths and slopes ``[rules, features]``, and intercepts."""
    import torch

    rng = np.random.default_rng(0)
    shape = (rules, features)
    widths = features**0.5 * rng.uniform(0.7, 1.3, shape)
    arrays = rng.normal(size=shape), widths, rng.normal(size=shape), rng.normal(size=rules)
    return [torch.tensor(one, dtype=torch.float32) for one in arrays]


def _step(layer: Any, rows: int, features: int) -> Work:
    import torch

    x = torch.tensor(np.random.default_rng(1).normal(size=(rows, features))).float()
    parameters = list(layer.parameters())
    upstream = torch.ones_like(layer(x[:2])[:1]).expand(rows, -1).contiguous()

    def work() -> Any:
        for parameter in parameters:
            parameter.grad = None
        y = layer(x)
        y.backward(upstream)
        return y.detach()

    return work


def ours(rows: int, features: int, rules: int, kind: str = "TSK", keep_prob: float = 1.0) -> Work:
    from fuzzytorch import layers

    layer = getattr(layers, kind)(features, 1, rules, keep_prob=keep_prob)
    centers, widths, slopes, intercepts = _rules(features, rules)
    layer.antecedent.sets.place(centers, widths)
    layer.consequent.weight.data = slopes[:, None]
    layer.consequent.bias.data = intercepts[:, None]
    return _step(layer, rows, features)


def pytsk(rows: int, features: int, rules: int) -> Work:
    import torch
    from pytsk.gradient_descent.antecedent import AntecedentGMF
    from pytsk.gradient_descent.tsk import TSK

    centers, widths, slopes, intercepts = _rules(features, rules)
    layer = TSK(features, 1, rules, AntecedentGMF(features, rules, init_center=centers.T.contiguous().numpy()))
    layer.antecedent.sigma.data = widths.T.contiguous()
    layer.cons.weight.data = torch.cat([slopes.flatten(), intercepts])[None]
    layer.cons.bias.data = torch.zeros(1)
    return _step(layer, rows, features)


def highfis(rows: int, features: int, rules: int) -> Work:
    from highfis.memberships import GaussianMF
    from highfis.models import TSKRegressorModel

    centers, widths, slopes, intercepts = _rules(features, rules)
    sets = {f"x{j}": list(map(GaussianMF, centers[:, j].tolist(), widths[:, j].tolist())) for j in range(features)}
    layer = TSKRegressorModel(sets, rule_base="coco")
    layer.consequent_layer.weight.data = slopes
    layer.consequent_layer.bias.data = intercepts
    return _step(layer, rows, features)


def products(rows: int, features: int, rules: int) -> Work:
    """Two for the firing and one for the conclusions, and as many for their gradients, in float32."""
    import torch

    x = torch.randn(rows, features)
    weights = torch.randn(rules, features)
    upstream = torch.randn(rows, rules)

    def work() -> float:
        for _ in range(3):
            x @ weights.T, upstream.T @ x
        return 0.0

    return work


def drop_rule_results() -> Iterator[Result]:
    for kind in ("TSK", "IT2TSK"):
        for rows, features, rules in ((1024, 16, 32), (4096, 128, 128)):
            sides = [Side(ours, own={"keep_prob": 0.5}), Side(ours)]
            dropping, plain = measure(sides, 21, rows=rows, features=features, rules=rules, kind=kind)
            work = f"`{kind}` with DropRule, {rows} x {features}, {rules} rules"
            yield Result.time(work, "Without it", dropping, plain)


def results() -> Iterator[Result]:
    same_torch = f"torch=={version('torch').split('+')[0]}"
    peers = {
        "scikit-pytsk 0.0.6": Side(pytsk, environment("scikit-pytsk==0.0.6", same_torch)),
        "highfis 0.36.0": Side(highfis, environment("highfis==0.36.0", same_torch)),
    }
    for rows, features, rules in ((1024, 16, 32), (4096, 128, 128)):
        sides = [Side(ours), Side(ours, own={"kind": "IT2TSK"}), Side(products), *peers.values()]
        large = rows > 1024
        tsk, it2, bare, *others = measure(
            sides, 5 if large else 41, rows=rows, features=features, rules=rules, warm_rows=8
        )
        size = f"{rows} x {features}, {rules} rules"
        for name, peer in zip(peers, others, strict=True):
            check_agreement(tsk, peer, 1e-4)
            yield Result.time(f"`TSK`, {size}", name, tsk, peer)
            if large:
                yield Result.memory(name, tsk, peer)
        if large:
            yield Result.time(f"`TSK`, {size}", "Its six matrix products", tsk, bare)
        yield Result.time(f"`IT2TSK` with BMM, {size}", "Our `TSK`", it2, tsk)
    yield from drop_rule_results()
