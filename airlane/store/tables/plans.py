"""What every planner publishes."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table

LIMIT_KINDS = ("sector", "link_load", "link_entry", "departure", "arrival")

# A limit in one period, as `optim.capacity.describe_rows` gives it.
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
)

PLAN_FLIGHTS = Table(
    "plan_flights",
    "One row for each flight of each plan, with the auditor's delays and cost.",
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
        Column("airborne_delay_min", FLOAT, "Flying time less that of the fastest route.", low=0),
        Column("rerouted", BOOL, "The route is slower than the flight's fastest."),
        Column("cost", FLOAT, "The common cost, in weighted minutes.", low=0),
        Column(
            "extra_distance_nm",
            FLOAT,
            "Length less that of its fastest route; null where the links have no length.",
            nullable=True,
        ),
        Column("fuel_kg", FLOAT, "Estimated fuel within the region.", low=0),
        Column("extra_fuel_kg", FLOAT, "Fuel less that of its fastest route; 0 if cancelled."),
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
