"""Parameters of the sector model."""

from dataclasses import dataclass
from typing import Literal

from optim.setting import setting
from optim.trajectories.params import SearchParams


@dataclass(frozen=True)
class Params(SearchParams):
    objective: Literal["common", "superlinear"] = setting(
        "common", "The common cost, or the thesis's, which prefers two short delays to a long one."
    )
    ground_exponent: float = setting(
        1.1, "The power of ground delay in the superlinear objective.", ge=1, le=3
    )
    total_exponent: float = setting(
        1.3, "The power of total delay in it, no lower than that of ground delay.", ge=1, le=3
    )
    formulation: Literal["trajectories", "compact"] = setting(
        "trajectories",
        "Column generation, or the thesis's far slower model for small scenarios.",
        network_only=True,
    )
    leaving_inequalities: bool = setting(
        True,
        "Add to the compact model the valid inequalities on links that leave a node (3.14).",
        network_only=True,
    )
    entering_inequalities: bool = setting(
        True,
        "Add to the compact model the valid inequalities on links that enter a node (3.15).",
        network_only=True,
    )
