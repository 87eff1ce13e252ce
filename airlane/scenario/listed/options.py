"""Chooses each flight's options among its level caps and reroutes, and prices them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from airlane.airspace.crossings import sector_stays
from airlane.config.settings import Settings
from airlane.scenario.listed.bands import BandedLinks
from airlane.scenario.listed.burn import fuel_kg
from airlane.scenario.listed.course import Avoidance, Course
from airlane.scenario.listed.day import FlownDay
from airlane.scenario.listed.level_caps import LevelCaps
from airlane.scenario.listed.reroutes import Reroutes

REFERENCE = "reference"
CHUNK_TRACKS = 1500
UNCOVERED_S = 60
"""An option may spend this much longer than its reference outside all sectors."""

Stay = tuple[str, int, int]
"""A sector, with the steps of entry and exit since midnight."""


class Option(NamedTuple):
    track: int
    option_id: str
    course: Course
    stays: tuple[Stay, ...]
    departure: int  # in steps since midnight
    duration: int
    fuel_kg: float
    distance_nm: float
    cost: float = 0.0
    extra_fuel_kg: float = 0.0
    extra_distance_nm: float = 0.0


class Offers:
    def __init__(self, settings: Settings, day: FlownDay) -> None:
        self._day, self._chosen, self._region = day, settings.scenario, settings.region
        links = BandedLinks(settings.region, day.links)
        self._makers = LevelCaps(settings, day.blocks, links), Reroutes(settings, day, links)
        self._stays = day.stays.rows_by_key("track")
        self._types = dict(day.flights.select("track", "aircraft_type").iter_rows())

    def options(self, rounds: Sequence[dict[int, list[Avoidance]]]) -> Iterator[list[Option]]:
        """Every track's reference and options, some tracks at a time.

        Each round adds up to `max_options`, so a what-if case keeps the options of its base.
        """
        count = len(self._day.references)
        for first in range(0, count, CHUNK_TRACKS):
            tracks = range(first, min(first + CHUNK_TRACKS, count))
            references = {
                track: self._option(track, self._day.references[track], self._stays.get(track, ()))
                for track in tracks
            }
            asked = [avoid for each in rounds for track in tracks for avoid in each.get(track, ())]
            found = self._candidates(references, asked if self._chosen.max_options else [])
            chosen: list[Option] = []
            for track, reference in references.items():
                own = [reference]
                for each in rounds:
                    groups = [found.get(avoid, []) for avoid in each.get(track, ())]
                    own += _best(groups, own, self._chosen.max_options)
                chosen += _named(own)
            yield chosen

    def _candidates(
        self, references: dict[int, Option], asked: Sequence[Avoidance]
    ) -> dict[Avoidance, list[Option]]:
        """Those that the geometry shows to avoid what they should."""
        day = self._day
        made = [
            (avoid, course)
            for avoid in dict.fromkeys(asked)
            for maker in self._makers
            for course in maker.around(day.references[avoid.track], avoid)
        ]
        trajectories = [course.trajectory for _, course in made]
        stays = sector_stays(day.blocks, self._region, trajectories, day.rules.step_s)
        by_candidate = stays.rows_by_key("trajectory")
        found: dict[Avoidance, list[Option]] = {}
        for number, (avoid, course) in enumerate(made):
            own, reference = by_candidate.get(number, ()), references[avoid.track]
            if avoid.sectors & {stay[0] for stay in own} or avoid.links & {*course.legs.link}:
                continue
            option = self._option(avoid.track, course, own)
            uncovered_s = (_uncovered(option) - _uncovered(reference)) * day.rules.step_s
            if avoid.closed or uncovered_s <= UNCOVERED_S:
                found.setdefault(avoid, []).append(self._priced(option, reference))
        return found

    def _option(self, track: int, course: Course, stays: Sequence[Stay]) -> Option:
        trajectory = course.trajectory
        first, end = trajectory.steps_spanned(self._day.rules.step_s)
        burnt, distance = fuel_kg(trajectory, self._types[track]), trajectory.flown_nm[-1]
        return Option(track, REFERENCE, course, tuple(stays), first, end - first, burnt, distance)

    def _priced(self, option: Option, reference: Option) -> Option:
        """Time or fuel that an option saves earns nothing, so that no change is free."""
        chosen, extra_kg = self._chosen, option.fuel_kg - reference.fuel_kg
        extra_min = (option.duration - reference.duration) * self._day.rules.step_s / 60
        cost = chosen.airborne_factor * max(extra_min, 0)
        cost += chosen.fuel_cost_per_kg * max(extra_kg, 0)
        return option._replace(
            cost=chosen.change_cost + round(cost, 1),
            extra_fuel_kg=extra_kg,
            extra_distance_nm=option.distance_nm - reference.distance_nm,
        )


def _uncovered(option: Option) -> int:
    """The steps in no sector."""
    covered, reached = 0, option.departure
    for _, entry, exit_ in option.stays:
        covered += max(exit_ - max(entry, reached), 0)
        reached = max(reached, exit_)
    return option.duration - covered


def _best(groups: list[list[Option]], offered: list[Option], count: int) -> list[Option]:
    """The cheapest cap and reroute around each place come before any second one."""
    ranked = []
    for urgency, group in enumerate(groups):
        before: Counter[str] = Counter()
        for option in sorted(group, key=lambda each: each.cost):
            ranked.append((before[option.course.change], urgency, option))
            before[option.course.change] += 1
    seen, best = {_footprint(option) for option in offered}, []
    for *_, option in sorted(ranked, key=lambda each: each[:2]):
        if (footprint := _footprint(option)) not in seen:
            seen.add(footprint)
            best.append(option)
    return best[:count]


def _footprint(option: Option) -> tuple[object, ...]:
    """Options that agree on this are the same to the limits."""
    is_reroute = option.course.change == "route"
    return option.stays, option.course.legs.link.tobytes() if is_reroute else None


def _named(options: list[Option]) -> Iterator[Option]:
    yield options[0]
    numbers: Counter[str] = Counter()
    for option in options[1:]:
        numbers[change := option.course.change] += 1
        yield option._replace(option_id=f"{change}-{numbers[change]}")
