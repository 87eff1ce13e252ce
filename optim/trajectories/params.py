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
        "Stop after this much work on the integer plan and its bound; planning the whole day once "
        "more takes about 10, and 0 keeps the first plan and the linear bound.",
        ge=0,
        lt=2**31,
    )
    max_spread_min: float | None = setting(
        None, "If set, the mean delays of any two airlines differ by at most this.", ge=0
    )


@dataclass(frozen=True)
class Tuning:
    """How a search shares its time and effort. Work is in flights priced."""

    relaxation_time: float = 0.4
    """Of the time that remains, the most for a linear program."""
    most_simplex_rows: int = 2000
    """With more priced rows, the prices stay those of the method of multipliers."""
    effort_a_dive: float = 10.0
    """What the first dive over the whole day counts as, which sets the unit of effort."""
    least_work: float = 20_000.0
    """In a unit of effort, so that small problems are solved to the end."""
    bound_effort: float = 0.4
    """The share of the effort that goes to the bound while that can rise."""
    first_columns: int = 400
    """In a part's first integer program. Each further one may have four times as many."""
    most_columns: int = 6400
    nodes_a_column: float = 0.25
    window_shares: tuple[float, ...] = (0.25, 0.125, 1.0, 0.25, 0.5, 1.0)
    """Of the day's flights, window by window."""
    fair_window: int = 200
    """The flights in a window that must keep the airlines' delays together."""
