import pytest

from optim.builder import Flight, Limit, Link
from optim.control import Control
from optim.problem import Kind
from optim.sectors import compact
from optim.sectors.params import Params
from optim.setting import ParameterError
from optim.trajectories.objective import COMMON
from tests.optim.trajectories.brute_force import optimum, solved
from tests.support.problems import make_problem, random_problem, trajectory

both_formulations = pytest.mark.parametrize("formulation", ["trajectories", "compact"])


def figure_3_2(without=None):
    """Routes aABCDb, aACBDb and aACDb. Closures force one flight through BC and one through CB."""
    pairs = [pair for pair in ("aA", "AB", "AC", "BC", "CB", "BD", "CD", "Db") if pair != without]
    links = [Link(pair, *pair, 1, pair[0] if pair[0].isupper() else None) for pair in pairs]
    limits = [Limit(Kind.LINK_ENTRY, link, 0, last=10) for link in ("AC", "BD")]
    limits += [Limit(Kind.LINK_ENTRY, link, 0, first=10) for link in ("AB", "CD")]
    limits += [Limit(Kind.SECTOR, sector, 1) for sector in "ABCD"]
    flights = [Flight("early", "a", "b", 0), Flight("late", "a", "b", 10)]
    return make_problem(links, flights, limits, max_ground=2)


@both_formulations
def test_both_directions_of_the_cycle_in_figure_3_2_are_flown(formulation):
    problem = figure_3_2()
    solution, verdict = solved("sectors", problem, formulation=formulation)
    routes = [
        problem.nodes.ids[problem.links.tail[trajectory(solution.plan, n)[0]]] for n in (0, 1)
    ]
    assert ["".join(route) for route in routes] == ["aABCD", "aACBD"]
    assert verdict.cost.sum() == 6 < min(optimum(figure_3_2(link)) for link in ("BC", "CB"))


@both_formulations
def test_the_superlinear_objective_shares_delay(formulation):
    links = [Link("AB", "A", "B", 1)]
    flights = [Flight("F", "A", "B", 0), Flight("G", "A", "B", 1, weight=1.02)]
    limits = [Limit(Kind.DEPARTURE, "A", 1), Limit(Kind.DEPARTURE, "A", 0, last=1)]
    problem = make_problem(links, flights, limits)
    for objective, delays in (("common", [2, 0]), ("superlinear", [1, 1])):
        _, verdict = solved("sectors", problem, objective=objective, formulation=formulation)
        assert verdict.ground_delay_min.tolist() == delays


@pytest.mark.parametrize("seed", range(3))
def test_each_family_of_inequalities_tightens_the_relaxation_and_keeps_the_optimum(seed):
    problem = random_problem(seed, n_flights=4)
    choices = COMMON.choices(problem)
    best, relaxed = optimum(problem), {}
    for leaving, entering in ((False, False), (True, False), (False, True), (True, True)):
        chosen = {"leaving_inequalities": leaving, "entering_inequalities": entering}
        assert solved("sectors", problem, formulation="compact", **chosen)[1].cost.sum() == best
        relaxed[leaving, entering] = compact.relaxed_cost(choices, Params(**chosen))
    for one in (relaxed[True, False], relaxed[False, True]):
        assert relaxed[False, False] + 1e-6 < one <= relaxed[True, True] + 1e-6 <= best + 1e-5


def test_the_compact_model_gives_way_to_the_clock():
    solution, _ = solved("sectors", figure_3_2(), Control(time_limit_s=0), formulation="compact")
    assert solution.status == "time_limit"


def test_unfit_parameters_are_refused(monkeypatch):
    with pytest.raises(ParameterError, match="total_exponent"):
        solved("sectors", figure_3_2(), objective="superlinear", total_exponent=1.0)
    links, hourly = [Link("AB", "A", "B", 1, "S")], [Limit(Kind.SECTOR_ENTRY, "S", 1, window=60)]
    with pytest.raises(ParameterError, match="no limits of the kind sector_entry"):
        solved(
            "sectors",
            make_problem(links, [Flight("F", "A", "B", 0)], hourly),
            formulation="compact",
        )
    monkeypatch.setattr(compact, "MAX_VARIABLES", 100)
    with pytest.raises(ParameterError, match="over 100 variables"):
        solved("sectors", figure_3_2(), formulation="compact")
