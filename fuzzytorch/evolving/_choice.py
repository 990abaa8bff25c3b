"""The systems by name."""

from dataclasses import fields
from typing import Any

from fuzzytorch._errors import check_choice, look_up
from fuzzytorch.evolving._emg import EMG
from fuzzytorch.evolving._epl import EPL, EPLPlus
from fuzzytorch.evolving._ets import ETS, ExTS, SimplETS
from fuzzytorch.evolving._krls_disco import EPLKRLSDISCO
from fuzzytorch.evolving._system import EvolvingSystem

_SYSTEMS = {system.name: system for system in (ETS, SimplETS, ExTS, EPL, EPLPlus, EMG, EPLKRLSDISCO)}


def evolving_system(name: str, settings: dict[str, Any]) -> EvolvingSystem:
    """A new system of this name, which has learnt nothing yet."""
    system = look_up("system", name, _SYSTEMS)
    for key in settings:
        check_choice(f"setting of {name}", key, (field.name for field in fields(system)))
    return system(**settings)
