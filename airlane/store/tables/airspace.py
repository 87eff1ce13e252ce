"""Sectors, FIRs and capacities, and how the day's flights became its scenario."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.network import NETWORK_ID
from airlane.store.tables.plans import LIMIT_KINDS

SECTORS = Table(
    "sectors",
    "One row for each block of each sector that meets the region.",
    "day",
    (
        Column("sector_id", TEXT, "The sector, which may have several blocks."),
        Column("min_fl", FLOAT, "The block's floor, included.", low=0),
        Column("max_fl", FLOAT, "The block's ceiling, not included.", low=0),
        Column("generated", BOOL, "Drawn to balance the traffic, not read from a file."),
        Column("geometry", TEXT, "GeoJSON. Across the antimeridian, longitudes run past 180."),
    ),
)

LINK_SECTORS = Table(
    "link_sectors",
    "The sector that holds most of each link. A link mostly outside all sectors has no row.",
    "day",
    (
        NETWORK_ID,
        Column("link_id", TEXT, "The link, in `network_links`."),
        Column("sector_id", TEXT, "The sector, in `sectors`."),
        Column("share", FLOAT, "How much of the link's length and levels it holds.", low=0, high=1),
    ),
    key=("link_id",),
)

NODE_FIRS = Table(
    "node_firs",
    "The flight information region of each node that lies in one.",
    "day",
    (
        NETWORK_ID,
        Column("node_id", TEXT, "The node, in `network_nodes`."),
        Column("fir", TEXT, "The FIR's designator."),
    ),
    key=("node_id",),
)

CAPACITIES = Table(
    "capacities",
    "The limits of the day's scenario, declared or assumed.",
    "case",
    (
        Column("kind", TEXT, "What is counted.", values=LIMIT_KINDS),
        Column("resource_id", TEXT, "The sector, link or node."),
        Column("start", TIME, "When the limit begins; null if open.", nullable=True),
        Column("end", TIME, "When the limit ends; null if open.", nullable=True),
        Column("capacity", INT, "Flights inside at once, or events in a window.", low=0),
        Column("window_min", FLOAT, "The window in which events count.", nullable=True, low=0),
        Column("assumed", BOOL, "Inferred from the day's load, not declared."),
    ),
)

UNUSED_CAPACITIES = Table(
    "unused_capacities",
    "Declared capacities of the day that limit nothing in its scenario.",
    "day",
    (
        Column("row", INT, "The row of the capacity file.", low=1),
        Column("kind", TEXT, "What the row counts."),
        Column("resource_id", TEXT, "The sector, link or node."),
        Column("reason", TEXT, "Why it is unused.", values=("sector_has_no_link", "within_a_step")),
    ),
)

SCENARIO_FLIGHTS = Table(
    "scenario_flights",
    "One row for each flight of the day: how it is in the scenario, or why it is not.",
    "day",
    (
        NETWORK_ID,
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("included", BOOL, "The flight is in the scenario."),
        Column("reason", TEXT, "Why it is left out; null if it is included.", nullable=True),
        Column("previous_flight_id", TEXT, "The aircraft's flight before.", nullable=True),
        Column("observed_min", FLOAT, "Time that it took on its path.", nullable=True, low=0),
        Column("path_min", FLOAT, "That path at the links' typical times.", nullable=True, low=0),
        Column("rounded_min", FLOAT, "The same, rounded to steps.", nullable=True, low=0),
        Column("fastest_min", FLOAT, "Its fastest route in the scenario.", nullable=True, low=0),
    ),
    key=("flight_id",),
)
