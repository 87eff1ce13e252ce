"""What the market publishes. Costs and prices are in the unit of the airlines' cost table."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.plans import LIMIT_COLUMNS

MARKET_PRICES = Table(
    "market_prices",
    "The closing price of each limit in each step or window. Those not listed are free.",
    "method",
    (
        *LIMIT_COLUMNS,
        Column("price", FLOAT, "For one aircraft, in this step or window.", low=0),
        Column("baseline_load", FLOAT, "Aircraft under the proportional allocation.", low=0),
        Column("allocated_load", FLOAT, "Aircraft under the market's allocation.", low=0),
        Column("planned_load", INT, "Flights in the plan.", low=0),
    ),
    key=("kind", "resource_id", "start", "end"),
)

AIRLINE_SETTLEMENT = Table(
    "airline_settlement",
    "Each airline's costs and payment, on its own cost of delay. All but `plan_` are for the flow.",
    "method",
    (
        Column("airline", TEXT, "The airline."),
        Column("flights", INT, "Its flights in the scenario.", low=1),
        Column("cost_assumed", BOOL, "No cost table names it, so it has the standard cost."),
        Column("pooled", BOOL, "It shared a bidder with other airlines."),
        Column("baseline_cost", FLOAT, "Its cost under the proportional allocation.", low=0),
        Column("delay_cost", FLOAT, "Its cost under the market's allocation.", low=0),
        Column("payment", FLOAT, "`trade_payment` less `rebate` plus `levy`; negative if paid."),
        Column("trade_payment", FLOAT, "The value of its allocation less that of its baseline."),
        Column("rebate", FLOAT, "What it would lose because prices are not exact.", low=0),
        Column("levy", FLOAT, "Its part of the rebates that the takings do not cover.", low=0),
        Column("plan_delay_cost", FLOAT, "Its cost under the plan of whole flights.", low=0),
        Column(
            "plan_payment",
            FLOAT,
            "As `payment`, but for the plan. Null if the plan costs more than the baseline in all.",
            nullable=True,
        ),
        Column("plan_rebate", FLOAT, "The rebate within `plan_payment`.", nullable=True, low=0),
    ),
    key=("airline",),
)

MARKET_ARRIVALS = Table(
    "market_arrivals",
    "Each airline's cumulative arrivals at each destination, at the times when they change.",
    "method",
    (
        Column("airline", TEXT, "The airline."),
        Column("destination", TEXT, "The node."),
        Column("time", TIME, "The counts include arrivals at this time."),
        Column("scheduled", INT, "With every flight on time on its reference.", low=0),
        Column("baseline", FLOAT, "Under the proportional allocation.", low=0),
        Column("allocated", FLOAT, "Under the market's allocation.", low=0),
        Column("planned", INT, "In the plan.", low=0),
    ),
    key=("airline", "destination", "time"),
)

MARKET_CONVERGENCE = Table(
    "market_convergence",
    "One row for each round of the market. Ratios are to a limit, and the largest over all limits.",
    "method",
    (
        Column("round", INT, "From 1. Prices start at zero.", low=1),
        Column("overload_ratio", FLOAT, "Requests above the limit.", low=0),
        Column("unsold_ratio", FLOAT, "Slack under a limit that has a price.", low=0),
        Column("movement_ratio", FLOAT, "Change in the requests for such a limit.", low=0),
        Column("priced_limits", INT, "Steps or windows of limits that have a price.", low=0),
        Column("market_value", FLOAT, "Price times capacity, over all limits.", low=0),
    ),
    key=("round",),
)

MARKET_EQUITY = Table(
    "market_equity",
    "How evenly airlines share the cost of delay, before and after the market.",
    "method",
    (
        Column(
            "stage",
            TEXT,
            "The baseline, the allocation before and after payments, or the plan after its own.",
            values=("baseline", "allocated", "settled", "planned"),
        ),
        Column("total_cost", FLOAT, "Over all airlines."),
        Column(
            "gini",
            FLOAT,
            "Of airlines' costs in minutes a flight: 0 is even. Net earners can lift it above 1.",
            low=0,
        ),
    ),
    key=("stage",),
)
