"""The user's groups of sectors, as volumes with a limit. The core's rows then keep them."""

from dataclasses import astuple, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optim.problem import OPEN, Kind, Limits, Problem
from optim.setting import ParameterError
from optim.smoothing.params import SectorGroup


class Group(NamedTuple):
    """It holds in the steps from `first` up to but not including `last`."""

    name: str
    sectors: list[int]
    capacity: int
    first: int
    last: int


def resolve_groups(problem: Problem, given: tuple[SectorGroup, ...]) -> list[Group]:
    groups = [_resolve(problem, group, f"groups[{index}]") for index, group in enumerate(given)]
    for (_, one), (index, other) in combinations(enumerate(groups), 2):
        if max(one.first, other.first) >= min(one.last, other.last):
            continue
        if shared := set(one.sectors) & set(other.sectors):
            cause = f"sector {problem.sector_ids[min(shared)]!r} is in {one.name!r} at that time"
            raise ParameterError(f"groups[{index}].sectors", cause)
        if one.name == other.name:
            raise ParameterError(f"groups[{index}].name", "another group has it at that time")
    return groups


def with_groups(problem: Problem, groups: list[Group]) -> Problem:
    """The groups come last in `sector_ids`, in their order."""
    for group in groups:
        volume = len(problem.sector_ids)
        limit = Kind.SECTOR, volume, group.first, group.last, 1, 1, group.capacity, False, None
        problem = replace(
            problem,
            sector_ids=np.append(problem.sector_ids, np.array([group.name], object)),
            limits=Limits(*map(np.append, astuple(problem.limits), limit)),
            added_volumes=(*problem.added_volumes, *((volume, each) for each in group.sectors)),
        )
    return problem


def _resolve(problem: Problem, group: SectorGroup, key: str) -> Group:
    known, rules = problem.sector_ids.tolist(), problem.rules
    if not group.sectors:
        raise ParameterError(f"{key}.sectors", "a group needs at least one sector")
    for name in group.sectors:
        if name not in known:
            raise ParameterError(f"{key}.sectors", f"the scenario has no sector {name!r}")
        if problem.listing and known.index(name) in problem.listing.volume:
            raise ParameterError(f"{key}.sectors", f"{name!r} is a volume; name its sectors")
        if group.sectors.count(name) > 1:
            raise ParameterError(f"{key}.sectors", f"sector {name!r} is listed twice")
    first, last = (
        missing if minutes is None else rules.start_step + round(minutes / rules.step_min)
        for minutes, missing in ((group.start_min, -OPEN), (group.end_min, OPEN))
    )
    if last <= first:
        raise ParameterError(f"{key}.end_min", "must be at least one step after start_min")
    sectors = [known.index(name) for name in group.sectors]
    return Group(group.name, sectors, group.capacity, first, last)
