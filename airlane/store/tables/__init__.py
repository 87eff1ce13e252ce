"""Every stored table, declared in the modules of this package, one module a stage."""

import pkgutil
from functools import cache
from importlib import import_module

from airlane.store.schema import Table


@cache
def all_tables() -> dict[str, Table]:
    modules = [import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    values = [value for module in modules for value in vars(module).values()]
    return {value.name: value for value in values if isinstance(value, Table)}
