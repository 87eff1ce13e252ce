"""Which methods run, and the parameters of each."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field, ValidationInfo, create_model, field_validator

from airlane.config.equilibrium import EquilibriumSettings
from airlane.config.section import Section, beside_settings, parse
from airlane.errors import InputError
from optim.registry import PLANNERS, params_type

METHODS = (*PLANNERS, "equilibrium")


def check_methods(names: tuple[str, ...]) -> tuple[str, ...]:
    if unknown := [name for name in names if name not in METHODS]:
        raise ValueError(f"unknown method {unknown[0]!r}; choose from {', '.join(METHODS)}")
    return tuple(dict.fromkeys(names))


class _Common(Section):
    run: tuple[str, ...] = Field(
        METHODS, description="The methods of a daily run. `fcfs` and `casa` run with any planner."
    )
    seed: int = Field(0, ge=0, lt=2**31, description="Seeds every random choice.")
    time_limit_s: float = Field(
        300,
        gt=0,
        description="After this a planner returns its best valid plan so far, and the equilibrium "
        "names the links that it has not tested.",
    )
    equilibrium: EquilibriumSettings = EquilibriumSettings()

    _known = field_validator("run")(check_methods)

    @field_validator(*PLANNERS, mode="before", check_fields=False)
    @classmethod
    def _as_written(cls, values: Any, info: ValidationInfo) -> Any:
        """Refuses fields that only Airlane fills, and finds each `*_table` beside the settings."""
        if not isinstance(values, dict):
            return values
        for each in dataclasses.fields(params_type(str(info.field_name))):
            if each.name in values and "description" not in each.metadata:
                raise ValueError(f"unknown key {each.name}")
        tables = {key: path for key, path in values.items() if key.endswith("_table") and path}
        return values | {
            key: str(beside_settings(Path(str(path)), info)) for key, path in tables.items()
        }


if TYPE_CHECKING:
    Methods = _Common
else:
    _params: dict[str, Any] = {name: (params_type(name), params_type(name)()) for name in PLANNERS}
    Methods = create_model("Methods", __base__=_Common, **_params)


def parse_params(planner: str, values: dict[str, Any], source: str) -> Any:
    """A planner's checked parameters, from values that a user gave outside the settings file."""
    if planner not in PLANNERS:
        raise InputError(f"unknown planner {planner!r}; choose from {', '.join(PLANNERS)}")
    return getattr(parse(Methods, {planner: values}, source), planner)
