"""The tuning of the exchange. Costs are in units of one step of delay of an average flight."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RelaxationTuning:
    first_batch: int = 10
    """Rounds between two searches for new choices, at first."""
    batch_growth: float = 0.1
    """A batch is longer by this share of the rounds so far."""
    longest_batch: int = 60
    penalty_range: float = 50.0
    """The penalty stays within this factor of its first value."""
    kept_searches: int = 2
    """A candidate without a share is dropped after this many searches..."""
    kept_reduced_cost: float = 0.3
    """...unless it is within this of its flight's cheapest."""
    watched_neighbours: int = 3
    """Rows on each side of an overloaded one, to which its load is likely to move."""
    slack_batches: int = 10
    """A row leaves the exchange after this many batches with a free place and no price."""
    stuck_rise: float = 0.2
    stuck_growth: float = 0.3
    """A row that no candidate can relieve gets dearer by the first, and this share of its price."""


@dataclass(frozen=True)
class RoundingTuning:
    steps: int = 40
    """In one cycle, over which the strength of the surcharges rises from the first to the last."""
    first_strength: float = 0.2
    last_strength: float = 10.0
    rounds: int = 20
    """Of exchange in each step."""
    steps_a_pass: int = 4
    """The shares are rounded, and new choices sought, this often."""
    least_penalty: float = 2.0
    rate: float = 0.2
    """At which a surcharge grows with a share's distance from a whole number."""
    decay: float = 0.1
    most_discount: float = 1.0
    """For a flight's larger shares."""
    noise: float = 1.0
    """Breaks ties between like flights."""
    gap: float = 0.005
    """Cycles end once a rounding is within this share of the relaxed objective."""


RELAXATION, ROUNDING = RelaxationTuning(), RoundingTuning()
