"""Declares a planner's parameter in a form that the settings reader can check and document."""

from dataclasses import field, fields
from typing import Any


def setting(default: Any, description: str, *, network_only: bool = False, **bounds: float) -> Any:
    """A dataclass field. `bounds` are any of `ge`, `gt`, `le` and `lt`.

    A `network_only` setting means nothing to a listed scenario, where a change draws a warning.
    """
    metadata = {"description": description, "network_only": network_only, **bounds}
    return field(default=default, metadata=metadata)


def idle_when_listed(params: Any) -> list[str]:
    """The settings of the network form that these parameters change from their defaults."""
    own = [each for each in fields(params) if each.metadata.get("network_only")]
    return [each.name for each in own if getattr(params, each.name) != each.default]


class ParameterError(ValueError):
    """A parameter does not fit the scenario. The user sees it as bad input."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key, self.cause = key, cause
