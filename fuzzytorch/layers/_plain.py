"""Whether a shortcut may stand in for calling a module."""

from torch import nn
from torch.nn.modules import module as torch_module

_METHODS = frozenset(("forward", "weights"))
# torch has no public way to ask for hooks. A release that keeps them elsewhere counts as having some.
_HOOKS = ("_forward_hooks", "_forward_pre_hooks", "_backward_hooks", "_backward_pre_hooks")
_GLOBAL_HOOKS = tuple(f"_global{name}" for name in _HOOKS)


def _has_hooks(attributes: dict[str, object], names: tuple[str, ...]) -> bool:
    for name in names:  # noqa: SIM110 (a generator would take longer than the four look-ups)
        if attributes.get(name, True):
            return True
    return False


def is_untouched(*modules: nn.Module) -> bool:
    """Whether no hook watches them, and none has had a method replaced."""
    for one in modules:
        attributes = vars(one)
        if _has_hooks(attributes, _HOOKS) or not _METHODS.isdisjoint(attributes):
            return False
    return not _has_hooks(vars(torch_module), _GLOBAL_HOOKS)


def runs_as_shipped(module: nn.Module, base: type[nn.Module]) -> bool:
    """Whether calling the module would run the ``forward`` of ``base`` and nothing else."""
    return type(module).forward is base.forward and is_untouched(module)
