"""Flights registered on the network."""

from airlane.store.schema import FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.network import BAND, NETWORK_ID

TRAVERSALS = Table(
    "traversals",
    "Each link that each registered flight flew. Legs join in place and time.",
    "day",
    (
        NETWORK_ID,
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("seq", INT, "Position in the flight's path, from 0.", low=0),
        Column("link_id", TEXT, "The link, in `network_links`."),
        Column("entry", TIME, "When the flight passed the link's start."),
        Column("exit", TIME, "When it passed the link's end."),
        Column("time_min", FLOAT, "Exit less entry.", low=0),
        Column("observed", FLOAT, "Share of the link seen, not bridged.", low=0, high=1),
    ),
)

FLIGHT_ROUTES = Table(
    "flight_routes",
    "One row for each flight: its path and how well it fits, or why it has none.",
    "day",
    (
        NETWORK_ID,
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column("rejected", TEXT, "Why the flight has no path; null if it has one.", nullable=True),
        BAND,
        Column("origin", TEXT, "The path's first node.", nullable=True),
        Column("destination", TEXT, "The path's last node.", nullable=True),
        Column("departure", TIME, "Entry to the first link.", nullable=True),
        Column("arrival", TIME, "Exit from the last link.", nullable=True),
        Column("path_nm", FLOAT, "Length of the path.", nullable=True, low=0),
    ),
    key=("flight_id",),
)
