"""The tuning of the exchange. Costs are in units of one step of delay of an average flight."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    first_batch: int = 10
    """Rounds between two searches for new choices, at first."""
    batch_growth: float = 0.1
    """A batch is longer by this share of the rounds so far."""
    longest_batch: int = 60
    penalty_step: float = 1.5
    nearly_agreed: float = 10.0
    """In tolerances. With less excess than this, the penalty falls until the gap is closed."""
    penalty_range: float = 50.0
    """The penalty stays within this factor of its first value."""
    kept_searches: int = 4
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

    steps: int = 40
    """Of a rounding cycle, over which the surcharges grow in strength by `strength_range`."""
    strength_range: float = 50.0
    last_strength: float = 10.0
    """Or the highest price, if that is more: a flight must be able to give up any place."""
    rounds: int = 20
    """Of exchange in each step."""
    steps_a_pass: int = 4
    """The shares are rounded, and new choices sought, this often."""
    least_penalty: float = 2.0
    rate: float = 0.2
    """At which a surcharge grows with a share's distance from a whole number."""
    decay: float = 0.2
    noise: float = 1.0
    """Breaks ties between like flights."""
    good_enough: float = 0.005
    """Cycles end once a rounding is within this share of the relaxed objective."""


TUNING = Tuning()
