"""Declares a planner's parameter in a form that the settings reader can check and document."""

from dataclasses import field
from typing import Any


def setting(default: Any, description: str, **bounds: float) -> Any:
    """A dataclass field. `bounds` are any of `ge`, `gt`, `le` and `lt`."""
    return field(default=default, metadata={"description": description, **bounds})


class ParameterError(ValueError):
    """A parameter does not fit the scenario. The user sees it as bad input."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key, self.cause = key, cause
