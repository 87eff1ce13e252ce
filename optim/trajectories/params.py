"""The parameters that both planners have."""

from dataclasses import dataclass

from optim.setting import setting


@dataclass(frozen=True)
class SearchParams:
    gap: float = setting(
        0.004, "Stop once the cost is within this fraction of its lower bound.", ge=0, le=1
    )
    max_nodes: int = setting(
        200,
        "Stop after this many nodes of branching; a node that frees only a part of the flights "
        "counts as that part of one.",
        ge=0,
        lt=2**31,
    )
    max_spread_min: float | None = setting(
        None, "If set, the mean delays of any two airlines differ by at most this.", ge=0
    )
