"""Exact type reduction of 10,000 rows of 32 rules in float64, beside two packages."""

from collections.abc import Iterator

import numpy as np

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from experiments.peers import environment

ROWS = 10_000
RULES = 32


def _intervals() -> np.ndarray:
    """For each row and rule: the left and right conclusion, and the lower and upper firing."""
    return np.sort(np.random.default_rng(0).random((ROWS, RULES, 2, 2)), -1).reshape(ROWS, RULES, 4)


def our_reduction() -> Work:
    import torch

    from fuzzytorch.functional import karnik_mendel

    left, right, lower, upper = torch.from_numpy(_intervals()).permute(2, 0, 1).contiguous()
    return lambda: torch.stack(karnik_mendel(lower, upper, left, right), -1)


def pyit2fls() -> Work:
    from pyit2fls import EIASC_algorithm

    intervals = _intervals()
    return lambda: [EIASC_algorithm(row) for row in intervals]


def _system() -> tuple[np.ndarray, ...]:
    """Rows of two inputs, each rule's centers and upper widths, and its fixed conclusion."""
    rng = np.random.default_rng(0)
    return rng.random((ROWS, 2)), rng.random((RULES, 2)), rng.uniform(0.2, 0.4, (RULES, 2)), rng.random(RULES)


def our_system() -> Work:
    import torch

    from fuzzytorch.functional import karnik_mendel
    from fuzzytorch.layers import IntervalAntecedent

    x, centers, widths, conclusions = map(torch.from_numpy, _system())
    antecedent = IntervalAntecedent(2, RULES, dtype=torch.float64).requires_grad_(False)
    antecedent.sets.place(centers, widths)

    def work() -> torch.Tensor:
        lower, upper = antecedent(x)
        left, right = karnik_mendel(lower.exp(), upper.exp(), conclusions, conclusions)
        return (left + right) / 2

    return work


def ferrifuzz() -> Work:
    import ferrifuzz as ff

    x, centers, widths, conclusions = _system()
    system = ff.FuzzySystem(and_method="product", type_reduction="cos")
    for j, name in enumerate("ab"):
        variable = ff.Variable(name, 0, 1)
        for rule, (center, width) in enumerate(zip(centers[:, j], widths[:, j], strict=True)):
            variable[f"s{rule}"] = ff.mf.it2(ff.mf.gaussian(center, width), ff.mf.gaussian(center, 0.7 * width))
        system.add_input(variable)
    output = ff.Variable("y", 0, 1)
    for rule, value in enumerate(conclusions):
        output[f"s{rule}"] = ff.mf.singleton(value)
    system.add_output(output)
    for rule in range(RULES):
        system += f"IF a IS s{rule} AND b IS s{rule} THEN y IS s{rule}"
    columns = {"a": x[:, 0].copy(), "b": x[:, 1].copy()}
    return lambda: system.compute_batch(columns)["y"]


def results() -> Iterator[Result]:
    ours, theirs = measure([Side(our_reduction), Side(pyit2fls, environment("pyit2fls==0.9.0"))])
    check_agreement(ours, theirs, 1e-12)
    yield Result.time("Karnik-Mendel, 10,000 x 32", "pyit2fls 0.9.0, EIASC", ours, theirs)
    ours, theirs = measure([Side(our_system), Side(ferrifuzz, environment("ferrifuzz==0.2.1", "numpy"))])
    check_agreement(ours, theirs, 1e-8)
    work = "The same from two inputs, with fixed conclusions"
    yield Result.time(work, "ferrifuzz 0.2.1, centre of sets", ours, theirs)
