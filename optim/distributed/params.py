"""Parameters of the `distributed` planner."""

from dataclasses import dataclass
from typing import Literal

from optim.setting import setting


@dataclass(frozen=True)
class Params:
    objective: Literal["cumulative", "per_period"] = setting(
        "cumulative",
        "`cumulative` charges each period that a flight is behind its schedule, which is the "
        "common cost; `per_period` squares the deviation in each period, as the paper does.",
    )
    coordination: Literal["admm", "subgradient", "central"] = setting(
        "admm",
        "How the centres agree on the relaxed flows, or `central` for one solve of them all.",
    )
    integers: Literal["propagation", "central"] = setting(
        "propagation",
        "`propagation` rounds the relaxed flows; `central` solves the whole integer model instead, "
        "which suits small cases only.",
    )
    centres: int = setting(
        4, "How many parts a balanced cut makes of an airspace that names no FIR.", ge=1
    )
    horizon_min: float = setting(
        240.0, "Each window of the rolling horizon plans the departures of this long.", gt=0
    )
    commit_share: float = setting(
        0.75, "The share of a window whose flights are fixed before the next one.", gt=0, le=1
    )
    separation_nm: float = setting(
        0.0,
        "In-trail separation, which limits each cell and each merge on top of the scenario's "
        "limits; 0 leaves those alone in force.",
        network_only=True,
        ge=0,
    )
    min_speed_share: float = setting(
        0.85,
        "The lowest speed on a link, as a share of the cruising speed.",
        network_only=True,
        gt=0,
        le=1,
    )
    diversion_penalty: float = setting(
        10_000.0,
        "What the objective charges for landing at another airport.",
        network_only=True,
        ge=0,
    )
    tolerance: float = setting(
        0.001, "Relaxed flows must agree at boundaries and keep to limits within this.", gt=0, lt=1
    )
    gap: float = setting(
        0.003, "The relaxed objective must be within this share of its own lower bound.", gt=0
    )
    max_rounds: int = setting(3000, "The most rounds of exchange for one relaxation.", ge=1)
    rounding_cycles: int = setting(
        6,
        "The most attempts to draw a window's flows towards whole aircraft; 0 rounds the relaxed "
        "flows as they are.",
        ge=0,
    )
    penalty: float = setting(
        2.0,
        "ADMM's first penalty on disagreement, or the first subgradient step, in units of the mean "
        "cost of one step of delay.",
        gt=0,
    )
