"""A network's versions, each stored under the first day on which it is valid."""

from airlane.store.schema import FLOAT, TEXT, Column, Table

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
