"""How plans are flown again with departure errors, and whether they allow for them."""

from pydantic import Field

from airlane.config.section import Section


class ReplaySettings(Section):
    draws: int = Field(
        200, ge=0, le=10**6, description="Times that each daily plan is flown; 0 for no replay."
    )
    early_min: float = Field(
        5, ge=0, le=240, description="A flight leaves up to this long before its planned time."
    )
    late_min: float = Field(
        10, ge=0, le=240, description="And up to this long after. On time is the most likely."
    )
    overload_reduction: float = Field(
        0,
        ge=0,
        lt=1,
        description="Plan for these errors: add margins where they are needed, until the expected "
        "overload is lower by this share. A daily run leaves `fcfs` and `casa` without margins.",
    )
