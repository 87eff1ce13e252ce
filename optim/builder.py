"""Builds a problem from records that name each other by id."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.problem import OPEN, Flights, Kind, Limits, Links, Nodes, Problem, Rules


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


class Limit(NamedTuple):
    kind: Kind
    resource: str
    capacity: int
    first: int | None = None
    last: int | None = None
    window: int = 1
    assumed: bool = False


def build_problem(
    nodes: Sequence[Node],
    links: Sequence[Link],
    flights: Sequence[Flight],
    limits: Sequence[Limit],
    rules: Rules,
) -> Problem:
    """Times are shifted, `rules.start_step` with them, so the earliest slot is step 0."""
    shift = rules.max_advance - min((each.departure for each in flights), default=0)
    node, link = _Index(each.id for each in nodes), _Index(each.id for each in links)
    flight, fir = _Index(each.id for each in flights), _Index(each.fir for each in nodes)
    sector = _Index(each.sector for each in links)
    airline = _Index(each.airline for each in flights)
    aircraft_class = _Index(each.aircraft_class for each in flights)
    resources = {Kind.SECTOR: sector, Kind.LINK_LOAD: link, Kind.LINK_ENTRY: link}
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
        ),
        limits=Limits(
            kind=_ints(each.kind for each in limits),
            resource=_ints(resources.get(each.kind, node)[each.resource] for each in limits),
            first=_ints(-OPEN if each.first is None else each.first + shift for each in limits),
            last=_ints(OPEN if each.last is None else each.last + shift for each in limits),
            window=_ints(each.window for each in limits),
            capacity=_ints(each.capacity for each in limits),
            assumed=np.array([each.assumed for each in limits], np.bool_),
        ),
        rules=replace(rules, start_step=rules.start_step + shift),
        sector_ids=sector.ids,
        fir_ids=fir.ids,
        airline_ids=airline.ids,
        class_ids=aircraft_class.ids,
    )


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
