"""Builds a problem from records that name each other by id."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints, offsets
from optim.problem import (
    CHANGES,
    OPEN,
    Flights,
    Kind,
    Limits,
    Links,
    Listing,
    Nodes,
    Problem,
    Rules,
    Stays,
)


class Node(NamedTuple):
    id: str
    latitude: float | None = None
    longitude: float | None = None
    fir: str | None = None


class Link(NamedTuple):
    id: str
    tail: str
    head: str
    steps: int
    sector: str | None = None
    min_fl: float | None = None
    max_fl: float | None = None
    length_nm: float | None = None
    fuel_kg: float | None = None


class Flight(NamedTuple):
    id: str
    origin: str
    destination: str
    departure: int
    airline: str = "A"
    weight: float = 1.0
    level: float | None = None
    aircraft_class: str = ""
    previous: str | None = None
    turnaround: int = 0
    fuel_kg_per_min: float = 0.0
    exempt: bool = False
    callsign: str | None = None


class Limit(NamedTuple):
    kind: Kind
    resource: str
    capacity: int
    first: int | None = None
    last: int | None = None
    window: int = 1
    assumed: bool = False
    stride: int | None = None  # by default the window
    regulation: str | None = None


class Sector(NamedTuple):
    """A sector or a volume."""

    id: str
    fir: str | None = None
    members: Sequence[str] = ()


class Option(NamedTuple):
    """Its crossings and legs are each a name, an entry and an exit, in steps from departure."""

    flight: str
    id: str
    duration: int
    crossings: Sequence[tuple[str, int, int]] = ()
    cost: float = 0.0
    change: str = "none"
    legs: Sequence[tuple[str, int, int]] = ()


def build_problem(
    nodes: Sequence[Node],
    links: Sequence[Link],
    flights: Sequence[Flight],
    limits: Sequence[Limit],
    rules: Rules,
    sectors: Sequence[Sector] = (),
) -> Problem:
    """Times are shifted, `rules.start_step` with them, so the earliest slot is step 0.

    `sectors` are numbered first, in their order, and those that only links name after them.
    """
    shift = rules.max_advance - min((each.departure for each in flights), default=0)
    node, link = _Index(each.id for each in nodes), _Index(each.id for each in links)
    flight = _Index(each.id for each in flights)
    fir = _Index([*(each.fir for each in nodes), *(each.fir for each in sectors)])
    sector = _Index([*(each.id for each in sectors), *(each.sector for each in links)])
    airline = _Index(each.airline for each in flights)
    aircraft_class = _Index(each.aircraft_class for each in flights)
    resources = {"sector": sector, "link": link, "node": node}
    return Problem(
        nodes=Nodes(
            ids=node.ids,
            latitude=_floats(each.latitude for each in nodes),
            longitude=_floats(each.longitude for each in nodes),
            fir=fir.of(each.fir for each in nodes),
        ),
        links=Links(
            ids=link.ids,
            tail=node.of(each.tail for each in links),
            head=node.of(each.head for each in links),
            steps=_ints(each.steps for each in links),
            sector=sector.of(each.sector for each in links),
            min_fl=_floats((each.min_fl for each in links), 0.0),
            max_fl=_floats((each.max_fl for each in links), math.inf),
            length_nm=_floats(each.length_nm for each in links),
            fuel_kg=_floats(each.fuel_kg for each in links),
        ),
        flights=Flights(
            ids=flight.ids,
            airline=airline.of(each.airline for each in flights),
            origin=node.of(each.origin for each in flights),
            destination=node.of(each.destination for each in flights),
            departure=_ints(each.departure + shift for each in flights),
            weight=_floats(each.weight for each in flights),
            level=_floats(each.level for each in flights),
            aircraft_class=aircraft_class.of(each.aircraft_class for each in flights),
            previous=flight.of(each.previous for each in flights),
            turnaround=_ints(each.turnaround for each in flights),
            fuel_kg_per_min=_floats(each.fuel_kg_per_min for each in flights),
            exempt=np.array([each.exempt for each in flights], np.bool_),
            callsign=np.array([each.callsign for each in flights], object),
        ),
        limits=Limits(
            kind=_ints(each.kind for each in limits),
            resource=_ints(resources[each.kind.place][each.resource] for each in limits),
            first=_ints(-OPEN if each.first is None else each.first + shift for each in limits),
            last=_ints(OPEN if each.last is None else each.last + shift for each in limits),
            window=_ints(each.window for each in limits),
            stride=_ints(each.stride or each.window for each in limits),
            capacity=_ints(each.capacity for each in limits),
            assumed=np.array([each.assumed for each in limits], np.bool_),
            regulation=np.array([each.regulation for each in limits], object),
        ),
        rules=replace(rules, start_step=rules.start_step + shift),
        sector_ids=sector.ids,
        fir_ids=fir.ids,
        airline_ids=airline.ids,
        class_ids=aircraft_class.ids,
    )


def with_options(problem: Problem, options: Sequence[Option], sectors: Sequence[Sector]) -> Problem:
    """The listed form of a problem that was built with these sectors."""
    flight = _Index(problem.flights.ids)
    options = sorted(options, key=lambda each: (flight[each.flight], each.change != "none"))
    owner, unknown = flight.of(each.flight for each in options), np.full(len(options), math.nan)

    def stays(field: str, places: _Index) -> Stays:
        rows = [
            (option, places[name], entry, exit_)
            for option, each in enumerate(options)
            for name, entry, exit_ in getattr(each, field)
        ]
        return Stays(*np.array(rows, np.int64).reshape(-1, 4).T.copy())

    listing = Listing(
        start=offsets(np.bincount(owner, minlength=len(flight))),
        ids=np.array([each.id for each in options], object),
        duration=_ints(each.duration for each in options),
        cost=_floats(each.cost for each in options),
        change=_ints(CHANGES.index(each.change) for each in options),
        extra_distance_nm=unknown,
        extra_fuel_kg=unknown,
        fuel_kg=unknown,
        description=np.full(len(options), None),
        crossings=stays("crossings", _Index(problem.sector_ids)),
        legs=stays("legs", _Index(problem.links.ids)),
        **sector_columns(problem, sectors),
    )
    return replace(problem, listing=listing)


def sector_columns(problem: Problem, sectors: Sequence[Sector]) -> dict[str, Array]:
    """The fields of a `Listing` that describe the sectors with which the problem was built."""
    sector, fir = _Index(problem.sector_ids), _Index(problem.fir_ids)
    unnamed = [None] * (len(sector) - len(sectors))
    return {
        "volume": sector.of(each.id for each in sectors for _ in each.members),
        "member": sector.of(name for each in sectors for name in each.members),
        "sector_fir": fir.of([*(each.fir for each in sectors), *unnamed]),
    }


class _Index(dict[str, int]):
    """Numbers distinct names in order of first appearance."""

    def __init__(self, names: Iterable[str | None]) -> None:
        distinct = dict.fromkeys(name for name in names if name is not None)
        super().__init__((name, position) for position, name in enumerate(distinct))

    @property
    def ids(self) -> Array:
        return np.array(list(self), object)

    def of(self, names: Iterable[str | None]) -> Ints:
        return _ints(NONE if name is None else self[name] for name in names)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _floats(values: Iterable[float | None], missing: float = math.nan) -> Floats:
    return np.fromiter((missing if value is None else value for value in values), np.float64)
