"""What each link costs at each flow, and the demand that meets it."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, Column, Table
from airlane.store.tables.network import BAND, NETWORK_ID

COST_CURVES = Table(
    "cost_curves",
    "A flight's time on each link: `intercept_min + slope_min * flow ** power`, at a day's flow.",
    "day",
    (
        NETWORK_ID,
        Column("link_id", TEXT, "The link, in `network_links`."),
        Column("curve", TEXT, "The model.", values=("per_flight", "paper", "capacity")),
        Column("intercept_min", FLOAT, "Time at no flow.", low=0),
        Column("slope_min", FLOAT, "Added time for each unit of `flow ** power`.", low=0),
        Column("power", FLOAT, "1 for a line.", low=1),
        Column("pooled", BOOL, "The link has too little data and borrows from the others."),
    ),
    key=("link_id", "curve"),
)

OD_DEMAND = Table(
    "od_demand",
    "Registered flights between each pair of nodes, by level band.",
    "day",
    (
        NETWORK_ID,
        BAND,
        Column("origin", TEXT, "The first node."),
        Column("destination", TEXT, "The last node."),
        Column("flights", INT, "Flights of the day.", low=1),
    ),
    key=("band", "origin", "destination"),
)
