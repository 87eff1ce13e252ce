"""The kernels that load a plan on the rows, search around it and score it.

Going from one plan to the next costs only as much as the flights in which they differ. The core's
ledger and improvement cannot serve here: they never overload a row, and most of a front does.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Bools, Floats, Ints
from optim.core.jit import inner_kernel, kernel
from optim.core.options import rows_of
from optim.problem import OPEN
from optim.smoothing.genes import Genes, Genome, connect, decode, earliest_slot, squared_delay
from optim.smoothing.workload import Weights, Workload

_BLOCK = 32  # rows; scoring skips the blocks that have no congestion


class Traffic(NamedTuple):
    genes: Genes  # of the plan that is loaded; NONE for a flight that is not
    slack: Ints  # by row
    load: Ints  # by smoothed row
    congested: Bools  # by block: false only if none of its rows is


class Offspring(NamedTuple):
    """Plans on their way to evaluation, with what the local search needs."""

    genes: Genes
    parent_genes: Genes
    price: Floats  # in squared minutes of delay for a unit of congestion
    start: Ints  # the position in the day's flights at which the search begins
    trials: Ints  # those allowed; the search leaves those that it made


class Scores(NamedTuple):
    surface: Floats  # by plan and term: congestion summed over time
    peak: Floats
    delay_squared: Floats  # by plan
    exposure: Array  # by plan and flight: the congestion summed along its way
    trend: Array  # by plan and flight: up to its exposure to leave later, or negative for earlier


def empty_traffic(genome: Genome, workload: Workload) -> Traffic:
    genes, slack = np.full(len(genome.flights), NONE, np.int32), workload.empty_slack.copy()
    load = workload.exempt_load.copy()
    return Traffic(genes, slack, load, np.ones(len(slack) // _BLOCK + 1, np.bool_))


@inner_kernel
def _work(weights: Weights, load: Ints, row: int, first: int, last: int) -> int:
    """What a stay from row `first` up to `last` adds to the workload of one step."""
    if not first <= row < last:
        return 0
    hand_overs, others = (row == first) + (row == last - 1), load[np.uint64(row)]
    return weights.monitoring + weights.coordination * hand_overs + weights.conflict * others


@inner_kernel
def _occupy(workload: Workload, traffic: Traffic, route: Array, slot: int, count: int) -> None:
    """Put a flight on its rows if `count` is 1, or take it off if it is -1."""
    weights, slack, load = workload.weights, traffic.slack, traffic.load
    for span in range(route["first_span"], route["end_span"]):
        first, last = rows_of(workload, span, slot)
        least = added = 0
        if first >= workload.n_smoothed:
            for row in range(first, last):
                slack[np.uint64(row)] -= count
                least = min(least, slack[np.uint64(row)])
        else:
            # A flight pairs up with the others only, so it leaves the load first and joins it last.
            for row in range(first, last if count < 0 else first):
                load[np.uint64(row)] -= 1
            for row in range(first - weights.reach, last + weights.reach):
                added += _work(weights, load, row + weights.reach, first, last)
                slack[np.uint64(row)] -= count * added
                least = min(least, slack[np.uint64(row)])
                added -= _work(weights, load, row - weights.reach, first, last)
            for row in range(first, last if count > 0 else first):
                load[np.uint64(row)] += 1
            first, last = first - weights.reach, last + weights.reach
        if least < 0:
            for block in range(first // _BLOCK, (last - 1) // _BLOCK + 1):
                traffic.congested[block] = True


@inner_kernel
def _added(workload: Workload, traffic: Traffic, route: Array, slot: int, enough: float) -> float:
    """The congestion that a flight which is not loaded would add. It stops once at `enough`."""
    weights, total = workload.weights, 0.0
    for span in range(route["first_span"], route["end_span"]):
        first, last = rows_of(workload, span, slot)
        above = added = 0
        if first >= workload.n_smoothed:
            for row in range(first, last):
                above += traffic.slack[np.uint64(row)] <= 0
            total += above
        else:
            for row in range(first - weights.reach, last + weights.reach):
                added += _work(weights, traffic.load, row + weights.reach, first, last)
                above += max(0, added - max(0, traffic.slack[np.uint64(row)]))
                added -= _work(weights, traffic.load, row - weights.reach, first, last)
            total += above * workload.unit
        if total >= enough:
            break
    return total


@inner_kernel
def _reinsert(
    genome: Genome, workload: Workload, traffic: Traffic, flight: int, price: float
) -> int:
    """Move a flight to its least squared delay plus priced congestion. Return the trials made."""
    own, genes, routes = genome.flights[flight], traffic.genes, genome.routes
    earliest, last_landing, trials = earliest_slot(genome, genes, flight), OPEN, 1
    for position in range(genome.next_start[flight], genome.next_start[flight + 1]):
        onward = genome.next_flight[position]
        slot = decode(genome, onward, genes[onward])[1]
        last_landing = min(last_landing, slot - genome.flights[onward].lag)
    best_route, best_slot = decode(genome, flight, genes[flight])
    _occupy(workload, traffic, routes[best_route], best_slot, np.int64(-1))
    # The margin lets an equally good choice win if it is nearer the schedule and the reference.
    best = squared_delay(genome, best_route, best_slot) + 1e-9
    best += price * _added(workload, traffic, routes[best_route], best_slot, np.inf)
    for route in range(own.reference + own.first_route, own.reference + own.last_route + 1):
        latest = min(own.last_slot, last_landing - routes[route].duration)
        nearest = min(max(genome.on_time, earliest), latest)
        for step in range(2 * (latest - earliest) + 1):
            slot = nearest + (step + 1) // 2 if step % 2 else nearest - step // 2
            if not earliest <= slot <= latest:
                continue
            squared = squared_delay(genome, route, slot)
            if squared >= best:
                break
            enough, trials = (best - squared) / price, trials + 1
            added = _added(workload, traffic, routes[route], slot, enough)
            if added < enough:
                best, best_route, best_slot = squared + price * added, route, slot
    _occupy(workload, traffic, routes[best_route], best_slot, np.int64(1))
    genes[flight] = (best_route - own.reference) * genome.n_slots + best_slot
    return trials


@inner_kernel
def _local_search(
    genome: Genome, workload: Workload, traffic: Traffic, offspring: Offspring, plan: int
) -> int:
    """Reinsert the flights that differ from the parent's, then all that are off their schedule."""
    trials, start = 0, offspring.start[plan]
    for sweep in range(2 if offspring.trials[plan] else 0):
        for position in range(start - len(genome.order), start):
            flight = genome.order[position]
            settled = genome.on_time if sweep else offspring.parent_genes[plan, flight]
            if traffic.genes[flight] != settled:
                trials += _reinsert(genome, workload, traffic, flight, offspring.price[plan])
                if trials >= offspring.trials[plan]:
                    return trials
    return trials


@inner_kernel
def _sum_congestion(workload: Workload, traffic: Traffic, scores: Scores, plan: int) -> None:
    """With the exposure that each flight would have on schedule, which saves walking most."""
    slack = traffic.slack
    for block in range(len(traffic.congested)):
        if not traffic.congested[block]:
            continue
        traffic.congested[block] = False
        for row in range(block * _BLOCK, min((block + 1) * _BLOCK, len(slack))):
            if slack[np.uint64(row)] >= 0:
                continue
            traffic.congested[block], term = True, workload.term[row]
            excess = -slack[row] * (workload.unit if row < workload.n_smoothed else 1.0)
            scores.surface[plan, term] += excess
            scores.peak[plan, term] = max(scores.peak[plan, term], excess)
            for user in range(workload.scheduled_start[row], workload.scheduled_start[row + 1]):
                stay = workload.stays[workload.scheduled[user]]
                scores.exposure[plan, stay[0]] += excess
                scores.trend[plan, stay[0]] += excess * np.sign(slack[stay[2]] - slack[stay[1]])


@inner_kernel
def _exposure(workload: Workload, slack: Ints, route: Array, slot: int) -> tuple[float, float]:
    """A loaded flight's exposure, and its trend, which is positive if congestion falls."""
    exposure = falling = 0.0
    for span in range(route["first_span"], route["end_span"]):
        first, last = rows_of(workload, span, slot)
        excess = 0
        for row in range(first, last):
            excess -= min(0, slack[np.uint64(row)])
        if excess:
            met = excess * (workload.unit if first < workload.n_smoothed else 1.0)
            exposure += met
            falling += met * np.sign(slack[last - 1] - slack[first])
    return exposure, falling


@kernel
def evaluate(
    genome: Genome,
    workload: Workload,
    traffic: Traffic,
    offspring: Offspring,
    plans: Ints,
    mend: bool,
    scores: Scores,
) -> None:
    """Mend the connections of these plans if asked, run their local searches, and score them."""
    for plan in plans:
        genes = offspring.genes[plan]
        if mend:
            connect(genome, genes)
        for flight in range(len(genes)):
            if genes[flight] == traffic.genes[flight]:
                continue
            for count in range(1 if traffic.genes[flight] == NONE else -1, 2, 2):
                traffic.genes[flight] = genes[flight] if count > 0 else traffic.genes[flight]
                route, slot = decode(genome, flight, traffic.genes[flight])
                _occupy(workload, traffic, genome.routes[route], slot, count)
        offspring.trials[plan] = _local_search(genome, workload, traffic, offspring, plan)
        _sum_congestion(workload, traffic, scores, plan)
        for flight in range(len(genes)):
            genes[flight] = traffic.genes[flight]
            if genes[flight] != genome.on_time:
                route, slot = decode(genome, flight, genes[flight])
                scores.delay_squared[plan] += squared_delay(genome, route, slot)
                met = _exposure(workload, traffic.slack, genome.routes[route], slot)
                scores.exposure[plan, flight], scores.trend[plan, flight] = met
