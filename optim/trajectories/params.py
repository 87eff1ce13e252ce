"""The parameters that both planners have."""

from dataclasses import dataclass

from optim.setting import setting


@dataclass(frozen=True)
class SearchParams:
    gap: float = setting(
        0.004, "Stop once the cost is within this fraction of its lower bound.", ge=0, le=1
    )
    effort: int = setting(
        100,
        "Stop after this much work on the integer plan and its bound; a unit is about one node of "
        "branching over the whole day, and 0 only rounds the linear optimum.",
        ge=0,
        lt=2**31,
    )
    max_spread_min: float | None = setting(
        None, "If set, the mean delays of any two airlines differ by at most this.", ge=0
    )
