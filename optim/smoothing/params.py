"""The settings of congestion smoothing."""

from dataclasses import MISSING, dataclass

from optim.setting import setting


@dataclass(frozen=True)
class SectorGroup:
    """Sectors that one controller position works as one for a period."""

    name: str = setting(MISSING, "What the tables call the group.")
    sectors: tuple[str, ...] = setting(MISSING, "The sectors that it joins.")
    capacity: int = setting(MISSING, "Flights allowed in the group at once.", ge=0, le=10**6)
    start_min: float | None = setting(
        None, "When it forms, in minutes after the scenario's start.", ge=-(10**6), le=10**6
    )
    end_min: float | None = setting(
        None, "When it splits, in minutes after the scenario's start.", ge=-(10**6), le=10**6
    )


@dataclass(frozen=True)
class Params:
    routes: int = setting(
        8, "The most routes that a flight chooses from.", network_only=True, ge=1, le=100
    )
    monitoring_weight: float = setting(1.0, "Workload of each flight in a sector.", ge=0, le=100)
    coordination_weight: float | None = setting(
        None, "Workload of a hand-over in a minute. By default 0.25, or 0 if listed.", ge=0, le=100
    )
    conflict_weight: float | None = setting(
        None, "Workload of each pair in a sector. By default 0.02, or 0 if listed.", ge=0, le=100
    )
    window_min: float | None = setting(
        None, "Minutes to average workload over. By default 5, or 0 if listed.", ge=0, le=120
    )
    surface_exponent: float = setting(
        0.9, "Exponent of a sector's congestion summed over the day.", ge=0, le=4
    )
    peak_exponent: float = setting(0.1, "Exponent of a sector's highest congestion.", ge=0, le=4)
    groups: tuple[SectorGroup, ...] = setting(
        (),
        "Sectors worked as one, each group with a `name`, `sectors`, a `capacity`, and optionally"
        " `start_min` and `end_min` in minutes after the scenario's start.",
    )
    population: int = setting(50, "Plans in each generation.", ge=2, le=1000)
    generations: int = setting(300, "The most generations to breed.", ge=0)
    stall_generations: int = setting(
        50, "Generations over which a stall is judged; 0 never stops early.", ge=0
    )
    stall_gain: float = setting(
        0.002, "The search stalls when the hypervolume grows by no more than this share.", ge=0
    )
    tournament: int = setting(2, "Plans that compete to be each parent.", ge=1, le=1000)
    crossover_rate: float = setting(0.8, "Chance that two parents are crossed.", ge=0, le=1)
    mutated_flights: int = setting(200, "The most flights that one mutation moves.", ge=1, le=10**6)
    seeded_start: bool = setting(
        True, "Start from the unchanged and first come first served plans, not at random."
    )
    guided_operators: bool = setting(
        True, "Guide crossover and mutation by the congestion that each flight meets."
    )
    local_search_trials: int = setting(
        1000, "Slots and options that the local search tries on a plan; 0 is off.", ge=0, le=10**9
    )
    front_plans: int = setting(50, "The most plans of the front to publish.", ge=2)
    repair_sweeps: int = setting(
        100, "Passes of the shared improvement over the changed flights; 0 is off.", ge=0
    )
