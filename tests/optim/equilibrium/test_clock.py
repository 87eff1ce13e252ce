"""Time runs out after a counted number of solves, so that no test depends on the machine."""

from itertools import count

import numpy as np
import pytest

from optim.control import Control
from optim.equilibrium import closures
from optim.equilibrium.clock import Clock
from optim.equilibrium.solver import user_equilibrium
from tests.support.equilibria import paper_example, random_network, study_of


def study_with_solves(network, solves, monkeypatch, **criteria):
    calls = count()

    def counted(traffic, **options):
        traffic.stop[0] |= next(calls) >= solves
        return user_equilibrium(traffic, **options)

    monkeypatch.setattr(closures, "user_equilibrium", counted)
    return study_of(network, **criteria)


@pytest.mark.parametrize("seed", range(12))
def test_whenever_time_runs_out_each_braess_link_is_found_or_named_untested(seed, monkeypatch):
    network = random_network(seed)
    whole = study_of(network, screen_links=False)
    savings = {each.closure.links: each.closure.saving for each in whole.links}
    assert not whole.cut_short
    for solves in (0, 1, 2, 4, 7, 12, 20):
        study = study_with_solves(network, solves, monkeypatch, screen_links=False)
        found = {each.closure.links: each.closure.saving for each in study.links}
        untested = study.tests.untested
        assert found == {links: each for links, each in savings.items() if not untested[links[0]]}
        assert untested.any() == ("link tests" in study.cut_short)
        if found:
            best = study.sets["best"].closure
            assert network.total(closed=best.links) <= network.total() - max(found.values()) + 1e-3
        for each in study.links:
            assert each.demand_range or "firm savings and ranges" in study.cut_short


def test_the_first_solve_finds_a_braess_link_more_often_than_chance(monkeypatch):
    wholes = [(each, study_of(each, screen_links=False)) for each in map(random_network, range(40))]
    wholes = [(network, whole) for network, whole in wholes if whole.links]
    chance = sum(len(whole.links) / whole.user.used.sum() for _, whole in wholes)
    first = [
        study_with_solves(network, 1, monkeypatch, screen_links=False) for network, _ in wholes
    ]
    assert sum(bool(study.links) for study in first) > 2 * chance


def test_a_solve_that_is_stopped_places_all_demand_and_keeps_a_true_error():
    network = paper_example()
    with (clock := Clock(network.traffic, Control(time_limit_s=0))).phase("solving"):
        rough = user_equilibrium(network.traffic)
    assert clock.cut_short == ["solving"]
    assert rough.paths.flow.sum() == 6
    assert 1 < abs(rough.total_time - 552) <= rough.error
    assert user_equilibrium(network.traffic).total_time == pytest.approx(552)


def test_a_running_phase_reports_and_is_then_told_to_stop(monkeypatch):
    reports = []
    monkeypatch.setattr(Control, "report", lambda _, stage: reports.append(stage))
    clock = Clock(paper_example().traffic, Control(time_limit_s=0.5))
    with clock.phase("waiting") as share:
        while not np.any(clock.stop):
            pass
    assert share.expired
    assert clock.cut_short == ["waiting"]
    assert set(reports) == {"waiting"}
