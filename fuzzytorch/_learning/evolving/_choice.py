"""The systems by name."""

from dataclasses import fields
from typing import Any

from fuzzytorch._errors import check_choice, look_up
from fuzzytorch._learning.evolving._emg import EMG
from fuzzytorch._learning.evolving._epl import EPL, EPLPlus
from fuzzytorch._learning.evolving._ets import ETS, ExTS, SimplETS
from fuzzytorch._learning.evolving._krls_disco import EPLKRLSDISCO
from fuzzytorch._learning.evolving._system import EvolvingSystem

_SYSTEMS = {system.name: system for system in (ETS, SimplETS, ExTS, EPL, EPLPlus, EMG, EPLKRLSDISCO)}


def evolving_system(name: str, settings: dict[str, Any]) -> EvolvingSystem:
    """A new system of this name, which has learnt nothing yet."""
    system = look_up("system", name, _SYSTEMS)
    for key in settings:
        check_choice(f"setting of {name}", key, (field.name for field in fields(system)))
    return system(**settings)
