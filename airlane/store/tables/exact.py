"""What the planners `sectors` and `columns` publish beside their plans."""

from dataclasses import replace

from airlane.store.schema import FLOAT, INT, TEXT, Column, Table
from airlane.store.tables.plans import LIMIT_COLUMNS

SHADOW_PRICES = Table(
    "shadow_prices",
    "The value of more capacity, for each limit in each period. A period that is left out is open "
    "and worth nothing: it is unused or, in a listed scenario, not full.",
    "method",
    (
        *LIMIT_COLUMNS,
        Column("load", INT, "Flights that the plan puts there.", low=0),
        Column(
            "shadow_price",
            FLOAT,
            "The most that one more unit saves in the linear relaxation of the common cost, in "
            "weighted minutes; null if time ran out first.",
            nullable=True,
            low=0,
        ),
    ),
    key=("kind", "resource_id", "start", "end"),
)

CANCELLATIONS = Table(
    "cancellations",
    "Each cancelled flight, with the previous flight or the limit behind it. The limit is the "
    "first closure, or else the first full limit, on its least obstructed trajectory; a flight "
    "whose aircraft never comes has the limit that stopped the aircraft.",
    "method",
    (
        Column("flight_id", TEXT, "The flight, in `plan_flights`."),
        Column(
            "cause",
            TEXT,
            "`limit`: every trajectory meets one. `previous_cancelled`, `previous_late`: the "
            "aircraft is not ready in time. `cost`: no free trajectory is cheaper than cancelling. "
            "`fairness`: flying would break the bound on the spread of delay.",
            values=("limit", "previous_cancelled", "previous_late", "cost", "fairness"),
        ),
        Column(
            "previous_flight_id", TEXT, "The previous flight, if it is the cause.", nullable=True
        ),
        *(replace(column, nullable=True) for column in LIMIT_COLUMNS),
    ),
    key=("flight_id",),
)

BOUND_HISTORY = Table(
    "bound_history",
    "How the best cost and its lower bound closed in, each in its search's own objective.",
    "method",
    (
        Column(
            "search",
            TEXT,
            "`plan` found the plan. `bound` proved the bound on the common cost, if the objective "
            "is another. `without_fairness` found what fairness is priced against.",
            values=("plan", "bound", "without_fairness"),
        ),
        Column("seq", INT, "Position in the search, from 0.", low=0),
        Column(
            "stage",
            TEXT,
            "The step that had just run.",
            values=(
                "start",
                "generation",
                "rounding",
                "windows",
                "enumeration",
                "branching",
                "integer_program",
            ),
        ),
        Column("lower_bound", FLOAT, "The best bound so far.", low=0),
        Column(
            "best_cost", FLOAT, "Of the best plan so far; null until one is fair.", nullable=True
        ),
    ),
    key=("search", "seq"),
)
