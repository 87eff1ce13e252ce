"""Sectors, FIRs and capacities."""

from typing import Self

from pydantic import Field, model_validator

from airlane.config.section import Section, UserPath


class AirspaceSettings(Section):
    sectors: UserPath | None = Field(
        default=None,
        description="A GeoJSON file of sector blocks. Without it, sectors are generated.",
    )
    sector_property: str | None = Field(
        default=None,
        description="The property that names a block's sector, if it is not a usual one.",
    )
    open_sectors: tuple[str, ...] = Field(
        default=(), description="The sectors of the file that are in use; by default all."
    )
    volumes: UserPath | None = Field(
        default=None,
        description="A table of `volume_id` and `sector_id`: collapsed sectors, for capacities "
        "and what-if cases to name.",
    )
    generated_sectors: int | None = Field(
        default=None,
        ge=1,
        le=2000,
        description="How many sectors to generate; by default from the traffic.",
    )
    firs: UserPath | None = Field(
        default=None,
        description="A GeoJSON file of FIRs. Without it, the European FIRs of `traffic`.",
    )
    fir_property: str | None = Field(
        default=None, description="The property that names a FIR, if it is not a usual one."
    )
    capacities: UserPath | None = Field(
        default=None,
        description="A table of declared capacities. Without it, capacities are assumed.",
    )
    assume_undeclared: bool = Field(
        default=False,
        description="Also assume capacities for the sectors and airports that it leaves out.",
    )
    assumed_quantile: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="An assumed capacity is this quantile of the day's load; 1 is its peak. By "
        "default it follows from `assumed_delay_min`, or is 0.9 with free routes.",
    )
    assumed_delay_min: float = Field(
        default=0.8,
        ge=0,
        le=60,
        description="Assumed capacities are set to cause this delay a flight, each taken alone. "
        "Together they cause more.",
    )
    assumed_minimum: int | None = Field(
        default=None,
        ge=1,
        description="No assumed capacity is lower than this. By default it is 20 an hour and 8 at "
        "once, or 3 with free routes.",
    )
    assumed_window_min: int = Field(
        default=15,
        ge=1,
        le=1440,
        description="With free routes, the window of assumed departure and arrival capacities.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sectors and self.generated_sectors:
            raise ValueError("give either sectors or generated_sectors")
        if not self.sectors and (self.open_sectors or self.sector_property):
            raise ValueError("open_sectors and sector_property need a sectors file")
        if not self.firs and self.fir_property:
            raise ValueError("fir_property needs a firs file")
        return self

    @property
    def assumes(self) -> bool:
        return self.capacities is None or self.assume_undeclared
