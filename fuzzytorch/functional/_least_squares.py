"""Solving the rules' consequents by least squares, for given firing."""

import torch
from torch import Tensor

from fuzzytorch.functional._clustering import moments as column_moments
from fuzzytorch.functional._missing import grams_by_step, has_missing, has_target, observed_errors, zero_where_missing
from fuzzytorch.functional._precision import wide_dtype

# Elements of the design matrix held at a time, which bounds memory whatever the number of rows.
_CHUNK = 2**21

# The Gram matrices and the moments of normal_equations.
Equations = tuple[Tensor, Tensor]


def standardiser(x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The mean and scale of ``x [rows, in]``, and the matrix that turns slopes and (last) an intercept on
    standardised inputs into those on raw ones. Sums over raw prices would lose most of their digits."""
    mean, scale = column_moments(x)
    to_raw = torch.diag(torch.nn.functional.pad(1 / scale, (0, 1), value=1.0))
    to_raw[-1, :-1] = -mean / scale
    return mean, scale, to_raw


def normal_equations(firing: Tensor, x: Tensor, y: Tensor) -> Equations:
    """The sums that determine the least-squares fit of ``y`` by ``sum_r firing_r (w_r . x + b_r)``.

    A NaN in ``y`` leaves that row out for that output alone.

    Shape:
        ``firing`` is ``[rows, rules, 1 or out]``, ``x`` is ``[rows, in]``, ``y`` is ``[rows, out]``. With
        ``n = rules * (in + 1)``, returns ``[1, n, n]`` and ``[1, n, out]`` if the outputs share their firing and
        their rows, and otherwise ``[out, n, n]`` and ``[out, n, 1]``. With firing of its own, each output may also
        have inputs of its own, as ``[rows, out, in]``.
    """
    if not has_missing(y):
        return _sums(firing, x, y)
    if firing.shape[-1] == y.shape[1]:
        return _sums(zero_where_missing(firing, y[:, None]), x, zero_where_missing(y, y))
    kept = has_target(y)
    if not kept.all():
        return normal_equations(firing[kept], x[kept], y[kept])
    whole, moments = _sums(firing, x, zero_where_missing(y, y))
    grams = grams_by_step(whole[0], lambda rows: _sums(firing[rows], x[rows], y[rows, :0])[0][0], y)
    return grams, moments.transpose(0, 2)


def by_output(equations: Equations) -> Equations:
    """The same equations with a system for each output, if the outputs shared one."""
    gram, moments = equations
    return equations if len(gram) > 1 else (gram.expand(moments.shape[-1], -1, -1), moments.transpose(0, 2))


def add_equations(first: Equations, second: Equations) -> Equations:
    """The normal equations of two sets of rows together."""
    if len(first[0]) != len(second[0]):
        first = by_output(first)
        second = by_output(second)
    return first[0] + second[0], first[1] + second[1]


def _sums(firing: Tensor, x: Tensor, y: Tensor) -> Equations:
    wide = wide_dtype(x)
    firing = firing.to(wide).permute(2, 0, 1)
    x = torch.nn.functional.pad(x.to(wide), (0, 1), value=1.0)
    x = x[None] if x.ndim == 2 else x.transpose(0, 1)
    y = y.to(wide)[None] if len(firing) == 1 else y.to(wide).T[..., None]
    systems = len(firing)
    n = firing.shape[-1] * x.shape[-1]
    gram = x.new_zeros(systems, n, n)
    moments = x.new_zeros(systems, n, y.shape[-1])
    step = max(256, _CHUNK // (systems * n))
    for start in range(0, x.shape[1], step):
        rows = slice(start, start + step)
        design = (firing[:, rows, :, None] * x[:, rows, None, :]).flatten(-2)
        gram.baddbmm_(design.mT, design)
        moments.baddbmm_(design.mT, y[:, rows])
    return gram, moments


def solve_rules(
    gram: Tensor, moments: Tensor, n_rules: int, l2: float, shrinkage: float = 0.0, to_raw: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """Minimise the squared error of :func:`normal_equations` plus ``consequent_penalty``.

    If the sums are over standardised inputs, ``to_raw`` from :func:`standardiser` makes the penalty and the
    result those of the raw ones. Returns the slopes ``[rules, out, in]`` and the intercepts ``[rules, out]``.
    """
    terms = gram.shape[-1] // n_rules
    same_rule = torch.eye(n_rules, device=gram.device, dtype=gram.dtype)
    to_raw = torch.eye(terms, device=gram.device, dtype=gram.dtype) if to_raw is None else to_raw
    step = max(1, _CHUNK // gram.shape[-1] ** 2)
    solutions = []
    for part, targets in zip(gram.split(step), moments.split(step), strict=True):
        # A trace of ridge, in proportion to each column, settles collinear inputs and rules that never fire.
        scale = part.diagonal(dim1=-2, dim2=-1)
        ridge = torch.finfo(gram.dtype).eps * (1e3 * scale + scale.mean(-1, keepdim=True))
        # An output without any row has no scale. Its coefficients come out as zero.
        system = part + torch.diag_embed(ridge.masked_fill(ridge == 0, 1.0))
        if l2:
            system += torch.kron(l2 * same_rule, to_raw[:-1].T @ to_raw[:-1])
        if shrinkage:
            system += torch.kron(shrinkage * (same_rule - 1 / n_rules), to_raw.T @ to_raw)
        factor, failed = torch.linalg.cholesky_ex(system)
        solutions.append(
            torch.linalg.solve_ex(system, targets)[0] if failed.any() else torch.cholesky_solve(targets, factor)
        )
    coefficients = torch.cat(solutions).mT.reshape(-1, n_rules, terms).transpose(0, 1) @ to_raw.T
    return coefficients[..., :-1], coefficients[..., -1]


def minimum_norm(design: Tensor, y: Tensor, l2: float = 0.0) -> tuple[Tensor, Tensor]:
    """The smallest coefficients that minimise the squared error plus ``l2`` times their squares, and that error.

    It goes through QR and a small SVD, because normal equations lose half the digits of a rank-deficient design.
    A NaN in ``y`` leaves that row out for that output alone.
    """
    if has_missing(y):
        return _minimum_norm_by_output(design.to(wide_dtype(design)), y.to(wide_dtype(design)), l2)
    n = design.shape[-1]
    if not len(design):
        return design.new_zeros(n, y.shape[1]), design.new_zeros(())
    triangle = torch.linalg.qr(torch.cat([design, y], -1).to(wide_dtype(design)), mode="r").R
    u, singular, vh = torch.linalg.svd(triangle[:, :n], full_matrices=False)
    usable = singular > max(design.shape) * torch.finfo(singular.dtype).eps * singular[0]
    gains = torch.where(usable, singular / (singular.square() + l2), 0.0)
    coefficients = vh.T @ (gains[:, None] * (u.T @ triangle[:, n:]))
    return coefficients, (triangle[:, :n] @ coefficients - triangle[:, n:]).square().sum()


def _gram(design: Tensor) -> Tensor:
    return design.T @ design


def _minimum_norm_by_output(design: Tensor, y: Tensor, l2: float) -> tuple[Tensor, Tensor]:
    if l2 > torch.finfo(design.dtype).eps ** 0.5 * design.square().sum():
        # Such a penalty leaves normal equations digits enough, and they are much quicker than a QR for each output.
        design = design.contiguous()
        grams = grams_by_step(_gram(design), lambda rows: _gram(design[rows]), y)
        grams.diagonal(dim1=-2, dim2=-1).add_(l2)
        coefficients = torch.linalg.solve_ex(grams, (zero_where_missing(y, y).T @ design)[..., None])[0][..., 0].T
    else:
        columns = (minimum_norm(design[rows], y[rows, k, None], l2)[0] for k, rows in enumerate(~y.isnan().T))
        coefficients = torch.cat(list(columns), 1)
    return coefficients, observed_errors(design @ coefficients, y).square().sum()
