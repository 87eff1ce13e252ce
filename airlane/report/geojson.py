"""The day's network and sectors as GeoJSON, for a GIS."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from airlane.report.day import Day
from airlane.store.tables.airspace import SECTORS
from airlane.store.tables.registration import TRAVERSALS

NETWORK_FILE, SECTORS_FILE = "network.geojson", "sectors.geojson"

_Feature = tuple[dict[str, Any], dict[str, Any]]


def links_with_flow(day: Day) -> pl.DataFrame:
    """The network's links, with the day's flights and the coordinates of both ends."""
    assert day.network is not None
    flights = day.store.scan(TRAVERSALS, [day.partition]).group_by("link_id").len("flights")
    links = day.network.links.join(flights.collect(), "link_id", "left", maintain_order="left")
    for end in ("from", "to"):
        place = pl.col("latitude", "longitude").name.prefix(f"{end}_")
        nodes = day.network.nodes.select(pl.col("node_id").alias(f"{end}_node"), place)
        links = links.join(nodes, on=f"{end}_node", maintain_order="left")
    return links.with_columns(pl.col("flights").fill_null(0))


def geojson_files(day: Day) -> dict[str, bytes]:
    if day.network is None:
        return {}
    blocks = day.read(SECTORS).iter_rows(named=True)
    sectors = [(json.loads(row.pop("geometry")), row) for row in blocks]
    network = [*_nodes(day.network.nodes), *_links(links_with_flow(day))]
    return {NETWORK_FILE: _collection(network), SECTORS_FILE: _collection(sectors)}


def _nodes(nodes: pl.DataFrame) -> Iterator[_Feature]:
    for row in nodes.iter_rows(named=True):
        yield {"type": "Point", "coordinates": [row.pop("longitude"), row.pop("latitude")]}, row


def _links(links: pl.DataFrame) -> Iterator[_Feature]:
    for row in links.iter_rows(named=True):
        start, end = (
            [row.pop(f"{at}_longitude"), row.pop(f"{at}_latitude")] for at in ("from", "to")
        )
        # The short way across the antimeridian, as the sectors have it.
        end[0] -= 360 * round((end[0] - start[0]) / 360)
        yield {"type": "LineString", "coordinates": [start, end]}, row


def _collection(features: Iterable[_Feature]) -> bytes:
    listed = [{"type": "Feature", "geometry": shape, "properties": row} for shape, row in features]
    collection = {"type": "FeatureCollection", "features": listed}
    return json.dumps(collection, separators=(",", ":")).encode()
