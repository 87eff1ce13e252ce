"""A network's versions, each stored under the first day on which it is valid."""

from airlane.store.schema import BOOL, DATE, FLOAT, INT, TEXT, Column, Table

NETWORK_ID = Column("network_id", TEXT, "The network's version, in `networks`.")
BAND = Column("band", TEXT, "The level band, such as `FL245-355`.")

NETWORK_NODES = Table(
    "network_nodes",
    "The nodes of each network.",
    "day",
    (
        NETWORK_ID,
        Column("node_id", TEXT, "Unique within the network."),
        Column("name", TEXT, "The published name, which other nodes may share.", nullable=True),
        Column("kind", TEXT, "What the node is.", values=("waypoint", "gate", "airport")),
        Column("latitude", FLOAT, "Degrees north.", low=-90, high=90),
        Column("longitude", FLOAT, "Degrees east.", low=-180, high=180),
        Column("elevation_ft", FLOAT, "Of an airport.", nullable=True),
        Column("movements", INT, "An airport's, among the calibration flights.", nullable=True),
    ),
    key=("network_id", "node_id"),
)

NETWORK_LINKS = Table(
    "network_links",
    "The directed links of each network, one for each level band.",
    "day",
    (
        NETWORK_ID,
        Column("link_id", TEXT, "Unique within the network, and stable while it is in use."),
        Column("from_node", TEXT, "Where the link starts."),
        Column("to_node", TEXT, "Where the link ends."),
        BAND,
        Column("min_fl", FLOAT, "The band's floor, included.", low=0),
        Column("max_fl", FLOAT, "The band's ceiling, not included.", low=0),
        Column("length_nm", FLOAT, "Great-circle length.", low=0),
        Column("airway", TEXT, "The published airway, if it is one.", nullable=True),
    ),
    key=("network_id", "link_id"),
)

NETWORKS = Table(
    "networks",
    "One row for each version of the network.",
    "day",
    (
        Column("network_id", TEXT, "The first day of validity and a hash of the content."),
        Column("revision", INT, "Order among this date's versions; the highest is used.", low=1),
        Column("source", TEXT, "Where it came from.", values=("learned", "published", "hybrid")),
        Column("valid_from", DATE, "The first day on which it is used."),
        Column("valid_to", DATE, "The last, unless a newer version replaces it."),
        Column("window_start", DATE, "The first day of the calibration window that had tracks."),
        Column("window_end", DATE, "The last day of the calibration window."),
        Column("flights", INT, "Flights that it was built from."),
        Column("nodes", INT, "Its rows in `network_nodes`."),
        Column("links", INT, "Its rows in `network_links`."),
        Column("node_pairs", INT, "Pairs of nodes that a link joins, in any direction or band."),
        Column("settings_hash", TEXT, "Of the region, the settings and the airway file used."),
        Column("synthetic", BOOL, "It was built from simulated tracks."),
    ),
    key=("network_id",),
)
