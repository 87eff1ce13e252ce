"""What each link costs at each flow, and the demand that meets it."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, Column, Table
from airlane.store.tables.network import BAND, NETWORK_ID

BASES = ("days", "hours", "own_hours")
"""Usable days; the hours of too few usable days; or, with none, the hours of the day itself."""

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
        Column("slope_fitted_min", FLOAT, "The slope before any constraint.", nullable=True),
        Column("slope_low_min", FLOAT, "Low end of its confidence interval.", nullable=True),
        Column("slope_high_min", FLOAT, "High end of that interval.", nullable=True),
        Column("significant", BOOL, "The interval lies above zero."),
        Column("basis", TEXT, "Usable days, their hours, or the day's own hours.", values=BASES),
        Column("days", INT, "Days from which the samples come."),
        Column("samples", INT, "The link's days or hours with a timed flight."),
        Column("flights", INT, "Timed flights in those samples."),
        Column("mse_min2", FLOAT, "Mean squared error over the samples.", nullable=True),
        Column("rmse_min", FLOAT, "Its root.", nullable=True),
        Column("r_squared", FLOAT, "Below zero if worse than the samples' mean.", nullable=True),
        Column("capacity_flights", FLOAT, "A day's capacity, for `capacity`.", nullable=True),
        Column("assumed", BOOL, "The curve rests on an assumed capacity."),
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

LINK_SAMPLES = Table(
    "link_samples",
    "What the cost curves are fitted to: each link's flow and mean time, by day and by hour.",
    "day",
    (
        NETWORK_ID,
        Column("link_id", TEXT, "The link, in `network_links`."),
        Column(
            "period", TEXT, "Whether the row covers the day or an hour.", values=("day", "hour")
        ),
        Column("hour", INT, "Of entry, since the day's midnight; null for the day.", nullable=True),
        Column("flights", INT, "Flights that entered the link in the period.", low=1),
        Column("flow", FLOAT, "As a day's flow: an hour's flights times the hours observed."),
        Column("timed", INT, "Flights that were seen for long enough to be timed."),
        Column("time_min", FLOAT, "Their mean time on the link.", nullable=True),
        Column(
            "direct_min", FLOAT, "Their mean time to fly its length at their speed.", nullable=True
        ),
    ),
)
