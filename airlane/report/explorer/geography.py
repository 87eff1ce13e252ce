"""What the map draws under the flights: countries, sectors, airports and the network."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely

from airlane.report.day import Day
from airlane.report.explorer.borders import countries
from airlane.report.explorer.encoding import PER_DEGREE, Json, columns, ragged, whole
from airlane.report.geojson import links_with_flow
from airlane.store.tables.airspace import SECTORS, VOLUMES
from airlane.store.tables.equilibrium import BRAESS_LINKS


def geography(day: Day) -> Json:
    region, blocks = day.settings.region, day.read(SECTORS)
    shapes = shapely.from_geojson(blocks["geometry"].to_list()) if len(blocks) else []
    # A sector may reach far beyond the region, and its name should stand where the traffic is.
    inner = shapely.intersection(shapely.make_valid(shapes), region.shape) if len(blocks) else []
    marks = [
        (whole_block if part.is_empty else part).point_on_surface()
        for part, whole_block in zip(inner, shapes, strict=True)
    ]
    named = blocks.select("sector_id", "min_fl", "max_fl", "generated").with_columns(
        longitude=pl.Series([mark.x for mark in marks], dtype=pl.Float64),
        latitude=pl.Series([mark.y for mark in marks], dtype=pl.Float64),
    )
    return {
        "bounds": region.shape.bounds,
        "bands": region.bands_fl,
        "region": _outlines([region.shape]),
        "countries": _outlines(countries(region.shape.bounds)),
        "blocks": columns(named),
        "block_outlines": _outlines(list(shapes)),
        "volumes": columns(day.read(VOLUMES)),
        **_network(day),
    }


def _outlines(shapes: Sequence[shapely.Geometry]) -> Json:
    """The rings of all the shapes, each with the number of its shape."""
    parts, shape = shapely.get_parts(np.array(shapes, object), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    corners = pl.DataFrame({"ring": ring, "longitude": points[:, 0], "latitude": points[:, 1]})
    lines = corners.group_by("ring", maintain_order=True).agg(
        whole(pl.col("longitude", "latitude") * PER_DEGREE)
    )
    return ragged(lines, "longitude", "latitude") | {"shape": shape[part].tolist()}


def _network(day: Day) -> Json:
    """Only the links that were flown."""
    assert day.network is not None
    nodes = day.network.nodes
    number = pl.col("from_node", "to_node").cast(pl.Enum(nodes["node_id"])).to_physical()
    braess = pl.col("link_id").is_in(day.read(BRAESS_LINKS)["link_id"].implode())
    links = links_with_flow(day).filter((pl.col("flights") > 0) | braess)
    places = nodes.select(
        "node_id",
        "latitude",
        longitude=day.settings.region.unwrap(nodes["longitude"].to_numpy()),
        airport=pl.col("kind") == "airport",
    )
    return {
        "nodes": columns(places),
        "links": columns(links.select(number, "min_fl", "max_fl", "flights", braess=braess)),
    }
