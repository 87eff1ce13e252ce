"""Registers flights on one stored network."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.network.chart import points_of
from airlane.network.ends import flight_ends
from airlane.network.registration.graph import Graph, build_graph
from airlane.network.registration.matching import Match, match_tracks
from airlane.network.registration.timing import time_legs
from airlane.network.tracks import SAMPLE_SPACING_NM, Tracks
from optim.arrays import NONE, Ints

LINK_TOLL_NM = 0.5
"""Where two airways lie on one line, all flights then take the one with fewer waypoints."""


@dataclass(frozen=True)
class Matcher:
    graph: Graph
    nodes: pl.DataFrame
    link_ids: pl.Series
    link_row: Ints  # by band and the graph's link: the row of `link_ids`, or NONE

    @classmethod
    def of(cls, nodes: pl.DataFrame, links: pl.DataFrame, bands: list[str]) -> "Matcher":
        """From a network's stored tables."""
        node = pl.Enum(nodes["node_id"])
        ends = links.select(pl.col("from_node", "to_node").cast(node).to_physical()).to_numpy()
        pairs, pair = np.unique(ends.astype(np.int64), axis=0, return_inverse=True)
        link_row = np.full((len(bands), len(pairs)), NONE)
        band = links["band"].cast(pl.Enum(bands)).to_physical().to_numpy()
        link_row[band, pair] = np.arange(links.height)
        is_gate, is_airport = ((nodes["kind"] == kind).to_numpy() for kind in ("gate", "airport"))
        toll = np.where(link_row == NONE, np.inf, LINK_TOLL_NM)
        graph = build_graph(points_of(nodes), is_gate, is_airport, pairs, toll)
        return cls(graph, nodes, links["link_id"], link_row)

    def register(
        self, tracks: Tracks, region: Region, settings: NetworkSettings
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The traversals and the routes of one or more whole flights."""
        rejection_nm = settings.rejection_distance_nm
        band = region.band_index(tracks.flight_level)
        ends = flight_ends(tracks, region, self.nodes)
        match = match_tracks(self.graph, tracks, band, ends, rejection_nm)
        legs = time_legs(self.graph, tracks, match, ends, rejection_nm, settings.coverage_gap_s)
        own_band = self.link_row[region.band_index(legs["level"].to_numpy()), match.link]
        main_band = self.link_row[band[match.flight], match.link]
        legs = legs.with_columns(
            link_id=self.link_ids[np.where(own_band == NONE, main_band, own_band)],
            from_node=self.nodes["node_id"][self.graph.tail[match.link]],
            to_node=self.nodes["node_id"][self.graph.head[match.link]],
        )
        fits = _fits(tracks, match, settings).with_columns(
            band=pl.Series([each.name for each in region.bands])[band]
        )
        accepted = fits.filter(pl.col("rejected").is_null()).select("flight", "flight_id")
        legs = legs.join(accepted, on="flight", maintain_order="left")
        routes = fits.join(_paths(legs), on="flight", how="left", maintain_order="left")
        return legs, routes.with_columns(length_error=pl.col("path_nm") / pl.col("flown_nm") - 1)


def _fits(tracks: Tracks, match: Match, settings: NetworkSettings) -> pl.DataFrame:
    """How well each flight's best path fits, and whether that is well enough."""
    count, flown_nm = np.diff(tracks.start), tracks.total(tracks.step_nm)
    offset = np.where(match.leg == NONE, np.nan, match.offset_nm)
    has_path = np.diff(match.start) > 0
    matched = tracks.total(offset <= settings.rejection_distance_nm) / count
    spanned_nm = match.path_nm[tracks.last] - match.path_nm[tracks.first]
    faults = {
        "too_short": flown_nm < SAMPLE_SPACING_NM,
        "round_trip": match.round_trip,
        "off_network": ~has_path | (matched < settings.min_matched_share) | (spanned_nm <= 0),
    }
    return pl.DataFrame(
        {
            "flight": np.arange(len(count)),
            "flight_id": tracks.positions["flight_id"][tracks.first],
            "rejected": np.select(list(faults.values()), list(faults), ""),
            "flown_nm": flown_nm,
            "positions": count,
            "within_5_nm": np.where(has_path, tracks.total(offset <= 5) / count, np.nan),
            "matched": np.where(has_path, matched, np.nan),
            "mean_offset_nm": tracks.total(offset) / count,
            "max_offset_nm": np.maximum.reduceat(offset, tracks.first),
        }
    ).with_columns(pl.col("rejected").replace("", None))


def _paths(legs: pl.DataFrame) -> pl.DataFrame:
    length = pl.col("length_nm")
    return legs.group_by("flight").agg(
        origin=pl.first("from_node"),
        destination=pl.last("to_node"),
        departure=pl.first("entry"),
        arrival=pl.last("exit"),
        path_nm=length.sum().round(3),
        observed=((pl.col("observed") * length).sum() / length.sum()).round(4),
    )
