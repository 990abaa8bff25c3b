"""Finding the rule bases in a net."""

from itertools import takewhile

from torch import nn

from fuzzytorch._errors import InputError, unknown_choice
from fuzzytorch._learning.structure._fuzzy_layer import FuzzyLayer
from fuzzytorch.layers import Affine, CoAntecedent, Conditions, MamdaniConsequent, PerRule, Reducer, RuleSystem


def _shared_depth(name: str, other: str) -> int:
    pairs = zip(name.split("."), other.split("."), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _loose_parts(net: nn.Module) -> dict[str, nn.Module]:
    """The systems, and the parts that lie in no system or other part, in the order in which they were assigned."""
    found: dict[str, nn.Module] = {}
    within: set[nn.Module] = set()
    for name, module in net.named_modules():
        if module not in within and isinstance(module, RuleSystem | PerRule | CoAntecedent | Reducer):
            found[name] = module
            within.update(module.modules())
    return found


def _attach(name: str, part: nn.Module, layers: list[FuzzyLayer]) -> None:
    """Give the part to the nearest antecedent with as many rules, and among those to the first that lacks its like."""
    concludes = isinstance(part, Affine | MamdaniConsequent)

    def claim(layer: FuzzyLayer) -> tuple[int, bool]:
        return _shared_depth(name, layer.name), all(type(one) is not type(part) for one in layer._others)

    fitting = [one for one in layers if getattr(part, "n_rules", one.n_rules) == one.n_rules]
    chosen = max((one for one in fitting if not concludes or one.consequent is None), key=claim, default=None)
    if chosen and isinstance(part, Affine | MamdaniConsequent):
        chosen.consequent = part
    elif chosen:
        chosen._others.append(part)


def fuzzy_layers(net: nn.Module) -> list[FuzzyLayer]:
    """Return the rule bases in a net, in the order in which they were assigned.

    Each ``TSK`` and ``IT2TSK`` is one, and so is each other antecedent. A consequent, or a layer of rule weights or
    gates, goes with the nearest antecedent that has as many rules. Of several equally near, the first consequent goes
    with the first antecedent, and so on. A layer made of parts has the name of its antecedent.

    Example:
        >>> from fuzzytorch.layers import TSK
        >>> fuzzy_layers(nn.Sequential(nn.Linear(8, 2), TSK(2, 1, n_rules=3)))
        [FuzzyLayer('1', n_rules=3)]
    """
    parts = _loose_parts(net)
    layers = []
    for name, part in parts.items():
        if isinstance(part, RuleSystem):
            layers.append(FuzzyLayer(name, net, part.antecedent, part.consequent, part))
        elif isinstance(part, Conditions):
            layers.append(FuzzyLayer(name, net, part))
    of_parts = [one for one in layers if one._system is None]
    for name, part in parts.items():
        if not isinstance(part, RuleSystem | Conditions):
            _attach(name, part, of_parts)
    return layers


def is_called(name: str, asked: str) -> bool:
    """Whether ``asked`` is the name or a run of its parts, so that a wrapper's prefix need not be known."""
    return f".{asked}." in f".{name}."


def chosen_layer(net: nn.Module, name: str | None) -> FuzzyLayer:
    """The layer of this name, or without a name the only one."""
    layers = fuzzy_layers(net)
    if not layers:
        raise InputError(f"{type(net).__name__} holds no TSK or IT2TSK layer, and no antecedent.")
    if name is None:
        systems = [one for one in layers if one._system is not None]
        found = systems if len(systems) == 1 else layers
    else:
        name = str(name)
        found = [one for one in layers if one.name == name] or [one for one in layers if is_called(one.name, name)]
    if not found:
        raise unknown_choice("layer", name, [one.name for one in layers])
    if len(found) > 1:
        names = ", ".join(one.name for one in found)
        raise InputError(f"{type(net).__name__} has {len(found)} fuzzy layers: {names}. Choose one with layer=.")
    return found[0]
