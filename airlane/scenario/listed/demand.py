"""What the flights ask of each limit when all are on time on their references."""

import numpy as np
import polars as pl

from airlane.airspace.volumes import with_volumes
from airlane.scenario.listed.course import Course
from airlane.scenario.listed.day import FlownDay
from airlane.store.schema import INT
from optim.arrays import Ints


class Demand:
    """A use is a run of steps, from `first` to `last`, in which a flight counts for a resource."""

    def __init__(self, day: FlownDay) -> None:
        flights = day.flights.with_row_index("flight").select(
            pl.col("flight", "track", "origin", "destination", "departure_step", "fastest_steps")
        )
        on_time = day.references
        starts = [each.trajectory.steps_spanned(day.rules.step_s)[0] for each in on_time]
        # A copy of a flight leaves at another time than its track.
        moved = pl.col("departure_step") - pl.lit(pl.Series(starts)).gather("track")
        self._flights = flights.with_columns(moved=moved)
        self._day = day
        self._uses: dict[str, dict[tuple[str], pl.DataFrame]] = {}

    def uses(self, kind: str, resource: str) -> pl.DataFrame:
        """The `flight`, `first` and `last` of each use, in that order."""
        if kind not in self._uses:
            uses = self._all_uses(kind).sort("flight", "first")
            self._uses[kind] = uses.partition_by("resource_id", as_dict=True, include_key=False)
        return self._uses[kind].get((resource,), _NO_USES)

    def _all_uses(self, kind: str) -> pl.DataFrame:
        if kind in ("departure", "arrival"):
            step = pl.col("departure_step") + pl.col("fastest_steps") * (kind == "arrival")
            place = "origin" if kind == "departure" else "destination"
            return self._flights.select("flight", resource_id=place, first=step, last=step)
        day = self._day
        if kind.startswith("sector"):
            stays = with_volumes(day.stays, day.volumes, "track")
        else:
            legs = leg_steps(day.references, day.rules.step_s).rename({"course": "track"})
            stays = legs.with_columns(resource_id=day.links["link_id"].gather(legs["link"]))
        last = pl.col("entry") if kind.endswith("entry") else pl.col("exit") - 1
        uses = stays.join(self._flights, on="track").select(
            "flight",
            "resource_id",
            first=pl.col("entry") + pl.col("moved"),
            last=last + pl.col("moved"),
        )
        return uses.filter(pl.col("first") <= pl.col("last"))


_NO_USES = pl.DataFrame(schema={"flight": INT, "first": INT, "last": INT})


class Windows:
    """The flights in each window of `length` steps, of which one begins every `stride` steps."""

    def __init__(self, uses: pl.DataFrame, length: int = 1, stride: int = 1) -> None:
        self.flight = uses["flight"].to_numpy()
        first = (uses["first"].to_numpy() - length) // stride + 1
        end = uses["last"].to_numpy() // stride + 1
        # A flight counts once in a window, however often it comes back.
        again = np.flatnonzero(self.flight[1:] == self.flight[:-1]) + 1
        first[again] = np.maximum(first[again], end[again - 1])
        origin = first.min(initial=0)
        self._first, self._end = np.minimum(first, end) - origin, end - origin
        size = self._end.max(initial=0) + 1
        enter, leave = (np.bincount(each, minlength=size) for each in (self._first, self._end))
        self.flights: Ints = np.cumsum(enter - leave)
        self.start: Ints = (origin + np.arange(size)) * stride

    def total(self, by_window: Ints) -> Ints:
        """For each use, the sum over the windows in which it counts."""
        running = np.append(0, np.cumsum(by_window))
        return running[self._end] - running[self._first]


def leg_steps(courses: list[Course], step_s: int) -> pl.DataFrame:
    """The `course`, `seq`, `link`, `entry` and `exit` of each leg, in steps since midnight."""
    links, steps = [np.empty(0, np.int64)], [np.empty((0, 2), np.int64)]
    for course in courses:
        first, end = course.trajectory.steps_spanned(step_s)
        at_nodes = np.ceil(course.legs.time_s / step_s).astype(np.int64).clip(first, end)
        at_nodes[-1] = end
        links.append(course.legs.link)
        steps.append(np.column_stack((at_nodes[:-1], at_nodes[1:])))
    owner = np.repeat(np.arange(len(courses)), [len(each) for each in links[1:]])
    entry, exit_ = np.concatenate(steps).T
    legs = {"course": owner, "link": np.concatenate(links), "entry": entry, "exit": exit_}
    return pl.DataFrame(legs).with_columns(seq=pl.int_range(pl.len()).over("course"))
