"""Gaussian log firing, forward and backward in float32, beside the same sum by broadcasting."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.utils.benchmark import Timer

from fuzzytorch.functional import gaussian_log_firing

Firing = Callable[[Tensor, Tensor, Tensor], Tensor]


def broadcasting(x: Tensor, centers: Tensor, widths: Tensor) -> Tensor:
    return -0.5 * ((x[:, None] - centers) / widths).square().sum(-1)


def seconds(firing: Firing, arguments: tuple[Tensor, Tensor, Tensor]) -> float:
    names = {"firing": firing, "arguments": arguments, "upstream": torch.randn_like(firing(*arguments))}
    return Timer("firing(*arguments).backward(upstream)", globals=names).blocked_autorange(min_run_time=3).median


if __name__ == "__main__":
    print("| Rows x inputs, rules | Times faster than broadcasting |\n|---|---|")
    for rows, features, rules in [(1024, 16, 32), (4096, 128, 128)]:
        centers, widths = torch.randn(rules, features), 1 + torch.rand(rules, features)
        arguments = torch.randn(rows, features), centers.requires_grad_(), widths.requires_grad_()
        torch.testing.assert_close(gaussian_log_firing(*arguments), broadcasting(*arguments), rtol=1e-4, atol=1e-4)
        ratio = seconds(broadcasting, arguments) / seconds(gaussian_log_firing, arguments)
        print(f"| {rows} x {features}, {rules} | {ratio:.1f} |")
