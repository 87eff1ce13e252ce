from collections import Counter

import numpy as np
import pytest

from optim.distributed.flows import Flows, departing, move_flows, trace
from optim.distributed.integer import whole_program
from optim.distributed.model import SINK, SOURCE, batch_junction, move_rows, spell_out
from optim.distributed.propagation import NEARLY_WHOLE, propagate
from tests.optim.distributed.support import measured_problem, open_schedule


def every_move(schedule):
    program = whole_program(schedule)
    return move_flows(program, np.zeros(len(program.cost)))


@pytest.mark.parametrize("seed", range(8))
def test_any_flows_become_whole_conserved_and_within_capacity(seed):
    schedule = open_schedule(measured_problem(seed), separation_nm=6.0)
    model, moves = schedule.model, every_move(schedule).moves
    given = Flows(moves, np.random.default_rng(seed).uniform(0, 3, len(moves)))
    whole = propagate(model, given, schedule.room)

    assert len(whole.moves) > 0
    assert np.array_equal(whole.aircraft, whole.aircraft.round())
    offered = dict(zip(map(tuple, moves), given.aircraft, strict=True))
    net = Counter()
    for move, aircraft in zip(whole.moves, whole.aircraft, strict=True):
        assert aircraft <= offered[tuple(move)] + NEARLY_WHOLE
        net[move[0]] -= aircraft
        net[move[1]] += aircraft
    assert all(gap == 0 for junction, gap in net.items() if junction > SINK)
    assert net[SINK] == departing(whole, len(schedule.waiting)).sum()
    load = move_rows(model, whole.moves, spell_out(model, whole.moves)) @ whole.aircraft
    assert (load <= model.capacity + 1e-9).all()


def test_a_broken_path_is_cut_in_both_directions_and_a_whole_one_kept():
    schedule = open_schedule(measured_problem(0))
    model, moves = schedule.model, every_move(schedule).moves
    flying = Flows(moves, (moves[:, 1] != SINK) + 1.0)
    (path,), _ = trace(flying, batch_junction(moves[:1, SOURCE]))
    room, aircraft = np.full(model.n_rows, 9.0), np.zeros(len(moves))
    aircraft[path] = 1
    assert len(propagate(model, Flows(moves, aircraft), room).moves) == len(path) >= 3
    aircraft[path[1]] = 0.5
    assert len(propagate(model, Flows(moves, aircraft), room).moves) == 0
