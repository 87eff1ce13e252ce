"""What the `distributed` planner publishes."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table

_WINDOW = Column("window_start", TIME, "Start of the window of the rolling horizon.")
_RESIDUAL = "Largest gap between a centre's copy of a flight and the agreed share."
_COMMODITY = (
    Column("commodity_id", INT, "Flights of one pair, class, set of links and weight.", low=0),
    Column("origin", TEXT, "The commodity's first node."),
    Column("destination", TEXT, "Its last node."),
    Column("aircraft_class", TEXT, "Its aircraft class; empty if the flights have none."),
)

DISTRIBUTED_CENTRES = Table(
    "distributed_centres",
    "The control centre of each node. A link belongs to the centre of the node that it leaves.",
    "method",
    (
        Column("node_id", TEXT, "The node, in the scenario."),
        Column("centre_id", TEXT, "A FIR, or a part of the balanced cut."),
    ),
    key=("node_id",),
)

DISTRIBUTED_SECTORS = Table(
    "distributed_sectors",
    "The control centre that holds the limits of each sector and volume.",
    "method",
    (
        Column("sector_id", TEXT, "The sector or volume, in the scenario."),
        Column("centre_id", TEXT, "A FIR, or a part of the balanced cut."),
    ),
    key=("sector_id",),
)

DISTRIBUTED_HANDOVERS = Table(
    "distributed_handovers",
    "Each time that a flight of the final plan passes from one centre to another.",
    "method",
    (
        Column("flight_id", TEXT, "The flight."),
        Column("option_id", TEXT, "The option that it flies; null in the network form.", True),
        Column("time", TIME, "When it is handed over."),
        Column("place_id", TEXT, "Its first node in the receiving centre or, if listed, sector."),
        Column("from_centre_id", TEXT, "The sending centre."),
        Column("to_centre_id", TEXT, "The receiving centre."),
    ),
)

DISTRIBUTED_CELL_FLOWS = Table(
    "distributed_cell_flows",
    "The plan as whole flows: each commodity in each cell that it occupies, step by step. A listed "
    "scenario has rows only for the options that have legs.",
    "method",
    (
        Column("time", TIME, "Start of the step."),
        Column("link_id", TEXT, "The link, in the scenario."),
        Column("cell", INT, "Position along the link, from 0; -1 is the holding pattern.", low=-1),
        Column("cell_kind", TEXT, "The kind of cell.", values=("whole", "fractional", "holding")),
        Column("centre_id", TEXT, "The centre that controls the link."),
        *_COMMODITY,
        Column("aircraft", INT, "In the cell during the step.", low=1),
        Column("inflow", INT, "Of those, how many entered at the step's start.", low=0),
        Column("outflow", INT, "Of those, how many leave at its end.", low=0),
    ),
    key=("time", "link_id", "cell", "commodity_id"),
)

DISTRIBUTED_AIRPORT_FLOWS = Table(
    "distributed_airport_flows",
    "Departures and arrivals against the schedule, for each airport or gate and step with any.",
    "method",
    (
        Column("node_id", TEXT, "The airport or gate."),
        Column("time", TIME, "Start of the step."),
        Column("scheduled_departures", INT, "Flights due to leave.", low=0),
        Column("departures", INT, "Flights that leave in the plan.", low=0),
        Column("scheduled_arrivals", INT, "Flights due to land, with no delay or detour.", low=0),
        Column("arrivals", INT, "Flights that land in the plan.", low=0),
    ),
    key=("node_id", "time"),
)

DISTRIBUTED_WINDOWS = Table(
    "distributed_windows",
    "The relaxed solution of each window, and how it was rounded. Windows overlap.",
    "method",
    (
        _WINDOW,
        Column("flights", INT, "Flights planned in the window.", low=1),
        Column("variables", INT, "Pairs of an option and a slot that were on offer.", low=1),
        Column("rounds", INT, "Rounds of exchange until the relaxation stopped.", low=0),
        Column("relaxed_objective", FLOAT, "The objective of the relaxed flows.", low=0),
        Column("relaxed_bound", FLOAT, "No flows of the window's model do better."),
        Column("boundary_residual", FLOAT, _RESIDUAL, low=0),
        Column("limit_excess", FLOAT, "Largest breach of a limit or a rotation.", low=0),
        Column("converged", BOOL, "The `tolerance` and `gap` settings were met."),
        Column("rounding_passes", INT, "Times that flows were rounded.", low=0),
        Column("rounded_up", INT, "Flights fixed on a fraction of an aircraft.", low=0),
    ),
    key=("window_start",),
)

DISTRIBUTED_ROUNDS = Table(
    "distributed_rounds",
    "Each round of exchange, as each centre saw it. Empty for a central solve.",
    "method",
    (
        _WINDOW,
        Column("round", INT, "Position in the window, from 1.", low=1),
        Column("phase", TEXT, "What the round served.", values=("relaxation", "rounding")),
        Column("centre_id", TEXT, "The centre."),
        Column("boundary_residual", FLOAT, _RESIDUAL, low=0),
        Column("limit_excess", FLOAT, "Largest breach of its own limits.", low=0),
        Column("mean_price", FLOAT, "Mean toll that it asks of the choices that cross it.", low=0),
        Column("max_price", FLOAT, "The largest of them.", low=0),
        Column("solve_s", FLOAT, "The round's wall time, times its share of the work.", low=0),
    ),
    key=("window_start", "round", "centre_id"),
)

DISTRIBUTED_BOUNDARY_FLOWS = Table(
    "distributed_boundary_flows",
    "The relaxed flows and prices that the centres agreed at their boundaries, in each window.",
    "method",
    (
        _WINDOW,
        Column("time", TIME, "When the aircraft are handed over."),
        Column("node_id", TEXT, "Their first node in the receiving centre or, if listed, sector."),
        Column("centre_id", TEXT, "The receiving centre."),
        *_COMMODITY,
        Column("airborne_delay_min", FLOAT, "Gathered so far or, if listed, in all.", low=0),
        Column("sent", FLOAT, "Aircraft that the upstream centres hand over.", low=0),
        Column("received", FLOAT, "Aircraft that the receiving centre takes on.", low=0),
        Column("price", FLOAT, "The receiving centre's mean toll on these aircraft."),
    ),
)
