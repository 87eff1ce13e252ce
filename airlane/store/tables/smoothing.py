"""What congestion smoothing publishes beside its plan."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, Column, Table
from airlane.store.tables.plans import LIMIT_COLUMNS, LIMIT_KINDS, PROVENANCE

_RATIO = "The unchanged plan's congestion over this plan's, at most 1,000."

PARETO_FRONT = Table(
    "pareto_front",
    "Plans that trade congestion against delay, and the recommended plan, by rising delay.",
    "method",
    (
        Column("plan_id", INT, "The plan, counted from 0.", low=0),
        Column(
            "congestion_ratio",
            FLOAT,
            f"{_RATIO} If the unchanged plan has none, 1 / (1 + `congestion`).",
            low=0,
        ),
        Column("congestion", FLOAT, "The index of smoothed workload above capacity.", low=0),
        Column("delay_squared", FLOAT, "The sum of flights' squared delays in minutes.", low=0),
        Column("cost", FLOAT, "The common cost, in weighted minutes.", low=0),
        Column("changed_flights", INT, "Flights with a row in `smoothing_slots`.", low=0),
        Column("cancelled_flights", INT, "Flights that do not fly.", low=0),
        Column(
            "overload",
            INT,
            "Flights above capacity, summed over the steps and windows of all limits and groups."
            " Only a plan with none is valid.",
            low=0,
        ),
        Column("recommended", BOOL, "This is the valid plan in `plan_flights` and `plan_legs`."),
        Column(
            "dominated",
            BOOL,
            "The search found a plan that is better on one objective and no worse on the other."
            " Only the recommended plan can be so, since it keeps every limit at a low cost.",
        ),
        *PROVENANCE,
    ),
    key=("plan_id",),
)

SMOOTHING_SLOTS = Table(
    "smoothing_slots",
    "What each plan of `pareto_front` changes. Any other flight leaves on time on its route 0.",
    "method",
    (
        Column("plan_id", INT, "The plan, in `pareto_front`."),
        Column("flight_id", TEXT, "The flight, in the scenario."),
        Column("cancelled", BOOL, "The flight does not fly."),
        Column("ground_delay_min", FLOAT, "Departure less the schedule; negative if early."),
        Column("airborne_delay_min", FLOAT, "Flying time above that of route 0.", low=0),
        Column("route", INT, "Its route, in `smoothing_routes`; null if cancelled.", nullable=True),
        Column(
            "option_id",
            TEXT,
            "Its option in a listed scenario; otherwise, or if cancelled, null.",
            nullable=True,
        ),
    ),
    key=("plan_id", "flight_id"),
)

SMOOTHING_ROUTES = Table(
    "smoothing_routes",
    "The links of each flight's route 0, and of its other routes that `smoothing_slots` uses.",
    "method",
    (
        Column("flight_id", TEXT, "The flight, in the scenario."),
        Column("route", INT, "Position among the flight's routes or options; 0 is its reference."),
        Column("seq", INT, "Position in the route, from 0."),
        Column("link_id", TEXT, "The link, in the scenario."),
    ),
    key=("flight_id", "route", "seq"),
)

SMOOTHING_CONVERGENCE = Table(
    "smoothing_convergence",
    "The archive of non-dominated plans after each generation.",
    "method",
    (
        Column("generation", INT, "0 is the start.", low=0),
        Column("evaluations", INT, "Plans scored so far."),
        Column("local_search_trials", INT, "Slots and routes of single flights tried so far."),
        Column("front_plans", INT, "Plans in the archive."),
        Column(
            "hypervolume",
            FLOAT,
            "The share of the box of congestion left and root of squared delay that the archive"
            " dominates. All generations share the box of the last.",
            low=0,
            high=1,
        ),
        Column("best_congestion_ratio", FLOAT, f"Of the least congested plan. {_RATIO}", low=0),
    ),
    key=("generation",),
)

SMOOTHING_LOAD = Table(
    "smoothing_load",
    "Each limit in each period with traffic or workload, in the unchanged and recommended plans.",
    "method",
    (
        Column("kind", TEXT, "What the limit counts.", values=(*LIMIT_KINDS, "group")),
        Column("resource_id", TEXT, "The sector, link, node or group of sectors."),
        *(column for column in LIMIT_COLUMNS if column.name not in ("kind", "resource_id")),
        Column("load_before", INT, "Flights counted in the unchanged plan."),
        Column("load_after", INT, "Flights counted in the recommended plan."),
        Column("workload_before", FLOAT, "Smoothed workload for occupancy; otherwise the load."),
        Column("workload_after", FLOAT, "The same in the recommended plan."),
        Column("congestion_before", FLOAT, "Workload above what the capacity allows.", low=0),
        Column("congestion_after", FLOAT, "The same in the recommended plan.", low=0),
    ),
)
