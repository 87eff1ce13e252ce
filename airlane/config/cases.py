"""What-if cases: changes to the day that are planned and published beside `base`."""

from datetime import time
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from airlane.config.section import Section


class Closure(Section):
    kind: Literal["sector", "airway", "airport"] = Field(description="What is changed.")
    name: str = Field(
        min_length=1,
        description="A sector id, an airport's node id, an airway's name or one link id; "
        "`*` for all of the kind.",
    )
    start: time | None = Field(None, description="From this time of day, UTC; else from the start.")
    end: time | None = Field(None, description="Until this time of day, UTC; else to the end.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(bound and bound.utcoffset() for bound in (self.start, self.end)):
            raise ValueError("start and end are times of day in UTC, without an offset")
        if self.end is not None:
            start = (self.start or time()).replace(tzinfo=None)
            if self.end.replace(tzinfo=None) <= start:
                raise ValueError("end must be after start")
        return self


class Scaling(Closure):
    factor: float = Field(
        ge=0, le=1000, description="Multiplies the capacity, which is then rounded down."
    )


class Case(Section):
    name: str = Field(min_length=1, max_length=60, description="Names the case's partitions.")
    close: tuple[Closure, ...] = Field((), description="What is closed, and when.")
    scale: tuple[Scaling, ...] = Field((), description="Which capacities are scaled, and when.")
    demand_factor: float = Field(
        1, ge=1, le=10, description="1.2 adds a fifth more flights, copied from the day's."
    )

    @field_validator("name")
    @classmethod
    def _not_base(cls, name: str) -> str:
        if name.casefold() == "base":
            raise ValueError("'base' is the unchanged day; choose another name")
        return name

    @property
    def changes(self) -> list[Scaling]:
        """The scalings, then each closure as a scaling by zero."""
        return [*self.scale, *(Scaling(**dict(closure), factor=0) for closure in self.close)]
