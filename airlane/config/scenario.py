"""The rules of the scenario that is built from each day."""

from typing import Literal

from pydantic import Field

from airlane.config.section import Section


class ScenarioSettings(Section):
    routes: Literal["listed", "free"] = Field(
        default="listed",
        description="Each flight has its own track and a few options, or any path on the network.",
    )
    step_s: int | None = Field(
        default=None,
        ge=1,
        le=3600,
        description="The time step: 60 or a divisor of it. With free routes it may be any, and is "
        "by default the coarsest that rounds well.",
    )
    rounding_tolerance: float = Field(
        default=0.03,
        gt=0,
        le=1,
        description="With free routes, the default step may change the median flight's time by "
        "this share.",
    )
    max_ground_min: float = Field(
        default=90, ge=0, le=1440, description="The longest ground delay."
    )
    max_airborne_min: float = Field(
        default=10, ge=0, le=1440, description="The longest airborne delay, as by a reroute."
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
    change_cost: float = Field(
        default=2,
        gt=0,
        description="The charge for any level cap or reroute, in minutes on the ground.",
    )
    fuel_cost_per_kg: float = Field(
        default=0.02,
        ge=0,
        description="The cost of a kilogram of an option's extra fuel, in minutes on the ground.",
    )
    max_options: int = Field(
        default=4,
        ge=0,
        le=20,
        description="The most level caps and reroutes that a flight is offered.",
    )
    max_level_drop_ft: float = Field(
        default=6000,
        ge=0,
        le=30000,
        description="How far a level cap may lower a flight; twice as far for a closure.",
    )
    exempt_airlines: tuple[str, ...] = Field(
        default=(), description="Designators of airlines whose flights are never changed."
    )
    exempt_callsigns: tuple[str, ...] = Field(
        default=(), description="Callsigns that are never changed; `*` and `?` are wildcards."
    )
    exempt_outside_origins: bool = Field(
        default=False, description="Never change a flight that took off outside the region."
    )
    rotations: bool = Field(
        default=True, description="Tie each flight to its aircraft's flight before."
    )
    turnaround_min: float = Field(
        default=35, ge=0, le=1440, description="The least time between two flights of an aircraft."
    )

    @property
    def listed_step_s(self) -> int:
        """The longest step that divides a minute and is no longer than the one chosen."""
        return max(step for step in range(1, (self.step_s or 60) + 1) if 60 % step == 0)

    def turnaround_steps(self, step_s: int) -> int | None:
        """None without rotations."""
        return round(self.turnaround_min * 60 / step_s) if self.rotations else None
