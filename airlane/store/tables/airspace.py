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
        Column(
            "fir",
            TEXT,
            "The centre that owns the sector. One named `GENERATED` and a number is made up.",
            nullable=True,
        ),
    ),
)

VOLUMES = Table(
    "volumes",
    "One row for each member of each volume: a collapsed sector, or a traffic volume.",
    "day",
    (
        Column("volume_id", TEXT, "The volume, which a capacity may name."),
        Column("sector_id", TEXT, "One of its sectors, in `sectors`."),
    ),
    key=("volume_id", "sector_id"),
)

SECTOR_CROSSINGS = Table(
    "sector_crossings",
    "Each stay of each flight's own track in a sector, on the step grid. Empty with free routes.",
    "day",
    (
        Column("flight_id", TEXT, "The flight, in `scenario_flights`."),
        Column("sector_id", TEXT, "The sector, in `sectors`."),
        Column("entry", TIME, "The first step at whose start the flight is inside."),
        Column("exit", TIME, "The first later step at whose start it is not."),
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
        Column("resource_id", TEXT, "The sector, volume, link or node."),
        Column("start", TIME, "When the limit begins; null if open.", nullable=True),
        Column("end", TIME, "When the limit ends; null if open.", nullable=True),
        Column("capacity", INT, "Flights inside at once, or events in a window.", low=0),
        Column("window_min", FLOAT, "The window in which events count.", nullable=True, low=0),
        Column("assumed", BOOL, "Inferred from the day's load, not declared."),
        Column(
            "stride_min",
            FLOAT,
            "From one window's start to the next; null if they follow each other.",
            nullable=True,
            low=0,
        ),
        Column("regulation_id", TEXT, "The what-if regulation that it is part of.", nullable=True),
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
        Column(
            "reason",
            TEXT,
            "Why it is unused.",
            values=("sector_has_no_link", "sector_not_in_use", "within_a_step", "no_window_begins"),
        ),
    ),
)

SCENARIO_FLIGHTS = Table(
    "scenario_flights",
    "One row for each flight of the day, or still in the air from the day before: how it is in "
    "the scenario, or why it is not.",
    "day",
    (
        NETWORK_ID,
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("included", BOOL, "The flight is in the scenario."),
        Column("reason", TEXT, "Why it is left out; null if it is included.", nullable=True),
        Column("previous_flight_id", TEXT, "The aircraft's flight before.", nullable=True),
        Column(
            "observed_min", FLOAT, "Time that it took on its track or path.", nullable=True, low=0
        ),
        Column("path_min", FLOAT, "That path at the links' typical times.", nullable=True, low=0),
        Column(
            "rounded_min",
            FLOAT,
            "Its track, or with free routes that path, in whole steps.",
            nullable=True,
            low=0,
        ),
        Column(
            "fastest_min",
            FLOAT,
            "Its reference, or with free routes its fastest route.",
            nullable=True,
            low=0,
        ),
        Column(
            "exemption",
            TEXT,
            "Why no plan may change the flight; null if one may.",
            nullable=True,
            values=("airborne", "airline", "callsign", "outside_origin"),
        ),
        Column("options", INT, "Its level caps and reroutes in `base`.", nullable=True, low=0),
    ),
    key=("flight_id",),
)
