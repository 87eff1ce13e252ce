"""When each flight passed each node of its path, and what it did between them."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from airlane.network.registration.graph import Graph
from airlane.network.registration.matching import Match
from airlane.network.sphere import arc_nm
from airlane.network.tracks import Tracks
from airlane.store.schema import TIME
from optim.arrays import Floats, Ints

SPEED_POSITIONS = 6
"""Beyond a track's end, a flight may be taken to keep the speed of this many steps."""
SLOWEST_KT = 100.0


@dataclass(frozen=True)
class _Passage:
    """A node lies `share` of the way through the step to position `after`, or beyond the track."""

    after: Ints
    share: Floats
    beyond_nm: Floats  # negative before the track's start

    def of(self, running: Floats) -> Floats:
        """The value at each node of a quantity known at each position."""
        return running[self.after] - (1 - self.share) * (
            running[self.after] - running[self.after - 1]
        )


def time_legs(
    graph: Graph, tracks: Tracks, match: Match, ends: Ints, rejection_nm: float, gap_s: float
) -> pl.DataFrame:
    """One row for each leg of the match."""
    flight, length = match.flight, graph.length_nm[match.link]
    exit_nm = np.cumsum(length)
    exit_nm -= (exit_nm - length)[match.start[flight]]
    entry_nm = np.where(np.diff(flight, prepend=-1) > 0, 0.0, np.roll(exit_nm, 1))
    enter = _passages(graph, tracks, match, ends, entry_nm, side=0)
    leave = _passages(graph, tracks, match, ends, exit_nm, side=1)

    def total(steps: Floats) -> Floats:
        running = np.cumsum(steps)
        return leave.of(running) - enter.of(running)

    micros = tracks.positions["time"].dt.epoch("us").to_numpy()
    time_s = (micros - micros[0]) / 1e6
    step_s, advance_nm = _steps(time_s, tracks), _steps(match.path_nm, tracks)
    on_path = match.offset_nm <= rejection_nm
    in_gap = step_s > gap_s
    seen = ~in_gap & on_path & np.roll(on_path, 1)
    step_nm = np.where(in_gap, np.maximum(tracks.step_nm, advance_nm), tracks.step_nm)

    def moment(passage: _Passage) -> pl.Series:
        recent = _end_pace_s(tracks, flight, passage, time_s, np.cumsum(step_nm))
        # The last few steps may hold an orbit, so en route the reported speed is the better guide.
        # One pace serves all nodes beyond an end, which keeps their times in order.
        reported = 3600 / _progress_kt(graph, tracks, match, passage.after)
        at_airport = ends[flight, np.where(passage.beyond_nm > 0, 1, 0)] >= 0
        pace = np.where(np.isnan(reported) | at_airport, recent, reported)
        seconds = _in_time(passage, graph, tracks, match).of(time_s) + passage.beyond_nm * pace
        return pl.Series(micros[0] + np.round(seconds * 1e3).astype(np.int64) * 1000).cast(TIME)

    altitude = _mean_between(tracks.altitude_ft, enter, leave)
    speed = _mean_between(tracks.positions["groundspeed_kt"].to_numpy(), enter, leave)
    return pl.DataFrame(
        {
            "flight": flight,
            "seq": np.arange(len(flight)) - match.start[flight],
            "entry": moment(enter),
            "exit": moment(leave),
            "length_nm": length,
            "observed": np.clip(total(advance_nm * seen) / length, 0, 1).round(4),
            "groundspeed_kt": speed.round(2),
            "flown_nm": (total(step_nm) + leave.beyond_nm - enter.beyond_nm).round(3),
            "level": np.where(np.isnan(altitude), tracks.altitude_ft[enter.after], altitude).round()
            / 100,
        }
    ).with_columns(time_min=(pl.col("exit") - pl.col("entry")).dt.total_microseconds() / 6e7)


def _passages(
    graph: Graph, tracks: Tracks, match: Match, ends: Ints, node_nm: Floats, side: int
) -> _Passage:
    """Where the track first comes abeam each leg's tail (side 0) or head (side 1)."""
    flight = match.flight
    first, last = tracks.first[flight], tracks.last[flight]
    reached_nm = np.clip(node_nm, match.path_nm[first], match.path_nm[last])
    # Flights are laid end to end on one axis, so that one search serves them all.
    stride = np.ptp(match.path_nm) + 1
    axis = match.path_nm + stride * tracks.flight
    after = np.clip(np.searchsorted(axis, reached_nm + stride * flight), first, last)
    step_nm = np.maximum(match.path_nm[after] - match.path_nm[after - 1], 1e-9)
    share = np.where(after == first, 1.0, 1 - (match.path_nm[after] - reached_nm) / step_nm)
    beyond_nm = node_nm - reached_nm

    # A flight may pass abeam its airport long before it lands, or after it takes off.
    node = (graph.tail, graph.head)[side][match.link]
    own, end = node == ends[flight, side], (first, last)[side]
    direct_nm = np.maximum(arc_nm(tracks.points[end], graph.points[node]), np.abs(beyond_nm))
    whole = own | (beyond_nm > 0)
    return _Passage(
        np.where(own, end, np.where(whole, last, after)),
        np.where(whole, 1.0, np.clip(share, 0, 1)),
        np.where(own, direct_nm if side else -direct_nm, beyond_nm),
    )


def _in_time(passage: _Passage, graph: Graph, tracks: Tracks, match: Match) -> _Passage:
    """The node's share of its step's time, from the flight's progress on each side of it.

    By distance alone, some of the delay or wind of one link would be booked to its neighbour.
    """
    before, after = (_progress_kt(graph, tracks, match, passage.after - back) for back in (1, 0))
    first, second = passage.share / before, (1 - passage.share) / after
    share = first / (first + second)
    return replace(passage, share=np.where(np.isnan(share), passage.share, share))


def _progress_kt(graph: Graph, tracks: Tracks, match: Match, position: Ints) -> Floats:
    """The reported speed along the path, though never below half of the ground speed."""
    speed, track = (
        tracks.positions[name].to_numpy()[position] for name in ("groundspeed_kt", "track_deg")
    )
    pole = graph.poles[match.link[match.leg[position]]]
    here = tracks.points[position]
    course = np.arctan2(pole[:, 2], pole[:, 0] * here[:, 1] - pole[:, 1] * here[:, 0])
    along = np.nan_to_num(np.cos(np.radians(track) - course), nan=1.0)
    return np.maximum(speed, SLOWEST_KT) * np.maximum(along, 0.5)


def _mean_between(values: Floats, enter: _Passage, leave: _Passage) -> Floats:
    """Over each leg's own positions; NaN for a leg on which none has a value."""
    low, high = (passage.after + (passage.beyond_nm > 0) for passage in (enter, leave))
    total, count = (
        np.append(0, np.cumsum(each)) for each in (np.nan_to_num(values), ~np.isnan(values))
    )
    return (total[high] - total[low]) / np.where(
        count[high] > count[low], count[high] - count[low], np.nan
    )


def _end_pace_s(
    tracks: Tracks, flight: Ints, passage: _Passage, time_s: Floats, flown_nm: Floats
) -> Floats:
    """Seconds for each NM, at the end of the track that each node lies beyond."""
    low = np.maximum(passage.after - SPEED_POSITIONS, tracks.first[flight])
    high = np.minimum(passage.after + SPEED_POSITIONS, tracks.last[flight])
    speed = (flown_nm[high] - flown_nm[low]) / np.maximum(time_s[high] - time_s[low], 1e-3)
    return 1 / np.maximum(speed, SLOWEST_KT / 3600)


def _steps(values: Floats, tracks: Tracks) -> Floats:
    steps = np.diff(values, prepend=0.0)
    steps[tracks.first] = 0
    return steps
