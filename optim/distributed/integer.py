"""The whole integer model (eq. 12), with every move that a commodity can make, solved by HiGHS.

It is the yardstick for the distributed result, and only small cases fit.
"""

from collections.abc import Iterator

import highspy
import numpy as np
from scipy.sparse import csc_array, hstack

from optim.control import Control
from optim.distributed.flows import Flows, move_flows
from optim.distributed.limits import DEPARTS, LANDS
from optim.distributed.model import (
    SINK,
    Model,
    batch_junction,
    crossing_times,
    junction_number,
    stay_moves,
)
from optim.distributed.program import DEVIATION, LIMIT, Program, build_program
from optim.distributed.schedule import Schedule
from optim.setting import ParameterError

MAX_MOVES = 500_000

Move = tuple[int, int, int]


def solve_integer(schedule: Schedule, control: Control) -> Flows | None:
    """The best flows for the waiting aircraft, or None if time ran out before any were found."""
    program = whole_program(schedule)
    highs = highspy.Highs()
    options: dict[str, float | str] = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_lp_solver": "ipm",
    }
    for name, value in (options | {"time_limit": control.remaining_s}).items():
        highs.setOptionValue(name, value)
    highs.passModel(_linear_model(program))
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    flow = np.round(highs.getSolution().col_value[: len(program.cost)])
    return move_flows(program, flow)


def whole_program(schedule: Schedule) -> Program:
    """One variable for each move that the waiting aircraft can reach."""
    model, batches = schedule.model, np.flatnonzero(schedule.waiting)
    moves = [move for batch in batches.tolist() for move in _departures(model, batch)]
    reached = {target for _, target, _ in moves}
    frontier = sorted(reached)
    for junction in frontier:
        for move in _onward_moves(model, junction):
            moves.append(move)
            if move[1] != SINK and move[1] not in reached:
                reached.add(move[1])
                frontier.append(move[1])
        if len(moves) > MAX_MOVES:
            cause = f"the central integer model would have over {MAX_MOVES:,} variables"
            raise ParameterError("integers", f"{cause}; use propagation, or a shorter horizon_min")
    every = np.concatenate((stay_moves(model, batches), np.array(moves, np.int64).reshape(-1, 3)))
    return build_program(model, every, np.arange(len(every) + 1), schedule.waiting, schedule.room)


def _departures(model: Model, batch: int) -> Iterator[Move]:
    batches, commodity = model.batches, model.batches.commodity[batch]
    origin = model.commodities.origin[commodity]
    for step in batches.first_slot[batch] + np.flatnonzero(batches.slot_cost[batch] < np.inf):
        target = junction_number.py_func(model.shape, step, commodity, origin, 0)
        yield batch_junction(batch), target, model.node_channel(DEPARTS, origin)


def _onward_moves(model: Model, junction: int) -> Iterator[Move]:
    routing, places, commodities = model.routing, model.places, model.commodities
    step, commodity, place, delay = np.unravel_index(junction, model.shape)
    node, origin = places.node[place], commodities.origin[commodity]
    destination = commodities.destination[commodity]
    if node != origin and places.diversion_cost[node] < np.inf:
        yield junction, SINK, model.node_channel(LANDS, node)
    if node == destination:
        return
    remaining, spare = routing.steps_to[commodities.target[commodity]], model.shape[3] - 1 - delay
    for link in routing.out_link[routing.out_start[node] : routing.out_start[node + 1]]:
        head, fastest, slowest = routing.head[link], routing.steps[link], model.cells.slowest[link]
        if head == origin or not routing.admits[commodities.layer[commodity], link]:
            continue
        gain = remaining[node] - remaining[head]
        for duration in crossing_times.py_func(fastest, slowest, gain, spare, head == destination):
            reached = places.after_hop[link] if duration == fastest else head
            state = step + duration, commodity, reached, delay + duration - gain
            yield junction, junction_number.py_func(model.shape, *state), link


def _linear_model(program: Program) -> highspy.HighsLp:
    """Each square of eq. 11 becomes steps of one aircraft whose costs rise, exact at integers."""
    deviations = np.flatnonzero(program.kind == DEVIATION)
    most = program.matrix[deviations] @ program.upper
    row = np.repeat(deviations, np.minimum(most, program.upper.max()).astype(np.int64))
    below = np.arange(len(row)) - np.searchsorted(row, row)
    steps = csc_array(
        (-np.ones(len(row)), row, np.arange(len(row) + 1)), (len(program.bound), len(row))
    )
    matrix = hstack((program.matrix, steps), format="csc")
    bound = np.where(program.kind == DEVIATION, 0, program.bound)
    linear = highspy.HighsLp()
    linear.num_row_, linear.num_col_ = matrix.shape
    linear.offset_ = program.objective(np.zeros(len(program.cost)))
    linear.col_cost_ = np.append(program.cost, 2 * (below - program.bound[row]) + 1)
    linear.col_lower_ = np.zeros(matrix.shape[1])
    linear.col_upper_ = np.append(program.upper, np.ones(len(row)))
    linear.row_lower_, linear.row_upper_ = np.where(program.kind == LIMIT, -np.inf, bound), bound
    linear.a_matrix_.start_, linear.a_matrix_.index_ = matrix.indptr, matrix.indices
    linear.a_matrix_.value_ = matrix.data
    linear.integrality_ = [highspy.HighsVarType.kInteger] * matrix.shape[1]
    return linear
