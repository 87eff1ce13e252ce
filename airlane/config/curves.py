"""How the links' cost curves are fitted."""

from pydantic import Field

from airlane.config.section import Section


class CurveSettings(Section):
    window_days: int = Field(
        default=180,
        ge=1,
        le=3660,
        description="Curves are fitted to this many days, up to the day run.",
    )
    min_days: int = Field(
        default=14, ge=1, description="With fewer usable days in the window, the samples are hours."
    )
    min_samples: int = Field(
        default=8, ge=4, description="A link with fewer days or hours borrows from the pooled fit."
    )
    min_flights: int = Field(
        default=20, ge=1, description="A link with fewer timed flights borrows from the pooled fit."
    )
    confidence: float = Field(default=0.95, ge=0.5, lt=1, description="Of the slopes' intervals.")
    correct_speed: bool = Field(
        default=True,
        description="Take each flight's own ground speed, and so the wind, out of its time.",
    )
    significant_only: bool = Field(
        default=True,
        description="A `per_flight` slope whose interval reaches zero is published as zero.",
    )
    bpr_factor: float = Field(
        default=0.15, ge=0, description="The share of its time that a link at capacity adds."
    )
    bpr_power: float = Field(
        default=4, ge=1, le=10, description="The power of the `capacity` curve."
    )
