"""Where tracks come from, and how to read what the files leave open."""

import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from airlane.config.section import Section, beside_settings
from airlane.remote import redact, scheme
from airlane.tabular.selection import Selection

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

_BESIDE_READSB_TRACES = (
    *("heatmap/*.bin*", "*.bin.ttf", "acas/acas*", "internal_state", "*.bincraft*"),
    *(
        f"{name}.json"
        for name in ("receiver", "receivers", "stats", "status", "outline", "clients")
    ),
)


def _path_or_url(value: Any, info: ValidationInfo) -> Path | str:
    if not isinstance(value, str | PathLike):
        raise ValueError(f"must be a path or a URL, not {value!r}")
    if not (protocol := scheme(value)):
        return beside_settings(Path(value), info)
    if protocol not in ("s3", "http", "https"):
        raise ValueError(f"{redact(value)} is a URL, but not one of s3:// or https://")
    return re.sub(r"^\w+:/+", f"{protocol}://", str(value))


Location = Annotated[
    Path | str,
    PlainValidator(_path_or_url),
    PlainSerializer(lambda each: redact(each) if scheme(each) else str(each), when_used="json"),
]
"""A `Path`, or a URL as text."""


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
    address_base: Literal[10, 16] | None = Field(
        None, description="10 if the addresses are decimal. Needed only if none has seven digits."
    )
    include: tuple[str, ...] = Field(
        (), description='Reads only the files and archive members that match, such as `["*.csv"]`.'
    )
    exclude: tuple[str, ...] = Field(
        (), description='Passes over the files, folders and members that match, such as `["old"]`.'
    )
    trajectories: Literal["flown", "filed"] | None = Field(
        None,
        description="Which to take of so6 files (`m3` or `m1`) and of the EUROCONTROL archive. "
        "By default the flown, unless there are only filed ones.",
    )
    synthetic: bool = Field(False, description="Marks these tracks as simulated in every result.")

    def selection(self, root: str) -> Selection:
        """`root` is the start of the files' names that lies above the source."""
        return Selection(self.include, (*_BESIDE_READSB_TRACES, *self.exclude), root)

    @field_validator("include", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, patterns: Any) -> Any:
        return (patterns,) if isinstance(patterns, str) else patterns

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone != "UTC" and zone not in available_timezones():
            raise ValueError(f"{zone!r} is no time zone; use a name such as Europe/Zurich")
        return zone


class Source(Reading):
    path: Location | None = Field(
        None,
        description="A file, folder or glob, here or at an `s3://` or `https://` URL. "
        "`{date}` or `{date:%Y%m%d-%H}` stands for the day.",
    )
    service: Literal["opensky"] | None = Field(
        None, description="Fetches OpenSky's history, in place of `path`."
    )
    cache_days: float = Field(
        7, ge=1, description="The copy of a file from a URL is deleted after this long unused."
    )
    retries: int = Field(3, ge=0, le=10, description="Retries for each hour asked of the service.")
    retry_wait_s: float = Field(
        15, ge=0, le=3600, description="The wait before the first such retry. It doubles each time."
    )

    def idle_keys(self) -> list[str]:
        """Those that are set, but that only another kind of source uses."""
        others = [] if self.service else ["retries", "retry_wait_s"]
        others += [] if isinstance(self.path, str) else ["cache_days"]
        return [key for key in others if getattr(self, key) != Source.model_fields[key].default]

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.service is None):
            raise ValueError("give either path or service")
        return self
