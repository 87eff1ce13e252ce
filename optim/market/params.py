"""The market's parameters."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from optim.setting import setting


class AirlineCost(NamedTuple):
    """What a minute of delay costs an airline in the steps [first, last)."""

    airline: str
    cost_per_min: float
    first: int
    last: int


@dataclass(frozen=True)
class Params:
    cost_table: str = setting(
        "", "A table of each airline's cost of delay, which may vary in time."
    )
    cost_per_min: float = setting(
        1.0,
        "The cost of a minute's delay at weight 1, wherever the cost table gives none.",
        gt=0,
        le=1e9,
    )
    linear_weight: float = setting(
        1.0, "The weight of minutes of delay in an airline's cost.", ge=0, le=1000
    )
    backlog_weight: float = setting(
        0.05, "The weight of the squared shortfall of arrivals in an airline's cost.", ge=0, le=1000
    )
    local_solver: Literal["convex", "adjoint"] = setting(
        "convex",
        "How an airline answers prices: a convex solve, or the paper's adjoint gradient.",
        network_only=True,
    )
    price_update: Literal["accelerated", "subgradient"] = setting(
        "accelerated", "How prices move: accelerated multipliers, or the paper's subgradient."
    )
    max_rounds: int = setting(500, "The most rounds of prices and requests.", ge=1)
    tolerance: float = setting(
        0.001, "The share of a limit by which requests may still miss it at the close.", gt=0, lt=1
    )
    max_bidders: int = setting(
        8, "With more airlines than this, the small ones are pooled for solving.", ge=1
    )
    firming_waves: int = setting(
        40,
        "The most waves, of five rounds each, that make divided flights whole after the close.",
        ge=0,
    )
    swap_tries: int = setting(
        20, "Tries of the shared improvement, for each flight that has a cost.", ge=0
    )
    # Filled from `cost_table` on loading. A later entry overrides an earlier one.
    airline_costs: tuple[AirlineCost, ...] = ()
