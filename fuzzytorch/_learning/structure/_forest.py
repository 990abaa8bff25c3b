"""The random forest of RF-NTSK, fitted by scikit-learn and kept as tensors."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from fuzzytorch.functional import fill_from_row, has_missing

# Bounds the model file. It does not bind below some 1,600 rows.
_MOST_LEAVES = 1024


def _observed_node_means(forest: Any, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """For each tree, each node's mean ``[nodes, steps]`` of the observed targets that the tree drew. A node with none
    for a step takes its parent's mean."""
    found = []
    observed = ~np.isnan(y)
    y = np.nan_to_num(y)
    x = x.astype(np.float32)
    for estimator, drawn in zip(forest.estimators_, forest.estimators_samples_, strict=True):
        tree = estimator.tree_
        paths = estimator.decision_path(x[drawn]).T
        counts = paths @ observed[drawn].astype(float)
        means = paths @ y[drawn] / counts.clip(min=1)
        nodes = np.zeros(1, dtype=int)
        while len(nodes):
            parents = nodes[tree.children_left[nodes] >= 0]
            children = np.stack([tree.children_left[parents], tree.children_right[parents]])
            means[children] = np.where(counts[children] > 0, means[children], means[parents])
            nodes = children.ravel()
        found.append(means)
    return found


def fit_forest(x: Tensor, y: Tensor, seed: int, sample_weight: Tensor | None = None) -> dict[str, Any]:
    """scikit-learn's random forest, as the arguments of ``forest_mean``.

    It cannot skip a missing target, so the splits are chosen on filled ones. The leaves average observed ones only.
    """
    from sklearn import config_context
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(max_leaf_nodes=_MOST_LEAVES, random_state=seed % 2**32)
    # Checking each tree's arguments again is a good share of the time on small tables.
    with config_context(skip_parameter_validation=True):
        weights = None if sample_weight is None else sample_weight.cpu().numpy()
        forest.fit(x.cpu().numpy(), fill_from_row(y).squeeze(1).cpu().numpy(), weights)
    trees = [estimator.tree_ for estimator in forest.estimators_]
    values = [tree.value[..., 0] for tree in trees]
    if has_missing(y):
        values = _observed_node_means(forest, x.cpu().numpy(), y.cpu().numpy())
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    splits = []
    for root, tree in zip(roots, trees, strict=True):
        leaf = tree.children_left < 0
        nodes = np.arange(tree.node_count)
        children = [root + np.where(leaf, nodes, side) for side in (tree.children_left, tree.children_right)]
        splits.append(np.column_stack([np.where(leaf, 0, tree.feature), *children]))
    return {
        "roots": torch.tensor(roots, device=x.device),
        "splits": torch.tensor(np.concatenate(splits), dtype=torch.int32, device=x.device),
        "thresholds": x.new_tensor(np.concatenate([tree.threshold for tree in trees])),
        "values": x.new_tensor(np.concatenate(values)),
        "depth": max(int(tree.max_depth) for tree in trees),
    }
