"""The tables of a stored listed scenario."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely

from airlane.airspace.trajectory import joined
from airlane.config.settings import Settings
from airlane.geo import EARTH_RADIUS_NM
from airlane.network.sphere import to_degrees
from airlane.scenario.listed.congestion import avoidances
from airlane.scenario.listed.day import OFF_NETWORK, FlownDay
from airlane.scenario.listed.demand import leg_steps
from airlane.scenario.listed.options import Offers, Option
from airlane.scenario.network import network_tables
from airlane.scenario.schedule import flights_table
from airlane.store.schema import INT, TEXT

DRAWING_NM, DRAWING_FT = 0.3, 150
"""How far the lines through `option_points` may stray from the trajectory."""


def listed_tables(
    settings: Settings,
    day: FlownDay,
    limits: pl.DataFrame,
    base: tuple[FlownDay, pl.DataFrame] | None = None,
) -> dict[str, pl.DataFrame]:
    """A what-if case gives its `base` day and limits too, whose options it keeps."""
    rounds = [avoidances(*each) for each in (base, (day, limits)) if each]
    parts = [_option_tables(day, options) for options in Offers(settings, day).options(rounds)]
    flights = day.flights.select("flight_id", "track")
    tables = {
        name: flights.join(
            pl.concat(part[name] for part in parts), on="track", maintain_order="left_right"
        ).drop("track")
        for name in parts[0]
    }
    tables |= network_tables(day.nodes, day.links, day.rules)
    if OFF_NETWORK in {*day.flights["origin"], *day.flights["destination"]}:
        nowhere = pl.DataFrame({"node_id": [OFF_NETWORK]})
        tables["nodes"] = pl.concat([tables["nodes"], nowhere], how="diagonal")
    leveled = day.flights.with_columns(pl.col("flight_level").round().cast(INT))
    tables["flights"] = flights_table(leveled, day.rules).with_columns(
        aircraft_class=day.flights["aircraft_type"],
        exempt=day.flights["exemption"].is_not_null(),
        callsign=day.flights["callsign"],
    )
    return tables | {"capacities": limits, "sectors": day.sectors, "volumes": day.volumes}


def _option_tables(day: FlownDay, options: Sequence[Option]) -> dict[str, pl.DataFrame]:
    step_min = day.rules.step_s / 60
    columns = ("track", "option_id", "departure", "duration", "cost")
    measures = ("extra_distance_nm", "extra_fuel_kg", "fuel_kg")
    listed = pl.DataFrame(
        {name: [getattr(each, name) for each in options] for name in (*columns, *measures)}
    ).with_columns(
        change=pl.Series([each.course.change for each in options]),
        description=pl.Series([each.course.description for each in options], dtype=TEXT),
    )

    def keyed(rows: pl.DataFrame, *kept: str, **steps: str) -> pl.DataFrame:
        """Rows that name their option by its number in `course`, in minutes from its departure."""
        owners = listed.select("track", "option_id", "departure")[rows["course"]]
        minutes = {
            name: ((pl.col(column) - pl.col("departure")) * step_min).round(6)
            for name, column in steps.items()
        }
        return owners.hstack(rows).select("track", "option_id", *kept, **minutes)

    stays = [(number, *stay) for number, each in enumerate(options) for stay in each.stays]
    schema = {"course": INT, "sector_id": TEXT, "entry": INT, "exit": INT}
    legs = leg_steps([each.course for each in options], day.rules.step_s)
    legs = legs.with_columns(link_id=day.links["link_id"].gather(legs["link"]))
    span = {"entry_min": "entry", "exit_min": "exit"}
    points = keyed(
        _points(options, day.rules.step_s),
        "seq",
        "latitude",
        "longitude",
        "altitude_ft",
        time_min="step",
    )
    return {
        "options": listed.select(
            pl.col("track", "option_id"),
            (pl.col("duration") * step_min).round(6).alias("duration_min"),
            pl.col("cost", "change"),
            pl.col(measures).round(1),
            "description",
        ),
        "crossings": keyed(pl.DataFrame(stays, schema, orient="row"), "sector_id", **span),
        "option_legs": keyed(legs, "seq", "link_id", **span),
        "option_points": points.with_columns(pl.col("time_min").round(3)),
    }


def _points(options: Sequence[Option], step_s: int) -> pl.DataFrame:
    """The corners of each trajectory, in space and in time."""
    trajectories = [each.course.trajectory for each in options]
    owner = np.repeat(np.arange(len(options)), [len(each.time_s) for each in trajectories])
    whole = joined(trajectories)
    kept = (np.diff(owner, prepend=-1) != 0) | (np.diff(owner, append=-1) != 0)
    rows = np.flatnonzero(np.bincount(owner)[owner] > 1)
    line = np.unique(owner[rows], return_inverse=True)[1]
    # Each coordinate is thinned against the time, which is stretched so that only it can stray.
    scaled = (*(whole.points.T * EARTH_RADIUS_NM / DRAWING_NM), whole.altitude_ft / DRAWING_FT)
    for values in scaled if len(rows) else ():
        lines = shapely.linestrings(100 * whole.time_s[rows], values[rows], rows, indices=line)
        corners = shapely.simplify(lines, 1, preserve_topology=False)
        kept[shapely.get_coordinates(corners, include_z=True)[:, 2].astype(np.int64)] = True
    latitude, longitude = to_degrees(whole.points[kept])
    points = {
        "course": owner[kept],
        "step": whole.time_s[kept] / step_s,
        "latitude": latitude.round(4),
        "longitude": longitude.round(4),
        "altitude_ft": whole.altitude_ft[kept].round(),
    }
    return pl.DataFrame(points).with_columns(seq=pl.int_range(pl.len()).over("course"))
