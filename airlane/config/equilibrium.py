"""How equilibria are solved and Braess links sought."""

from typing import Literal

from pydantic import Field, field_validator

from airlane.config.section import Section
from optim.equilibrium.criteria import Criteria

CurveName = Literal["per_flight", "paper", "capacity"]


class EquilibriumSettings(Section):
    curves: tuple[CurveName, ...] = Field(
        ("per_flight",), min_length=1, description="The cost curves on which each day is solved."
    )
    error_margin: float = Field(
        Criteria.error_margin,
        ge=1,
        description="A saving is published only if it is this many times its proven error.",
    )
    min_saving_min: float = Field(
        Criteria.min_saving_min, ge=0, description="A smaller saving is not published."
    )
    flow_ratio: float = Field(
        Criteria.flow_ratio,
        gt=1,
        description="The paper's test flags a link whose flow at the user equilibrium is this many "
        "times that at the Braess equilibrium.",
    )
    flow_agreement: float = Field(
        Criteria.flow_agreement,
        ge=0,
        le=1,
        description="In that test, the system and Braess flows may differ by this share of the "
        "flow at the user equilibrium.",
    )
    screen_links: bool = Field(
        Criteria.screen_links,
        description="Do not solve a closure that a bound proves to save nothing.",
    )
    set_passes: int = Field(
        Criteria.set_passes,
        ge=0,
        le=100,
        description="How often the search for the best set may test every link again.",
    )
    demand_span: float = Field(
        Criteria.demand_span,
        ge=1,
        le=100,
        description="A paradox's range is sought from the day's demand divided by this to the "
        "day's demand multiplied by it.",
    )

    @field_validator("curves")
    @classmethod
    def _once_each(cls, curves: tuple[CurveName, ...]) -> tuple[CurveName, ...]:
        return tuple(dict.fromkeys(curves))

    @property
    def criteria(self) -> Criteria:
        return Criteria(**self.model_dump(exclude={"curves"}))
