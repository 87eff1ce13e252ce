"""Declares a planner's parameter in a form that the settings reader can check and document."""

from dataclasses import field
from typing import Any


def setting(default: Any, description: str, **bounds: float) -> Any:
    """A dataclass field. `bounds` are any of `ge`, `gt`, `le` and `lt`."""
    return field(default=default, metadata={"description": description, **bounds})
