import numba

from airlane.network.registration import matching
from airlane.stages import run_stages
from airlane.warm_up import warm_ups
from tests.support.region import DAYS, small_region


def test_the_warm_up_compiles_the_search_for_the_types_of_a_real_day(tmp_path, monkeypatch):
    seen, real = [], matching.search_paths

    def noted(*arguments):
        seen.append(tuple(map(numba.typeof, arguments)))
        return real(*arguments)

    monkeypatch.setattr(matching, "search_paths", noted)
    settings = small_region(tmp_path, DAYS[:1]).settings
    # A run ignores a warm-up that fails, so each one has to run here.
    for chore in warm_ups(settings, ["fcfs", "equilibrium"]):
        chore()
    run_stages(settings, DAYS[0], "ingest", "quality", "network", "registration")
    assert len(seen) > 1
    assert set(seen) == {seen[0]}
