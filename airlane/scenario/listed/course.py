"""One way to fly a flight, and what an option is asked to keep clear of."""

from typing import NamedTuple

import numpy as np

from airlane.airspace.trajectory import Trajectory
from optim.arrays import Floats, Ints


class Legs(NamedTuple):
    link: Ints  # rows of the network's links
    time_s: Floats  # at each node of the path, so one more than the links


NO_LEGS = Legs(np.empty(0, np.int64), np.zeros(1))


class Course(NamedTuple):
    trajectory: Trajectory
    legs: Legs = NO_LEGS
    change: str = "none"
    description: str | None = None


class Avoidance(NamedTuple):
    """Sectors and links that a flight's reference meets from `start_s` until `end_s`."""

    track: int  # the number of the flight's reference
    name: str
    sectors: frozenset[str]
    links: frozenset[int]
    start_s: float
    end_s: float
    closed: bool  # the flight must wait or be cancelled otherwise, so it accepts a larger change
