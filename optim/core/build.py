"""Gives a problem's choices in its own form."""

from optim.core.choices import Choices
from optim.core.costs import Costs, common_costs
from optim.core.listed import ListedChoices
from optim.core.network.choices import NetworkChoices
from optim.problem import Problem


def build_choices(
    problem: Problem, costs: Costs | None = None, *, holding: bool = True, threads: int = 1
) -> Choices:
    """At the common cost unless `costs` are given. Only flights on a network can hold."""
    costs = common_costs(problem) if costs is None else costs
    if problem.listing:
        return ListedChoices(problem, costs, threads)
    return NetworkChoices(problem, costs, holding, threads)
