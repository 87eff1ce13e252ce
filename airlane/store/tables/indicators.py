"""The same indicators for every planner and case."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.plans import PROVENANCE

_OUTCOME = (
    Column(
        "status",
        TEXT,
        "`optimal` is proven. `time_limit` marks a result that depends on the machine's speed.",
        values=("optimal", "feasible", "time_limit"),
    ),
    Column("cost", FLOAT, "The common cost, in weighted minutes, by the auditor.", low=0),
    Column(
        "lower_bound", FLOAT, "No valid plan costs less, by this method's proof.", nullable=True
    ),
    Column("solve_s", FLOAT, "Solving time, without imports and compilation."),
    Column("details", TEXT, "JSON: the method's own figures."),
    Column(
        "overload_before",
        INT,
        "Flights above capacity, summed over steps and windows, if all fly as scheduled.",
    ),
    Column("overload_after", INT, "The same under the plan.", low=0, high=0),
    Column("replay_draws", INT, "Times that the day was flown with departure errors.", True, low=1),
    Column("overload_planned", FLOAT, "The plan's mean overload in those draws.", True, low=0),
    Column("overload_unplanned", FLOAT, "The same with no plan at all.", True, low=0),
    Column("scenario_hash", TEXT, "SHA-256 of the scenario that was planned."),
    *PROVENANCE,
)

_DELAYS = (
    Column("flights", INT, "Flights in the scenario."),
    Column("flights_cancelled", INT, "Those that do not fly."),
    Column("flights_delayed", INT, "Those that arrive late."),
    Column("flights_delayed_over_15_min", INT, "Those that arrive more than 15 minutes late."),
    Column("flights_early", INT, "Those that depart early."),
    Column("flights_rerouted", INT, "Those on another route than their reference."),
    Column("flights_capped", INT, "Those with a level cap.", nullable=True),
    Column("ground_delay_min", FLOAT, "Minutes by which departures move, early or late."),
    Column("airborne_delay_min", FLOAT, "Minutes flown beyond the references."),
    Column("max_delay_min", FLOAT, "The longest delay on arrival."),
    Column("extra_distance_nm", FLOAT, "Flown beyond the references.", nullable=True),
    Column("fuel_kg", FLOAT, "Estimated fuel within the region. Cancelled flights burn none."),
    Column("extra_fuel_kg", FLOAT, "The part of it that holding, level caps and reroutes add."),
    Column("co2_kg", FLOAT, "3.16 times `fuel_kg`."),
)

_CAPACITY = (
    Column("capacity", INT, "Null where there is no limit.", nullable=True),
    Column("assumed", BOOL, "The capacity is not a declared one.", nullable=True),
    Column(
        "raised",
        BOOL,
        "Exempt flights alone exceed the limit, so their number is the capacity.",
        nullable=True,
    ),
)

PLAN_OUTCOMES = Table(
    "plan_outcomes",
    "What each planner returned, before it is compared with the others in `plan_summary`.",
    "method",
    _OUTCOME,
)

PLAN_SUMMARY = Table(
    "plan_summary",
    "One row for each method and case, beside `casa`, `fcfs` and the best bound.",
    "method",
    (
        *_OUTCOME,
        Column(
            "best_lower_bound",
            FLOAT,
            "The highest bound that any method proved; null without `sectors` or `columns`.",
            nullable=True,
        ),
        Column("gap", FLOAT, "Cost less the best bound: the most left to save.", True, low=0),
        Column("gap_pct", FLOAT, "The gap, as a percentage of the bound.", nullable=True),
        Column("fcfs_cost", FLOAT, "The cost of first come first served.", nullable=True),
        Column("saving", FLOAT, "`fcfs_cost` less the cost; negative if dearer.", nullable=True),
        Column("saving_pct", FLOAT, "The saving, as a percentage of `fcfs_cost`.", nullable=True),
        Column("casa_cost", FLOAT, "The cost of today's practice, `casa`.", nullable=True),
        Column("casa_saving", FLOAT, "`casa_cost` less the cost.", nullable=True),
        Column("casa_saving_pct", FLOAT, "That, as a percentage of `casa_cost`.", nullable=True),
        Column(
            "slots_cost",
            FLOAT,
            "The least cost found with every flight on its reference. This and the next three are "
            "null for `fcfs` and `casa`.",
            nullable=True,
        ),
        Column("slots_lower_bound", FLOAT, "No such plan costs less.", nullable=True),
        Column(
            "slots_saving",
            FLOAT,
            "The part of `casa_saving` that slots alone give: `casa_cost` less `slots_cost`.",
            nullable=True,
        ),
        Column(
            "options_saving",
            FLOAT,
            "The rest, which level caps and reroutes add: `slots_cost` less the cost.",
            nullable=True,
        ),
        *_DELAYS,
        Column(
            "airline_gini",
            FLOAT,
            "Gini index of airlines' cost per flight, weighted by flights: 0 is even.",
            low=0,
            high=1,
        ),
        Column("repaired_flights", INT, "Flights that a last repair pass moved.", nullable=True),
        Column(
            "stale",
            BOOL,
            "The scenario has changed since this plan was made, so it is compared with no other.",
        ),
    ),
)

PLAN_AIRLINES = Table(
    "plan_airlines",
    "Who bears each plan: one row for each airline.",
    "method",
    (
        Column("airline", TEXT, "The airline."),
        Column("cost", FLOAT, "Its flights' common cost.", low=0),
        Column("cost_per_flight", FLOAT, "The mean over its flights."),
        *_DELAYS,
        *PROVENANCE,
    ),
    key=("airline",),
)

SECTOR_LOAD = Table(
    "sector_load",
    "Flights in each sector during each step, where there are any, before and after planning.",
    "method",
    (
        Column("sector_id", TEXT, "The sector or volume."),
        Column("time", TIME, "Start of the step."),
        Column("load_before", INT, "With every flight on time on its reference."),
        Column("load_after", INT, "Under the plan."),
        *_CAPACITY,
        *PROVENANCE,
    ),
)

SECTOR_ENTRIES = Table(
    "sector_entries",
    "Flights that enter each sector in an hour, where there are any, before and after planning. "
    "An hour begins every 20 minutes, so they overlap.",
    "method",
    (
        Column("sector_id", TEXT, "The sector or volume."),
        Column("start", TIME, "Start of the hour."),
        Column("window_min", FLOAT, "Its length: 60, or the nearest that the step allows."),
        Column("entries_before", INT, "With every flight on time on its reference."),
        Column("entries_after", INT, "Under the plan."),
        *_CAPACITY,
        *PROVENANCE,
    ),
)
