"""The rules of the scenario that is built from each day."""

from pydantic import Field

from airlane.config.section import Section


class ScenarioSettings(Section):
    step_s: int | None = Field(
        default=None,
        ge=1,
        le=3600,
        description="The time step; by default the coarsest that rounds well.",
    )
    rounding_tolerance: float = Field(
        default=0.03,
        gt=0,
        le=1,
        description="The default step may change the median flight's time by this share.",
    )
    max_ground_min: float = Field(
        default=90, ge=0, le=1440, description="The longest ground delay."
    )
    max_airborne_min: float = Field(
        default=10, ge=0, le=1440, description="The longest airborne delay."
    )
    max_advance_min: float = Field(
        default=0, ge=0, le=1440, description="How early a flight may leave."
    )
    airborne_factor: float = Field(
        default=3,
        ge=0,
        description="The cost of a minute of airborne delay, in minutes on the ground.",
    )
    cancel_cost: float = Field(
        default=600, ge=0, description="The cost of a cancellation, in minutes on the ground."
    )
    rotations: bool = Field(
        default=True, description="Tie each flight to its aircraft's flight before."
    )
    turnaround_min: float = Field(
        default=35, ge=0, le=1440, description="The least time between two flights of an aircraft."
    )
