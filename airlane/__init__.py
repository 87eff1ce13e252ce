"""Air traffic flow management from ADS-B tracks.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from airlane.errors import InputError

if TYPE_CHECKING:
    from airlane.api import (
        Result,
        Scenario,
        Store,
        build_scenario,
        load_scenario,
        open_store,
        solve,
    )

__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "Store",
    "build_scenario",
    "load_scenario",
    "open_store",
    "solve",
]


def __getattr__(name: str) -> Any:
    # On demand, so that `airlane --help` imports no data library.
    if name in __all__:
        return getattr(import_module("airlane.api"), name)
    raise AttributeError(f"module 'airlane' has no attribute {name!r}")
