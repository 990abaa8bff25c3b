"""A rule base as plain values, keyed by the names of descriptors and terms so that it fits any window."""

from typing import Any

import torch

from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import WindowRulesNet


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
