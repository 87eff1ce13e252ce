"""The order of the stages, for one day or for many."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from airlane.network.versions import current_network_id
from airlane.results.shared_search import search_shared_with
from airlane.scenario.files import has_scenario
from airlane.store.schema import Partition
from airlane.store.tables.indicators import PLAN_OUTCOMES
from airlane.store.tables.tracks import FLIGHTS
from airlane.warm_up import warm_ups
from flows.closing import close_days, close_run
from flows.dispatch import Dispatcher
from flows.publishing import attempting, held_back, publish_day
from optim.registry import BASELINES, PLANNERS

BLOCK_DAYS = 90
"""Days that are locked and worked on together. No stage reads a later day, so blocks are safe."""


def process_days(
    run: Dispatcher, days: Sequence[date], methods: Sequence[str], *, reports: bool = True
) -> None:
    if set(methods) & set(PLANNERS):
        methods = [*methods, *BASELINES]
    partitions = [run.settings.partition(day) for day in days]
    for first in range(0, len(partitions), BLOCK_DAYS):
        block = partitions[first : first + BLOCK_DAYS]
        with attempting(run, block), run.meanwhile(warm_ups(run.settings, methods)) as stop_warming:
            ingested = run.run_one("quality", run.run_one("ingest", block))
            registered = run.run_one(
                "registration", [day for day in ingested if _networked(run, day)]
            )
            scenarios, fitted = _prepare(run, registered)
            stop_warming()
            _optimise(run, scenarios, fitted, methods)
            _summarise(run, [day for day in ingested if not held_back(run, day)])
            if reports:
                run.run_one("report", [day for day in ingested if not held_back(run, day)])
            for day in block:
                publish_day(run, day)
        close_days(run, block, reports=reports)
    close_run(run, partitions)


def _networked(run: Dispatcher, day: Partition) -> bool:
    """Whether a network is in force on the day. One is built if none is."""
    store = run.workspace.store()
    empty = store.read(FLIGHTS, day).is_empty()
    if empty:
        run.note(f"{day.date}: no flights in the region, so no plans are published")
    if current_network_id(run.settings, store, day.date):
        return True
    return not empty and bool(run.run_one("network", [day]))


def _prepare(run: Dispatcher, days: Sequence[Partition]) -> tuple[list[Partition], list[Partition]]:
    """The days and cases that have a scenario, and those that have cost curves."""
    mapped = run.run({"airspace": days, "demand": days})
    bases = run.run_one("scenario", mapped["airspace"])
    what_ifs = [replace(day, case=case.name) for day in bases for case in run.settings.cases]
    # Curves take their capacities from the scenario.
    built = run.run({"case": what_ifs, "curves": [day for day in bases if day in mapped["demand"]]})

    scenarios = [
        each for each in bases + built["case"] if has_scenario(run.workspace.root(each), each)
    ]
    return scenarios, built["curves"] + [
        each for each in built["case"] if each.day in built["curves"]
    ]


def _optimise(
    run: Dispatcher,
    scenarios: Sequence[Partition],
    fitted: Sequence[Partition],
    methods: Sequence[str],
) -> None:
    # The slow planners come last in the registry, and starting them first ends the day sooner.
    planners = [name for name in reversed(PLANNERS) if name in methods]
    plans = [replace(each, method=name) for name in planners for each in scenarios]
    shared = {
        each: replace(each, method=other)
        for each in plans
        if (other := search_shared_with(run.settings, each)) in planners
    }
    slots = scenarios if set(planners) - set(BASELINES) else []
    equilibria = fitted if "equilibrium" in methods else []
    run.run({"plan": plans, "equilibrium": equilibria, "slots": slots}, shared)


def _summarise(run: Dispatcher, days: Sequence[Partition]) -> None:
    """Earlier runs' plans too: a new bound changes their gap, and a new scenario outdates them."""
    run.run_one("summary", run.workspace.store().partitions_of(PLAN_OUTCOMES, days))
