import numpy as np

from optim.builder import Flight, Link
from optim.fuel import flight_fuel_kg
from optim.plan import Plan, Trajectory
from tests.support.problems import make_problem


def test_links_burn_their_own_fuel_and_all_other_time_burns_the_flow():
    links = [Link("AB", "A", "B", 2, fuel_kg=500.0), Link("BC", "B", "C", 3)]
    flights = [Flight(name, "A", "C", 0, fuel_kg_per_min=10.0) for name in "FGH"]
    route = np.array([0, 1])
    direct, held = Trajectory(route, np.array([0, 2, 5])), Trajectory(route, np.array([0, 3, 7]))
    plan = Plan.from_trajectories([direct, held, None])
    problem = make_problem(links, flights, step_min=5.0)
    assert flight_fuel_kg(problem, plan).tolist() == [650.0, 750.0, 0.0]
