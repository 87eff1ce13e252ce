"""What every planner publishes."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from optim.problem import CHANGES, Kind

LIMIT_KINDS = tuple(kind.label for kind in Kind)
CAUSE_KINDS = (*LIMIT_KINDS, "regulation", "rotation", "fairness", "margin", "none")

# A limit in one period, as `Rows.describe` gives it.
LIMIT_COLUMNS = (
    Column("kind", TEXT, "What the limit counts.", values=LIMIT_KINDS),
    Column("resource_id", TEXT, "The sector, link or node."),
    Column("start", TIME, "Start of the step or window."),
    Column("end", TIME, "Its end, not included."),
    Column("capacity", INT, "Flights allowed.", low=0),
    Column("assumed", BOOL, "The capacity is inferred from the traffic, not declared."),
)

PROVENANCE = (
    Column("network_id", TEXT, "The network behind the scenario.", nullable=True),
    Column("assumed_capacities", BOOL, "Some of the scenario's capacities are assumed."),
    Column("synthetic", BOOL, "Some or all of the flights are simulated."),
    Column(
        "trajectory_basis",
        TEXT,
        "Whether the flights' references were flown or filed, where that is known.",
        nullable=True,
        values=("flown", "filed", "mixed"),
    ),
)

PLAN_FLIGHTS = Table(
    "plan_flights",
    "One row for each flight of each plan, with the auditor's delays and cost. A flight's "
    "reference is its own trajectory, or in the network form its fastest route.",
    "method",
    (
        Column("flight_id", TEXT, "The flight, in the scenario."),
        Column("airline", TEXT, "Its airline."),
        Column("origin", TEXT, "The node where it starts."),
        Column("destination", TEXT, "The node where it ends."),
        Column("scheduled", TIME, "Its departure in the scenario."),
        Column("cancelled", BOOL, "The flight does not fly."),
        Column("departure", TIME, "As planned; null if cancelled.", nullable=True),
        Column("arrival", TIME, "As planned; null if cancelled.", nullable=True),
        Column("ground_delay_min", FLOAT, "Departure less the schedule; negative if early."),
        Column("airborne_delay_min", FLOAT, "Flying time less that of its reference, or 0.", low=0),
        Column("rerouted", BOOL, "The route is not that of its reference."),
        Column("cost", FLOAT, "The common cost, in weighted minutes.", low=0),
        Column(
            "extra_distance_nm",
            FLOAT,
            "Length less that of its reference; null where that is unknown.",
            nullable=True,
        ),
        Column("fuel_kg", FLOAT, "Estimated fuel within the region.", low=0),
        Column("extra_fuel_kg", FLOAT, "Fuel less that of its reference; 0 if cancelled."),
        Column("callsign", TEXT, "Where the scenario gives one.", nullable=True),
        Column(
            "option_id",
            TEXT,
            "The listed option that it flies; null if it has none.",
            nullable=True,
        ),
        Column(
            "change",
            TEXT,
            "How it differs from its reference, other than in its slot; null if cancelled.",
            nullable=True,
            values=CHANGES,
        ),
        Column(
            "cause_kind",
            TEXT,
            "Why it is not on time on its reference, and null if it is: the kind of the limit that "
            "would hold it longest, or one of the other values.",
            nullable=True,
            values=CAUSE_KINDS,
        ),
        Column("cause_resource_id", TEXT, "Where that limit or regulation is.", nullable=True),
        Column(
            "cause_time",
            TIME,
            "When it was due there, or its scheduled departure for a cause with no place.",
            nullable=True,
        ),
        Column("regulation_id", TEXT, "For `casa`, its most penalising regulation.", nullable=True),
        *PROVENANCE,
    ),
    key=("flight_id",),
)

PLAN_LEGS = Table(
    "plan_legs",
    "Each link that each planned flight flies.",
    "method",
    (
        Column("flight_id", TEXT, "The flight, in `plan_flights`."),
        Column("seq", INT, "Position in the route, from 0.", low=0),
        Column("link_id", TEXT, "The link, in the scenario."),
        Column("entry", TIME, "When the flight enters the link."),
        Column("exit", TIME, "When it leaves."),
    ),
    key=("flight_id", "seq"),
)
