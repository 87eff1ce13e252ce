"""Where tracks come from, and how to read what the files leave open."""

from typing import Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from airlane.config.section import Section, UserPath

TrackField = Literal[
    "time",
    "date",
    "position_time",
    "icao24",
    "flight",
    "callsign",
    "latitude",
    "longitude",
    "position",
    "altitude",
    "speed",
    "track",
    "vertical_rate",
    "on_ground",
    "aircraft_type",
    "origin",
    "destination",
]


class Reading(Section):
    columns: dict[TrackField, str] = Field(
        {}, description='Column names that are not recognised, such as `{ time = "seen" }`.'
    )
    altitude_unit: Literal["ft", "m", "fl"] | None = Field(
        None, description="The unit of the altitudes, where it is not the format's own."
    )
    speed_unit: Literal["kt", "m/s", "km/h", "mph"] | None = Field(
        None, description="The unit of the ground speeds, where it is not the format's own."
    )
    time_zone: str = Field(
        "UTC", description="The zone of times that name none, such as `Europe/Zurich`."
    )
    day_first: bool | None = Field(
        None, description="Whether 01/02/2024 is in February. Needed only if nothing else tells."
    )
    trajectories: Literal["flown", "filed"] | None = Field(
        None,
        description="Which to take of so6 files (`m3` or `m1`) and of the EUROCONTROL archive. "
        "By default the flown, unless there are only filed ones.",
    )
    synthetic: bool = Field(False, description="Marks these tracks as simulated in every result.")

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone != "UTC" and zone not in available_timezones():
            raise ValueError(f"{zone!r} is no time zone; use a name such as Europe/Zurich")
        return zone


class Source(Reading):
    path: UserPath | None = Field(
        None,
        description="A file, folder or glob. `{date}` or `{date:%Y%m%d-%H}` stands for the day.",
    )
    service: Literal["opensky"] | None = Field(
        None, description="Fetches OpenSky's history, in place of `path`."
    )
    retries: int = Field(3, ge=0, le=10, description="Retries for each hour asked of the service.")
    retry_wait_s: float = Field(
        15, ge=0, le=3600, description="The wait before the first such retry. It doubles each time."
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.service is None):
            raise ValueError("give either path or service")
        return self
