"""What varies from day to day and from flight to flight in a simulation."""

from typing import Literal

from pydantic import Field

from airlane.config.section import Section


class Conditions(Section):
    """Wind and fleet follow demand on purpose: a naive fit takes them for congestion."""

    demand_swing: float = Field(
        default=0.3, ge=0, le=0.9, description="Demand varies by up to this share."
    )
    speed_kt: float = Field(default=450, ge=250, le=600, description="The mean airspeed.")
    speed_spread: float = Field(
        default=0.04,
        ge=0,
        le=0.1,
        description="Of airspeed between aircraft. Busy days have slower ones.",
    )
    wind_kt: float = Field(
        default=25,
        ge=0,
        le=60,
        description="The scale of the wind, which is more westerly on busy days.",
    )
    congestion_period: Literal["day", "hour"] = Field(
        default="day",
        description="A flight's delay follows its link's flow of the day, or of the hour.",
    )
    interval_s: int = Field(default=30, ge=1, le=300, description="Time between positions.")
    noise_nm: float = Field(
        default=0.05, ge=0, le=2, description="Of each position, east and north."
    )
    offset_nm: float = Field(
        default=0.3, ge=0, le=5, description="Of each whole track, east and north."
    )
    gap_share: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="Flights that go unseen once, for two to eight minutes.",
    )
