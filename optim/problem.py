"""A flow management problem as plain arrays: the input of every planner and of the auditor.

Things refer to each other by position. Time counts in steps from an origin chosen so that no
flight can leave before step 0. In the network form a flight may take any path on the links. In the
listed form, which has a `listing`, it takes one of its own options, shifted in time.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from optim.arrays import Array, Bools, Floats, Ints

OPEN = 2**40
"""Stands for a missing bound of a limit: `-OPEN` at the start, `OPEN` at the end."""


CHANGES = ("none", "level", "route", "both", "speed")
"""How an option differs from its flight's reference, which is the one with `none`."""


class Kind(IntEnum):
    """What a limit counts. A flight counts once in a window, however often it qualifies."""

    SECTOR = 0  # flights inside a sector or volume during a step
    LINK_LOAD = 1
    LINK_ENTRY = 2
    DEPARTURE = 3
    ARRIVAL = 4
    SECTOR_ENTRY = 5
    SECTOR_PRESENT = 6  # inside at any time of a window

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def has_window(self) -> bool:
        """Whether it counts over a window of any length. The others count at each step."""
        return self >= Kind.LINK_ENTRY

    @property
    def place(self) -> Literal["sector", "link", "node"]:
        """What the limit's resource is."""
        if self.label.startswith("sector"):
            return "sector"
        return "link" if self.label.startswith("link") else "node"


NETWORK_KINDS = (Kind.SECTOR, Kind.LINK_LOAD, Kind.LINK_ENTRY, Kind.DEPARTURE, Kind.ARRIVAL)
"""The kinds that the network form takes. The listed form takes all."""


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
    exempt: Bools  # flies its reference on time
    callsign: Array  # None where unknown


@dataclass(frozen=True)
class Limits:
    """Each row caps the steps or windows that begin in [first, last). All rows hold at once."""

    kind: Ints
    resource: Ints  # a sector, a link or a node, by kind
    first: Ints
    last: Ints
    window: Ints  # in steps; 1 for the kinds that count flights inside
    stride: Ints  # a window begins at the scenario's start, and this often before and after it
    capacity: Ints
    assumed: Bools  # inferred from the traffic, not declared
    regulation: Array  # the id of the user's regulation that imposes the row, or None


class Stays(NamedTuple):
    """An option is at `place` from step `entry` up to `exit`, counted from its departure."""

    option: Ints
    place: Ints
    entry: Ints
    exit: Ints


@dataclass(frozen=True)
class Listing:
    """Flight f has the options `start[f]:start[f + 1]`, of which the first is its reference."""

    start: Ints
    ids: Array  # these by option
    duration: Ints
    cost: Floats  # in minutes, before the flight's weight
    change: Ints  # into `CHANGES`
    extra_distance_nm: Floats  # these three are NaN where unknown
    extra_fuel_kg: Floats
    fuel_kg: Floats
    description: Array  # None where there is none
    crossings: Stays  # in sectors
    legs: Stays  # on links, by option and in the order flown
    volume: Ints  # `volume[i]` includes `member[i]`; both are into `Problem.sector_ids`
    member: Ints
    sector_fir: Ints  # by sector or volume: into `Problem.fir_ids`, or NONE

    @property
    def reference(self) -> Ints:
        return self.start[:-1]

    @property
    def flight(self) -> Ints:
        """By option."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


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
    sector_ids: Array  # volumes too
    fir_ids: Array
    airline_ids: Array
    class_ids: Array  # "" for flights without a class
    listing: Listing | None = None
    added_volumes: tuple[tuple[int, int], ...] = ()  # a method's own: pairs of volume and member

    @property
    def n_nodes(self) -> int:
        return len(self.nodes.ids)

    @property
    def n_links(self) -> int:
        return len(self.links.ids)

    @property
    def n_flights(self) -> int:
        return len(self.flights.ids)

    def resource_ids(self, kind: int) -> Array:
        """The names of all that a limit of this kind can apply to."""
        names = {"sector": self.sector_ids, "link": self.links.ids, "node": self.nodes.ids}
        return names[Kind(kind).place]

    def resource_id(self, kind: int, resource: int) -> str:
        return str(self.resource_ids(kind)[resource])
