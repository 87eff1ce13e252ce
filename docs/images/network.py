"""Draws `network.png`: `python -m docs.images.network`, with the `bench` extra installed."""

import io
from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from airlane.demo import DEMO_DAY
from airlane.stages import run_stages
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES
from airlane.store.tables.registration import TRAVERSALS
from airlane.store.tables.tracks import POSITIONS
from benchmarks.common import scratch, swiss_settings

INK, TRACK, MARK = "#16324f", "#e3a857", "#0b0b0b"


def main() -> None:
    with scratch() as home:
        settings = swiss_settings(home)
        store = run_stages(settings, DEMO_DAY, "ingest", "network", "registration")
        positions, nodes, links, traversals = (
            store.read(table, settings.partition(DEMO_DAY))
            for table in (POSITIONS, NETWORK_NODES, NETWORK_LINKS, TRAVERSALS)
        )
    figure = Figure(figsize=(11, 7.3), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), aspect=1 / np.cos(np.radians(46.8)))
    axes.set_axis_off()
    tracks = [
        track.select("longitude", "latitude") for track in positions.partition_by("flight_id")
    ]
    axes.add_collection(
        LineCollection([each.to_numpy() for each in tracks], colors=TRACK, lw=0.4, alpha=0.3)
    )

    place = {
        node: (x, y) for node, x, y in nodes.select("node_id", "longitude", "latitude").iter_rows()
    }
    ends = ("from_node", "to_node")
    flown = links.join(traversals, on="link_id", how="left")
    pairs = (
        flown.group_by(a=pl.min_horizontal(ends), b=pl.max_horizontal(ends))
        .agg(pl.count("seq"))
        .sort("a", "b")
    )
    lines = [(place[a], place[b]) for a, b, _ in pairs.iter_rows()]
    axes.add_collection(LineCollection(lines, colors=INK, lw=0.2 + pairs["seq"].to_numpy() / 35))

    for kind, marker in (("waypoint", "^"), ("gate", "s")):
        own = nodes.filter(kind=kind)
        axes.plot(own["longitude"], own["latitude"], marker, ms=5.5, mfc="white", mec=MARK, mew=0.9)
    label = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6}
    for node, name in (
        nodes.filter(kind="waypoint").select("node_id", "name").drop_nulls().iter_rows()
    ):
        axes.annotate(name, place[node], (4, 4), textcoords="offset points", size=6.5, bbox=label)
    axes.margins(0.015)
    figure.savefig(drawn := io.BytesIO(), format="png")
    Image.open(drawn).convert("RGB").quantize(24, Image.Quantize.FASTOCTREE).save(
        Path(__file__).with_suffix(".png"), optimize=True
    )


if __name__ == "__main__":
    main()
