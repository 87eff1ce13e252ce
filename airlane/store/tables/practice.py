"""Hotspots, regulations, the causes of delay, and what slots alone can do."""

from airlane.store.schema import BOOL, FLOAT, INT, TEXT, TIME, Column, Table
from airlane.store.tables.plans import CAUSE_KINDS, LIMIT_KINDS, PROVENANCE

REGULATIONS = Table(
    "regulations",
    "The regulations of `casa`. Each gives slots to the flights that are due in its period.",
    "method",
    (
        Column("regulation_id", TEXT, "The user's name for it, or the resource and a number."),
        Column("kind", TEXT, "What the protected limit counts.", values=LIMIT_KINDS),
        Column("resource_id", TEXT, "The sector, volume, link or airport."),
        Column("start", TIME, "Start of the period."),
        Column("end", TIME, "Its end, not included."),
        Column("rate_per_hour", FLOAT, "Slots an hour; 0 for a closure.", low=0),
        Column("given", BOOL, "The scenario imposes it. Otherwise `casa` raised it."),
        Column("flights", INT, "Flights due there in the period, exempt ones included.", low=0),
        Column("flights_delayed", INT, "Delayed flights whose most penalising one it is.", low=0),
        Column("flights_delayed_over_15_min", INT, "Those delayed by over 15 minutes.", low=0),
        Column("flights_cancelled", INT, "Flights for which it had no slot in time.", low=0),
        Column("delay_min", FLOAT, "The ground delay charged to it.", low=0),
        *PROVENANCE,
    ),
    key=("regulation_id",),
)

DELAY_CAUSES = Table(
    "delay_causes",
    "The flights that each plan moves, changes or cancels, by cause and hour. The rows add up to "
    "the plan's delay and cost.",
    "method",
    (
        Column("cause_kind", TEXT, "As in `plan_flights`.", values=CAUSE_KINDS),
        Column("cause_resource_id", TEXT, "As in `plan_flights`.", nullable=True),
        Column("hour", TIME, "The hour of the flights' `cause_time`."),
        Column("flights", INT, "Flights with this cause.", low=1),
        Column("flights_delayed", INT, "Those that arrive late."),
        Column("flights_capped", INT, "Those with a level cap."),
        Column("flights_rerouted", INT, "Those on another route."),
        Column("flights_cancelled", INT, "Those that do not fly."),
        Column("ground_delay_min", FLOAT, "Minutes by which departures move, early or late."),
        Column("airborne_delay_min", FLOAT, "Minutes flown beyond the references."),
        Column("cost", FLOAT, "Their common cost.", low=0),
        *PROVENANCE,
    ),
)

HOTSPOTS = Table(
    "hotspots",
    "Each period in which a limit is exceeded if every flight is on time on its reference. "
    "Overloaded windows that overlap or touch make one hotspot. All plans of a scenario have the "
    "same hotspots, and differ only in the columns that end in `_planned`. The last four columns "
    "come from the replay, and are null without one.",
    "method",
    (
        Column("hotspot_id", INT, "From 1, the largest `overload` first.", low=1),
        Column("kind", TEXT, "What the limit counts.", values=LIMIT_KINDS),
        Column("resource_id", TEXT, "The sector, volume, link or airport."),
        Column("start", TIME, "Start of the first overloaded step or window."),
        Column("end", TIME, "End of the last, not included."),
        Column("window_min", FLOAT, "The length of the limit's step or window."),
        Column("demand", INT, "Flights in the step or window that is furthest above capacity."),
        Column("capacity", INT, "Flights allowed in it.", low=0),
        Column("assumed", BOOL, "That capacity is inferred from the traffic, not declared."),
        Column("overload", INT, "Flights above capacity, summed over its windows.", low=1),
        Column("flights", INT, "The flights involved, which `hotspot_flights` names.", low=1),
        Column(
            "chance_unplanned", FLOAT, "Share of draws that overload it, unplanned.", True, 0, 1
        ),
        Column("chance_planned", FLOAT, "The same under the plan.", True, 0, 1),
        Column("overload_unplanned", FLOAT, "Its mean overload, unplanned.", True, 0),
        Column("overload_planned", FLOAT, "The same under the plan.", True, 0),
        *PROVENANCE,
    ),
    key=("hotspot_id",),
)

HOTSPOT_FLIGHTS = Table(
    "hotspot_flights",
    "The flights that count in each hotspot, when all are on time on their references.",
    "method",
    (
        Column("hotspot_id", INT, "The hotspot, in `hotspots`."),
        Column("flight_id", TEXT, "The flight, in `plan_flights`."),
        Column("time", TIME, "When it first counts in the hotspot's period."),
    ),
    key=("hotspot_id", "flight_id"),
)

SLOTS_ALONE = Table(
    "slots_alone",
    "The best audited plan found that keeps every flight on its reference, and its own bound. "
    "The search is that of `columns`, with its `gap` and a fifth of its `effort`.",
    "case",
    (
        Column(
            "status", TEXT, "As in `plan_summary`.", values=("optimal", "feasible", "time_limit")
        ),
        Column("cost", FLOAT, "The common cost, in weighted minutes, by the auditor.", low=0),
        Column("lower_bound", FLOAT, "No plan without level caps and reroutes costs less."),
        Column("solve_s", FLOAT, "Solving time, without imports and compilation."),
        Column("scenario_hash", TEXT, "SHA-256 of the scenario that was planned."),
        *PROVENANCE,
    ),
)
