"""Flights registered on the network."""

from airlane.store.schema import FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.network import BAND, NETWORK_ID

REJECTIONS = ("too_short", "off_network", "round_trip")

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
        Column("groundspeed_kt", FLOAT, "Mean reported speed on the link.", nullable=True),
        Column("flown_nm", FLOAT, "Distance flown from entry to exit, with any holding."),
    ),
)

FLIGHT_ROUTES = Table(
    "flight_routes",
    "One row for each flight: its path and how well it fits, or why it has none.",
    "day",
    (
        NETWORK_ID,
        Column("flight_id", TEXT, "The flight, in `flights`."),
        Column(
            "rejected",
            TEXT,
            "Why the flight has no path; null if it has one.",
            nullable=True,
            values=REJECTIONS,
        ),
        BAND,
        Column("origin", TEXT, "The path's first node.", nullable=True),
        Column("destination", TEXT, "The path's last node.", nullable=True),
        Column("departure", TIME, "Entry to the first link.", nullable=True),
        Column("arrival", TIME, "Exit from the last link.", nullable=True),
        Column("path_nm", FLOAT, "Length of the path.", nullable=True, low=0),
        Column("flown_nm", FLOAT, "Length of the track."),
        Column("length_error", FLOAT, "`path_nm` over `flown_nm`, less one.", nullable=True),
        Column("positions", INT, "Positions of the track."),
        Column("within_5_nm", FLOAT, "Share of them within 5 NM of the path.", nullable=True),
        Column("matched", FLOAT, "Share within the rejection distance.", nullable=True),
        Column("mean_offset_nm", FLOAT, "Their mean distance from the path.", nullable=True),
        Column("max_offset_nm", FLOAT, "Their greatest distance from it.", nullable=True),
        Column("observed", FLOAT, "Share of the path seen, not bridged.", nullable=True),
    ),
    key=("flight_id",),
)

REGISTRATION_QUALITY = Table(
    "registration_quality",
    "One row for each day: how well the network fits its traffic.",
    "day",
    (
        NETWORK_ID,
        Column("flights", INT, "Flights of the day.", low=0),
        Column("registered", INT, "Those with a connected path.", low=0),
        Column("registered_share", FLOAT, "Their share of the flights.", nullable=True),
        *(Column(reason, INT, f"Flights rejected as `{reason}`.") for reason in REJECTIONS),
        Column("positions", INT, "Positions of all flights."),
        Column(
            "within_5_nm",
            FLOAT,
            "Share of them within 5 NM of their flight's path; a rejected flight has none.",
            nullable=True,
        ),
        Column("mean_offset_nm", FLOAT, "Over registered flights' positions.", nullable=True),
        Column("median_length_error", FLOAT, "Median size of `length_error`.", nullable=True),
        Column("observed", FLOAT, "Share of all paths' length that was seen.", nullable=True),
    ),
)
