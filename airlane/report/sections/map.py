"""The map: tracks, the network by flow, sectors and Braess links. It needs no map tiles."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl
import shapely

from airlane.config.region import Band, Region
from airlane.report.blocks import Chart, Link, Section, counted
from airlane.report.charts import BLUE, INK, ORANGE, RED, figure, labels, plain
from airlane.report.day import Day
from airlane.report.geojson import NETWORK_FILE, SECTORS_FILE, links_with_flow
from airlane.store.tables.airspace import SECTORS
from airlane.store.tables.equilibrium import BRAESS_LINKS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS

_MOST_TRACKS, _POINTS_A_TRACK = 400, 25
_FLOW_CLASSES = ((0.0, 0.7), (0.1, 1.6), (0.25, 3.0), (0.5, 5.0))  # share of the most, and width


def section(day: Day) -> Section | None:
    if day.network is None:
        return None
    region, links, tracks = day.settings.region, links_with_flow(day), _sample_tracks(day)
    braess = day.read(BRAESS_LINKS)["link_id"].implode()
    busiest = (
        links.group_by("band").agg(pl.col("flights").sum()).sort("flights", "band", descending=True)
    )
    bands, figures = {band.name: band for band in region.bands}, {}
    for band in (bands[name] for name in busiest["band"] if name in bands):
        own = links.filter(band=band.name)
        in_band = pl.col("flight_level").is_between(band.min_fl, band.max_fl, closed="left")
        traces = [
            _line(region, tracks.filter(in_band), "Tracks", {"color": "#c9cfd6", "width": 0.6}),
            *_sectors(day, band),
            *_flows(region, own),
            *_braess(region, own.filter(pl.col("link_id").is_in(braess))),
            *_nodes(region, day.network.nodes, own),
        ]
        figures[band.name] = _figure(region, traces)
    text = (
        f"Network {day.network_id}, with wider lines for more flights, over a sample of the "
        "tracks. Drag to zoom, and click the legend to hide a layer."
    )
    files = (
        Link("The network as GeoJSON", NETWORK_FILE),
        Link("The sectors as GeoJSON", SECTORS_FILE),
    )
    return Section("map", "Map", [text, Chart(figures, "Level band", tall=True), *files])


def _sample_tracks(day: Day) -> pl.DataFrame:
    flights = day.read(FLIGHTS).select("flight_id", "flight_level")
    sample = flights.gather_every(max(1, math.ceil(len(flights) / _MOST_TRACKS)))
    rows = day.store.scan(POSITIONS, [day.partition]).select("flight_id", "latitude", "longitude")
    kept = rows.filter(pl.col("flight_id").is_in(sample["flight_id"].implode()))
    index, count = pl.int_range(pl.len()).over("flight_id"), pl.len().over("flight_id")
    thinned = (index % (count // _POINTS_A_TRACK + 1) == 0) | (index == count - 1)
    points = kept.collect(engine="streaming").filter(thinned)
    return points.join(sample, on="flight_id", maintain_order="left").rename({"flight_id": "line"})


def _line(region: Region, points: pl.DataFrame, name: str, style: dict[str, Any]) -> go.Scatter:
    """One trace for all the lines, with a gap wherever the column `line` changes."""
    gaps = np.flatnonzero(points["line"].ne(points["line"].shift()).fill_null(False).to_numpy())
    east, north = region.unwrap(points["longitude"].to_numpy()), points["latitude"].to_numpy()
    x, y = (np.insert(values, gaps, np.nan).astype(np.float32) for values in (east, north))
    return go.Scatter(x=x, y=y, mode="lines", line=style, name=name, hoverinfo="skip")


def _ends(links: pl.DataFrame) -> pl.DataFrame:
    both = {
        axis: pl.concat_list(f"from_{axis}", f"to_{axis}") for axis in ("latitude", "longitude")
    }
    return links.select(line="link_id", **both).explode(list(both), empty_as_null=False)


def _flows(region: Region, links: pl.DataFrame) -> Iterator[go.Scatter]:
    used = links.filter(pl.col("flights") > 0)
    most = max(used["flights"], default=0)
    floors = [math.floor(share * most) + 1 for share, _ in _FLOW_CLASSES]
    for low, high, (_, width) in zip(floors, [*floors[1:], most + 1], _FLOW_CLASSES, strict=True):
        own = used.filter(pl.col("flights").is_between(low, high, closed="left"))
        if not own.is_empty():
            span = f"{low}\N{EN DASH}{high - 1} flights"
            name = span if high - low > 1 else counted(low, "flight")
            yield _line(region, _ends(own), name, {"color": BLUE, "width": width})
    # Lines answer to the pointer only at their ends, so each link gets a hidden point.
    east = [region.unwrap(used[f"{end}_longitude"].to_numpy()) for end in ("from", "to")]
    yield go.Scatter(
        x=0.6 * east[0] + 0.4 * east[1],
        y=(0.6 * used["from_latitude"] + 0.4 * used["to_latitude"]).to_numpy(),
        text=labels(
            f"{link}: {counted(count, 'flight')}"
            for link, count in used["link_id", "flights"].rows()
        ),
        mode="markers",
        marker={"color": BLUE, "opacity": 0},
        hoverinfo="text",
        showlegend=False,
    )


def _braess(region: Region, links: pl.DataFrame) -> Iterator[go.Scatter]:
    if not links.is_empty():
        yield _line(region, _ends(links), "Braess links", {"color": RED, "width": 5})


def _sectors(day: Day, band: Band) -> Iterator[go.Scatter]:
    blocks = day.read(SECTORS).filter(
        pl.col("min_fl") < band.max_fl, pl.col("max_fl") > band.min_fl
    )
    rings, marks = [], []
    for (name,), own in blocks.group_by("sector_id", maintain_order=True):
        outline = shapely.union_all(shapely.from_geojson(own["geometry"].to_list()))
        rings += list(shapely.get_rings(shapely.get_parts(outline)))
        marks.append((plain(name), outline.representative_point()))
    if not rings:
        return
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    points = pl.DataFrame({"longitude": corners[:, 0], "latitude": corners[:, 1], "line": ring})
    title = "Generated sectors" if blocks["generated"].any() else "Sectors"
    edge = _line(day.settings.region, points, title, {"color": ORANGE, "width": 2})
    yield edge.update(legendgroup="sectors")
    yield go.Scatter(
        x=[point.x for _, point in marks],
        y=[point.y for _, point in marks],
        text=[name for name, _ in marks],
        mode="text",
        textfont={"color": "#7a4d00", "size": 15, "weight": "bold", "shadow": "auto"},
        legendgroup="sectors",
        showlegend=False,
        hoverinfo="skip",
        zorder=1,
    )


def _nodes(region: Region, nodes: pl.DataFrame, links: pl.DataFrame) -> Iterator[go.Scatter]:
    used = links.filter(pl.col("flights") > 0)
    shown = nodes.filter(
        pl.col("node_id").is_in(pl.concat([used["from_node"], used["to_node"]]).implode())
    )
    for (airport,), own in shown.group_by(pl.col("kind") == "airport", maintain_order=True):
        yield go.Scatter(
            x=region.unwrap(own["longitude"].to_numpy()),
            y=own["latitude"].to_numpy(),
            text=labels(own["node_id"]),
            mode="markers",
            marker={
                "color": INK,
                "size": 8 if airport else 4,
                "symbol": "diamond" if airport else "circle",
            },
            name="Airports" if airport else "Waypoints and gates",
            hoverinfo="text",
        )


def _figure(region: Region, traces: list[go.Scatter]) -> str:
    west, south, east, north = region.shape.bounds
    stretch = 1 / max(0.1, math.cos(math.radians((south + north) / 2)))
    margin = 0.02 * (north - south)
    frame = {"constrain": "domain", "zeroline": False, "ticksuffix": "\N{DEGREE SIGN}"}
    return figure(
        traces,
        "",
        "",
        xaxis=frame | {"range": [west - margin, east + margin]},
        yaxis=frame
        | {"range": [south - margin, north + margin], "constraintoward": "top"}
        | {"scaleanchor": "x", "scaleratio": stretch},
    )
