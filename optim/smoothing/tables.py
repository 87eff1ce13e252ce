"""The columns of the tables that congestion smoothing publishes."""

import numpy as np

from optim.arrays import group_by, ranges
from optim.core.choices import Choices
from optim.core.network.choices import NetworkChoices
from optim.plan import Columns
from optim.smoothing import pareto
from optim.smoothing.evaluation import Evaluator, Population
from optim.smoothing.genes import Genes, Genome
from optim.smoothing.pareto import Archive
from optim.smoothing.workload import Group


def result_tables(
    evaluator: Evaluator, archive: Archive, front: Genes, recommended: Genes, groups: list[Group]
) -> dict[str, Columns]:
    choices, genome = evaluator.choices, evaluator.genome
    candidates = evaluator.score(np.vstack((recommended, front)), mend=False)
    shown = np.union1d(0, pareto.non_dominated(candidates.objectives))
    shown = shown[np.lexsort(candidates.objectives[shown].T)]
    plans = Population._make(values[shown] for values in candidates)
    corner = pareto.far_corner(archive.objectives)
    no_worse = archive.objectives[(archive.objectives <= candidates.objectives[0]).all(axis=1)]
    picks, capacity = [genome.picks(genes) for genes in plans.genes], choices.rows.capacity
    return {
        "pareto_front": {
            "plan_id": np.arange(len(shown)),
            "congestion_ratio": 1 / plans.objectives[:, 0],
            "congestion": plans.congestion,
            "delay_squared": (plans.objectives[:, 1] ** 2).round(8),
            "cost": np.array([choices.cost(each).sum() for each in picks]),
            "changed_flights": (plans.genes != genome.on_time).sum(axis=1),
            "cancelled_flights": np.array([choices.cancelled(each).sum() for each in picks]),
            "overload": np.array([(choices.load(each) - capacity).clip(0).sum() for each in picks]),
            "recommended": shown == 0,
            "dominated": (shown == 0) & (no_worse != candidates.objectives[0]).any(),
        },
        "smoothing_slots": _slots(choices, genome, plans.genes),
        "smoothing_routes": _routes(choices, genome, plans.genes),
        "smoothing_convergence": {
            "generation": np.arange(len(archive.fronts)),
            "evaluations": np.array(archive.evaluations),
            "local_search_trials": np.array(archive.trials),
            "front_plans": np.array([len(each) for each in archive.fronts]),
            "hypervolume": np.array([pareto.hypervolume(each, corner) for each in archive.fronts]),
            "best_congestion_ratio": np.array([1 / each[-1, 0] for each in archive.fronts]),
        },
        "smoothing_load": _load(evaluator, recommended, groups),
    }


def _slots(choices: Choices, genome: Genome, plans: Genes) -> Columns:
    problem, (plan, flight) = choices.problem, np.nonzero(plans != genome.on_time)
    route, slot = np.divmod(plans[plan, flight], genome.n_slots)
    option = genome.option[genome.flights["reference"][flight] + route]
    cancelled, option_id = option < problem.n_flights, np.full(len(option), None)
    if problem.listing:
        option_id[~cancelled] = problem.listing.ids[option[~cancelled] - problem.n_flights]
    return {
        "plan_id": plan,
        "flight_id": problem.flights.ids[flight],
        "cancelled": cancelled,
        "ground_delay_min": (slot - genome.on_time) * genome.step_min,
        "airborne_delay_min": choices.pool.table["late"][option].clip(0) * genome.step_min,
        "route": np.where(cancelled, np.nan, route),
        "option_id": option_id,
    }


def _routes(choices: Choices, genome: Genome, plans: Genes) -> Columns:
    problem, reference = choices.problem, genome.flights["reference"]
    used = np.zeros(len(genome.routes), np.bool_)
    used[reference] = used[reference + plans // genome.n_slots] = True
    option = genome.option[used]
    if isinstance(choices, NetworkChoices):
        start, link, _ = choices.legs(option)
        count = np.diff(start)
    else:
        assert problem.listing is not None
        legs = problem.listing.legs
        start, _ = group_by(problem.n_flights + legs.option, len(used))
        count = np.diff(start)[option]
        link = legs.place[ranges(start[option], count)]
    flight = choices.pool.table["flight"][option]
    return {
        "flight_id": problem.flights.ids[flight].repeat(count),
        "route": (np.flatnonzero(used) - reference[flight]).repeat(count),
        "seq": ranges(0 * count, count),
        "link_id": problem.links.ids[link],
    }


def _load(evaluator: Evaluator, recommended: Genes, groups: list[Group]) -> Columns:
    choices, rows, workload = evaluator.choices, evaluator.choices.rows, evaluator.workload
    limits, columns = np.arange(rows.n_limits), {}
    row, exempt = workload.row_from[rows.cell[limits]], rows.exempt_load[limits]
    unit = np.where(row < workload.n_smoothed, workload.unit, 1)
    for when, genes in (("before", evaluator.unchanged), ("after", recommended)):
        slack, load = evaluator.slack(genes)[row], choices.load(evaluator.genome.picks(genes))
        columns[f"load_{when}"] = load[limits] + exempt
        columns[f"workload_{when}"] = (workload.allowed[row] - slack) * unit
        columns[f"congestion_{when}"] = np.maximum(-slack, 0) * unit
    busy = np.flatnonzero(np.any(list(columns.values()), axis=0))
    names = rows.describe(busy)
    names["kind"][np.isin(workload.term[row[busy]], [each.volume for each in groups])] = "group"
    return names | {name: values[busy] for name, values in columns.items()}
