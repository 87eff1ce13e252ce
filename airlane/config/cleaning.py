"""How positions are cleaned and split into flights, and when a day counts as complete."""

from pydantic import Field

from airlane.config.section import Section


class Cleaning(Section):
    max_speed_kt: float = Field(
        900, ge=100, le=3000, description="A position that needs more speed to reach is false."
    )
    max_gap_min: float = Field(
        10, ge=0.1, le=720, description="A longer gap ends a flight, unless it plainly flew on."
    )
    max_coverage_gap_min: float = Field(
        120, ge=0, le=720, description="The longest gap across which a flight may have flown on."
    )
    min_positions: int = Field(
        2, ge=1, description="A flight with fewer positions in the region is dropped."
    )
    overnight_h: int = Field(
        8, ge=0, le=20, description="How long after midnight a day's flights are followed."
    )
    reference_days: int = Field(
        7, ge=0, le=366, description="The earlier days whose traffic says what is usual."
    )
    low_traffic_share: float = Field(
        0.5, ge=0, le=1, description="A day with less than this share of usual flights is flagged."
    )
