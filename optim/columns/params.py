"""Parameters of column generation."""

from dataclasses import dataclass
from typing import Literal

from optim.setting import setting
from optim.trajectories.params import SearchParams


@dataclass(frozen=True)
class Params(SearchParams):
    fuel_cost_per_kg: float = setting(
        0.0,
        "The cost, in weighted minutes, of each kilogram burnt above a flight's thriftiest route; "
        "0 leaves fuel to the scenario's airborne factor.",
        ge=0,
        le=1000,
    )
    holding: bool = setting(
        False,
        "Let flights hold or slow down; in the thesis each airway has one speed.",
        network_only=True,
    )
    finish: Literal["branch_and_price", "restricted_master"] = setting(
        "branch_and_price",
        "Go on finding trajectories after the linear optimum, or, "
        "as the thesis does, choose among the columns at hand.",
    )
