"""A flow management problem as plain arrays: the input of every planner and of the auditor.

Things refer to each other by position. Time counts in steps from an origin chosen so that no
flight can leave before step 0.
"""

from dataclasses import dataclass
from enum import IntEnum

from optim.arrays import Array, Bools, Floats, Ints

OPEN = 2**40
"""Stands for a missing bound of a limit: `-OPEN` at the start, `OPEN` at the end."""


class Kind(IntEnum):
    """What a limit counts: flights inside during a step, or events in a window."""

    SECTOR = 0
    LINK_LOAD = 1
    LINK_ENTRY = 2
    DEPARTURE = 3
    ARRIVAL = 4

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def counts_events(self) -> bool:
        return self >= Kind.LINK_ENTRY


@dataclass(frozen=True)
class Nodes:
    ids: Array
    latitude: Floats  # NaN where unknown
    longitude: Floats
    fir: Ints  # into `Problem.fir_ids`, or NONE


@dataclass(frozen=True)
class Links:
    ids: Array
    tail: Ints
    head: Ints
    steps: Ints  # the least time on the link, at least 1
    sector: Ints  # into `Problem.sector_ids`, or NONE
    min_fl: Floats  # the band is [min_fl, max_fl)
    max_fl: Floats
    length_nm: Floats  # NaN where unknown
    fuel_kg: Floats  # NaN where unknown


@dataclass(frozen=True)
class Flights:
    ids: Array
    airline: Ints  # into `Problem.airline_ids`
    origin: Ints
    destination: Ints
    departure: Ints  # as scheduled
    weight: Floats
    level: Floats  # NaN for a flight that may use every link
    aircraft_class: Ints  # into `Problem.class_ids`
    previous: Ints  # the flight that brings the aircraft, or NONE
    turnaround: Ints
    fuel_kg_per_min: Floats  # for holding, and for links that give no `fuel_kg`


@dataclass(frozen=True)
class Limits:
    """Each row caps the steps or windows that begin in [first, last). All rows hold at once."""

    kind: Ints
    resource: Ints  # a sector, a link or a node, by kind
    first: Ints
    last: Ints
    window: Ints  # in steps; 1 for the kinds that count flights inside
    capacity: Ints
    assumed: Bools  # inferred from the traffic, not declared


@dataclass(frozen=True)
class Rules:
    step_min: float
    start_step: int  # the scenario's start, from which windows are counted
    max_ground: int  # these three in steps
    max_airborne: int
    max_advance: int
    airborne_factor: float
    cancel_cost: float


@dataclass(frozen=True)
class Problem:
    nodes: Nodes
    links: Links
    flights: Flights
    limits: Limits
    rules: Rules
    sector_ids: Array
    fir_ids: Array
    airline_ids: Array
    class_ids: Array  # "" for flights without a class

    @property
    def n_nodes(self) -> int:
        return len(self.nodes.ids)

    @property
    def n_links(self) -> int:
        return len(self.links.ids)

    @property
    def n_flights(self) -> int:
        return len(self.flights.ids)

    def resource_id(self, kind: int, resource: int) -> str:
        if kind == Kind.SECTOR:
            return str(self.sector_ids[resource])
        on_link = kind in (Kind.LINK_LOAD, Kind.LINK_ENTRY)
        return str((self.links if on_link else self.nodes).ids[resource])
