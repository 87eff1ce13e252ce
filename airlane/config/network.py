"""Where the network comes from, and how tracks are registered on it."""

from typing import Literal

from pydantic import Field

from airlane.config.section import Section, UserPath


class NetworkSettings(Section):
    source: Literal["learned", "published", "hybrid"] = Field(
        "learned",
        description="Learn it from the tracks, take the published airways, or add to those the "
        "directs that are flown.",
    )
    airways: UserPath | None = Field(
        None,
        description="An X-Plane `awy.dat`, CSV or GeoJSON file of airways, in place of those that "
        "`traffic` ships.",
    )
    calibration_days: int = Field(
        7, ge=1, le=366, description="A version is built from this many days, ending on its first."
    )
    calibration_flights: int = Field(
        10_000, ge=1, description="The most flights that are drawn from those days."
    )
    validity_days: int = Field(
        365, ge=1, le=36_500, description="A version is used for this many days, then rebuilt."
    )
    node_spacing_nm: float = Field(
        12.0, ge=2, le=200, description="The least distance at which learned waypoints are placed."
    )
    min_direct_flights: int = Field(
        3, ge=1, description="A hybrid network adds a direct that this many flights have flown."
    )
    rejection_distance_nm: float = Field(
        10.0,
        ge=1,
        le=100,
        description="A position farther from its flight's path is off the network.",
    )
    min_matched_share: float = Field(
        0.5, ge=0, le=1, description="A flight with less of its track on the network is rejected."
    )
    coverage_gap_s: float = Field(
        180.0, gt=0, description="A longer silence is bridged, and does not count as observed."
    )
