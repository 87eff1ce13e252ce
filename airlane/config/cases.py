"""What-if cases: changes to the day that are planned and published beside `base`."""

from datetime import time
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from airlane.config.section import Section


def _check_period(start: time | None, end: time | None) -> None:
    if any(bound and bound.utcoffset() for bound in (start, end)):
        raise ValueError("start and end are times of day in UTC, without an offset")
    if end is not None and end.replace(tzinfo=None) <= (start or time()).replace(tzinfo=None):
        raise ValueError("end must be after start")


class Closure(Section):
    kind: Literal["sector", "volume", "airway", "airport"] = Field(description="What is changed.")
    name: str = Field(
        min_length=1,
        description="The id of a sector or a volume, an airport's node id, an airway's name or "
        "one link id; `*` for all of the kind.",
    )
    start: time | None = Field(None, description="From this time of day, UTC; else from the start.")
    end: time | None = Field(None, description="Until this time of day, UTC; else to the end.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_period(self.start, self.end)
        return self


class Scaling(Closure):
    factor: float = Field(
        ge=0, le=1000, description="Multiplies the capacity, which is then rounded down."
    )


class Regulation(Section):
    kind: Literal["sector", "volume", "airport"] = Field(description="What is regulated.")
    name: str = Field(
        min_length=1, description="The id of a sector or a volume, or an airport's node id."
    )
    start: time = Field(description="From this time of day, UTC.")
    end: time | None = Field(None, description="Until this time of day, UTC; else to midnight.")
    rate_per_hour: int = Field(ge=0, le=1000, description="Entries or movements an hour.")
    movement: Literal["arrival", "departure"] = Field(
        "arrival", description="What a regulation of an airport counts."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_period(self.start, self.end)
        if any(bound and (bound.second or bound.microsecond) for bound in (self.start, self.end)):
            raise ValueError("a regulation starts and ends on a whole minute")
        if self.kind != "airport" and self.movement != "arrival":
            raise ValueError("movement applies only to an airport")
        return self


class Case(Section):
    name: str = Field(min_length=1, max_length=60, description="Names the case's partitions.")
    close: tuple[Closure, ...] = Field((), description="What is closed, and when.")
    scale: tuple[Scaling, ...] = Field((), description="Which capacities are scaled, and when.")
    regulate: tuple[Regulation, ...] = Field((), description="Regulations that are imposed.")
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
