"""A rule base as plain values, keyed by the names of descriptors and terms so that it fits any window."""

from typing import Any

import torch
from torch import Tensor

from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import WindowRulesNet


def _rounded(values: Tensor) -> Any:
    return values.detach().double().round(decimals=5).tolist()


def pack(net: WindowRulesNet, shares: Tensor) -> dict[str, Any]:
    """The net as the content of a base's JSON file. Its rules are listed by their mean ``shares``, largest first."""
    order = shares.argsort(descending=True)
    sets = net.antecedent.sets
    keys = [label.key for label in net.descriptor_labels]
    rules = [
        {
            "share": _rounded(shares[rule]),
            "log_weight": _rounded(net.weighting.raw_weights[rule]),
            "conditions": {
                keys[index]: _rounded(torch.stack([sets.centers[rule, index], sets.widths[rule, index]]))
                for index in net.antecedent.tested[rule].nonzero()[:, 0].tolist()
            },
            "band": _rounded(net.band.by_rule[..., rule] + net.band.shared[..., 0]),
        }
        for rule in order.tolist()
    ]
    return {
        "feature_set": net.arguments["feature_set"],
        "rules": rules,
        "descriptors": {
            key: {"units": _rounded(net.descriptor_units[:, index]), "band": _rounded(net.band.weight[:, index])}
            for index, key in enumerate(keys)
        },
        "terms": {
            label.key: _rounded(net.consequent.weight[:, order, index]) for index, label in enumerate(net.term_labels)
        },
        "multiples": _rounded(net.band.multiples.mean(0)),
    }


@torch.no_grad()
def unpack(packed: dict[str, Any], spec: WindowSpec, n_rules: int) -> WindowRulesNet:
    """A net for ``spec`` with the first ``n_rules`` rules.

    A term that the base lacks keeps its prior coefficient. A descriptor that the window lacks is taken to be 0, as it
    was in training, and its fixed effect goes into the rules' weights and the band.
    """
    rules = packed["rules"][:n_rules]
    with torch.random.fork_rng(devices=[]):
        net = WindowRulesNet(spec.plain(), len(rules), feature_set=packed.get("feature_set", 1))
    for index, label in enumerate(net.term_labels):
        if label.key in packed["terms"]:
            net.consequent.weight[..., index] = torch.tensor(packed["terms"][label.key])[:, : len(rules)]
    net.band.multiples[:] = torch.tensor(packed["multiples"])
    net.band.by_rule[:] = torch.tensor([rule["band"] for rule in rules]).permute(1, 2, 0)
    net.band.shared.zero_()

    places = {label.key: index for index, label in enumerate(net.descriptor_labels)}
    absent = {}
    for key, descriptor in packed["descriptors"].items():
        units = torch.tensor(descriptor["units"])
        band = torch.tensor(descriptor["band"])
        if key in places:
            net.descriptor_units[:, places[key]] = units
            net.band.weight[:, places[key]] = band
            net.measured[places[key]] = True
        else:
            absent[key] = float((-units[0] / units[1]).clamp(-net.reach, net.reach))
            net.band.shared[0, :, 0] += band * absent[key]

    centers = torch.zeros_like(net.antecedent.tested)
    widths = torch.ones_like(net.antecedent.tested)
    for index, rule in enumerate(rules):
        log_weight = rule["log_weight"]
        for key, (center, width) in rule["conditions"].items():
            if key in absent:
                log_weight -= ((absent[key] - center) / width) ** 2 / 2
            else:
                place = index, places[key]
                centers[place] = center
                widths[place] = width
                net.antecedent.tested[place] = 1
        net.weighting.raw_weights[index] = log_weight
    net.antecedent.sets.place(centers, widths)
    return net.eval()
